"""Named tolerances. Each is the largest error as a share of the expected value's peak."""

import numpy as np

FLOAT32_SUM = 2e-6  # a few float32 roundings
WAVELET = 1e-5  # up to 102 taps through several levels
FILTER = 1e-4  # a 0.5 Hz pole at 1000 Hz remembers thousands of roundings
SHRINKAGE = 1e-4  # a seventh power in float32
WHITENESS = 2e-3  # of the covariance, when the channels are nearly dependent
KURTOSIS = 1e-3  # microvolts under 100 mV keep three digits in float32
ICA = 5e-3  # iterations stop within 1e-4 of a cosine of 1
ADAPTIVE = 5e-3  # float32 rounding under an offset, through beamformers and a recurrent network


def assert_close(actual, expected, tolerance):
    expected = np.asarray(expected)
    assert np.shape(actual) == expected.shape
    peak = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * peak)
