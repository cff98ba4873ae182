"""The desktop reference: the interface of `kernels.native`, in float64 NumPy and PyWavelets."""

from edgeclean.kernels.reference.adaptive import AdaptiveFilter
from edgeclean.kernels.reference.filter import SosFilter, smooth
from edgeclean.kernels.reference.ica import ConstrainedICA, FastICA, Infomax, OnlineExtractor
from edgeclean.kernels.reference.rows import (
    confine,
    covariance,
    detrend,
    deviation,
    excess_kurtosis,
    hard_threshold,
    less_baseline,
    limit,
    mean_square,
    mix,
    otsu,
    slope,
)
from edgeclean.kernels.reference.statistics import Kurtosis, MutualInformation
from edgeclean.kernels.reference.wavelets import Dwt, Swt, sure_shrink

__all__ = [
    "AdaptiveFilter",
    "ConstrainedICA",
    "Dwt",
    "FastICA",
    "Infomax",
    "Kurtosis",
    "MutualInformation",
    "OnlineExtractor",
    "SosFilter",
    "Swt",
    "confine",
    "covariance",
    "detrend",
    "deviation",
    "excess_kurtosis",
    "hard_threshold",
    "less_baseline",
    "limit",
    "mean_square",
    "mix",
    "otsu",
    "slope",
    "smooth",
    "sure_shrink",
]
