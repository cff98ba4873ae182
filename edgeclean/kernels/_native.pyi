# The kernels have the reference's interface, so its annotations serve for both.
from edgeclean.reference import *  # noqa: F403

def vector_path() -> str: ...
