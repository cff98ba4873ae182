"""The desktop reference: the interface of `edgeclean.kernels`, in float64 NumPy and PyWavelets."""

from edgeclean.reference.ica import FastICA, Whitener
from edgeclean.reference.linalg import eigh, solve
from edgeclean.reference.streaming import Kurtosis, SosFilter
from edgeclean.reference.wavelets import Dwt, Swt

__all__ = ["Dwt", "FastICA", "Kurtosis", "SosFilter", "Swt", "Whitener", "eigh", "solve"]
