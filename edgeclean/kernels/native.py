"""The native back end: every C kernel, public or not."""

from edgeclean.kernels.adaptive import AdaptiveFilter
from edgeclean.kernels.filter import SosFilter, smooth
from edgeclean.kernels.ica import ConstrainedICA, FastICA, Infomax, OnlineExtractor
from edgeclean.kernels.rows import (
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
from edgeclean.kernels.statistics import Kurtosis, MutualInformation
from edgeclean.kernels.wavelets import Dwt, Swt, sure_shrink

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
