"""The native back end: every C kernel, public or not."""

from edgeclean.kernels.adaptive import AdaptiveFilter
from edgeclean.kernels.filter import SosFilter, smooth
from edgeclean.kernels.ica import ComplexExtractor, ConstrainedICA, FastICA, Infomax
from edgeclean.kernels.statistics import Kurtosis, MutualInformation
from edgeclean.kernels.wavelets import Dwt, Swt, sure_shrink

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
