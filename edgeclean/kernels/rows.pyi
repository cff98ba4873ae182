# Typed by their twins. tests/kernels/test_interface.py holds the two to one interface.
from edgeclean.kernels.reference.rows import confine as confine
from edgeclean.kernels.reference.rows import covariance as covariance
from edgeclean.kernels.reference.rows import detrend as detrend
from edgeclean.kernels.reference.rows import deviation as deviation
from edgeclean.kernels.reference.rows import excess_kurtosis as excess_kurtosis
from edgeclean.kernels.reference.rows import hard_threshold as hard_threshold
from edgeclean.kernels.reference.rows import less_baseline as less_baseline
from edgeclean.kernels.reference.rows import limit as limit
from edgeclean.kernels.reference.rows import mean_square as mean_square
from edgeclean.kernels.reference.rows import mix as mix
from edgeclean.kernels.reference.rows import otsu as otsu
from edgeclean.kernels.reference.rows import slope as slope
