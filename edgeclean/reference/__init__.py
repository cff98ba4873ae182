"""The desktop reference: the interface of `edgeclean.kernels`, in float64 NumPy and PyWavelets."""

from edgeclean.reference.background import Background
from edgeclean.reference.ica import FastICA, Whitener
from edgeclean.reference.linalg import eigh, solve
from edgeclean.reference.measures import MutualInformation, smooth, sure_shrink
from edgeclean.reference.separation import ComplexExtractor, ConstrainedICA, Infomax
from edgeclean.reference.streaming import Kurtosis, SosFilter
from edgeclean.reference.tracker import Tracker
from edgeclean.reference.wavelets import Dwt, Swt

__all__ = [
    "Background",
    "ComplexExtractor",
    "ConstrainedICA",
    "Dwt",
    "FastICA",
    "Infomax",
    "Kurtosis",
    "MutualInformation",
    "SosFilter",
    "Swt",
    "Tracker",
    "Whitener",
    "eigh",
    "smooth",
    "solve",
    "sure_shrink",
]
