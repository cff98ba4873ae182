"""The desktop reference: the interface of `kernels.native`, in float64 NumPy and PyWavelets."""

from edgeclean.kernels.reference.adaptive import AdaptiveFilter
from edgeclean.kernels.reference.filter import SosFilter, smooth
from edgeclean.kernels.reference.ica import ComplexExtractor, ConstrainedICA, FastICA, Infomax
from edgeclean.kernels.reference.statistics import Kurtosis, MutualInformation
from edgeclean.kernels.reference.wavelets import Dwt, Swt, sure_shrink

__all__ = [
    "AdaptiveFilter",
    "ComplexExtractor",
    "ConstrainedICA",
    "Dwt",
    "FastICA",
    "Infomax",
    "Kurtosis",
    "MutualInformation",
    "SosFilter",
    "Swt",
    "smooth",
    "sure_shrink",
]
