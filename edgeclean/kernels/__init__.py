"""The C kernels. Sizes are fixed at creation, signals are (channels, samples), results float32.

Each has a float64 twin in `edgeclean.reference`, which documents its arguments. A kernel releases
the GIL while it works, and serves one thread at a time.
"""

from edgeclean.kernels._native import AdaptiveFilter as AdaptiveFilter
from edgeclean.kernels._native import ComplexExtractor as ComplexExtractor
from edgeclean.kernels._native import ConstrainedICA as ConstrainedICA
from edgeclean.kernels._native import Dwt, FastICA, Kurtosis, Swt, vector_path
from edgeclean.kernels._native import Infomax as Infomax
from edgeclean.kernels._native import MutualInformation as MutualInformation
from edgeclean.kernels._native import SosFilter as SosFilter
from edgeclean.kernels._native import Whitener as Whitener
from edgeclean.kernels._native import compiler as compiler
from edgeclean.kernels._native import eigh as eigh
from edgeclean.kernels._native import smooth as smooth
from edgeclean.kernels._native import solve as solve
from edgeclean.kernels._native import sure_shrink as sure_shrink

__all__ = ["Dwt", "FastICA", "Kurtosis", "Swt", "vector_path"]
