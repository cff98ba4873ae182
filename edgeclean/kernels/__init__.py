"""The C kernels. Sizes are fixed at creation, signals are (channels, samples), results float32.

A kernel releases the GIL while it works, and serves one thread at a time. Each Cython module here
wraps the folder of csrc/ with its name, and has a float64 twin of that name in `reference`.
"""

from edgeclean.kernels.common import vector_path
from edgeclean.kernels.native import Dwt, FastICA, Kurtosis, Swt

__all__ = ["Dwt", "FastICA", "Kurtosis", "Swt", "vector_path"]
