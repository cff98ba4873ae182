import numpy as np
import pytest
from scipy import signal, stats
from tolerances import FILTER, assert_close

from edgeclean.kernels import native, reference

CALLS = {
    "mix": lambda k, x: k.mix(np.arange(6.0).reshape(2, 3), x),
    "covariance": lambda k, x: k.covariance(x[:2], x),
    "deviation": lambda k, x: k.deviation(x),
    "mean_square": lambda k, x: k.mean_square(x),
    "excess_kurtosis": lambda k, x: k.excess_kurtosis(x),
    "otsu": lambda k, x: k.otsu(x),
    "detrend": lambda k, x: k.detrend(x) + x,
    "slope": lambda k, x: k.slope(x, 4) + x,
    "less_baseline": lambda k, x: k.less_baseline(x, 0.01 + (x[0] > 0), 9) + x,
    "hard_threshold": lambda k, x: k.hard_threshold(x, [0, 1, 2]),
    "confine": lambda k, x: k.confine(x, x > 2, 5),
    "limit": lambda k, x: k.limit(3 * x[::-1], x, [0, 1, 2]),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("samples", [1, 2, 7, 33, 1001])
def test_each_matches_its_twin(name, samples):
    x = np.random.default_rng(samples).laplace(size=(3, samples)).astype(np.float32)
    assert_close(CALLS[name](native, x), CALLS[name](reference, x), FILTER)


@pytest.mark.parametrize("name", CALLS)
def test_no_samples_are_refused(backend, name):
    with pytest.raises(ValueError, match="number of values"):
        CALLS[name](backend, np.zeros((3, 0)))


def test_the_statistics_follow_scipy(backend):
    x = np.random.default_rng(0).laplace(5, size=(3, 400))
    assert_close(backend.excess_kurtosis(x), stats.kurtosis(x, axis=1), FILTER)
    assert_close(backend.covariance(x, x), np.cov(x, bias=True), FILTER)
    assert_close(backend.detrend(x), signal.detrend(x), FILTER)
    assert backend.excess_kurtosis(np.full((1, 9), 0.1)).tolist() == [0]


def test_outliers_do_not_count_in_the_deviation(backend):
    x = np.random.default_rng(0).normal(0, 7, (1, 2000))
    x[:, 500:540] = 1e6
    assert backend.deviation(x) == pytest.approx([7], rel=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_otsu_equals_an_exhaustive_search(backend, seed):
    sizes = np.random.default_rng(seed).exponential(size=60).round(1) ** 2

    def spread(threshold):
        return sum(c.var() * len(c) for c in (sizes[sizes <= threshold], sizes[sizes > threshold]))

    assert spread(backend.otsu([-sizes])[0]) == min(map(spread, np.unique(sizes)[:-1]))


def test_drift_has_no_slope_and_a_step_has_its_size(backend):
    x = 0.5 * np.arange(200.0) + 40 * (np.arange(200) >= 100)
    slopes = backend.slope([x], 5)[0]
    assert slopes[20:80] == pytest.approx(0, abs=1e-3)
    assert slopes.max() == pytest.approx(40, rel=0.1)


def test_a_blink_that_is_weighted_down_stays_out_of_the_baseline(backend):
    blink = 200.0 * (abs(np.arange(600) - 300) < 30)
    level = backend.less_baseline([blink + np.arange(600)], np.where(blink, 1e-4, 1), 50)
    assert level[0] == pytest.approx(blink, abs=0.5)


def test_a_confined_row_fades_outside_its_zone(backend):
    confined = backend.confine(np.full((1, 7), 2.0), np.arange(7)[None] == 3, 1)
    assert confined.tolist() == [[0, 0, 1, 2, 1, 0, 0]]


def test_a_limited_estimate_never_makes_a_sample_larger(backend):
    limited = backend.limit([[50, -50, 50, 3]], [[100, 100, 1, 1]], [10])
    assert limited.tolist() == [[50, 0, 11, 3]]
