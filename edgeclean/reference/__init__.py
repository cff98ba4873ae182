"""The desktop reference: the interface of `edgeclean.kernels`, in float64 NumPy and PyWavelets."""

from edgeclean.reference.adaptive import AdaptiveFilter
from edgeclean.reference.ica import FastICA, Whitener
from edgeclean.reference.linalg import eigh, solve
from edgeclean.reference.measures import MutualInformation, smooth, sure_shrink
from edgeclean.reference.separation import ComplexExtractor, ConstrainedICA, Infomax
from edgeclean.reference.streaming import Kurtosis, SosFilter
from edgeclean.reference.wavelets import Dwt, Swt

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
    "Whitener",
    "eigh",
    "smooth",
    "solve",
    "sure_shrink",
]
