import numpy as np
import pytest
from scipy import ndimage
from tolerances import FLOAT32_SUM, SHRINKAGE, assert_close

from edgeclean.kernels import native, reference
from edgeclean.kernels.reference.wavelets import soft_like


def test_information_matches_the_gaussian_formula(backend):
    x, noise = np.random.default_rng(0).normal(size=(2, 1, 8000))
    r = np.array([[0], [0.5], [-0.8], [0.95]])
    nats = backend.MutualInformation(1, 8000).measure(x, r * x + np.sqrt(1 - r**2) * noise)
    assert nats == pytest.approx(-np.log(1 - r.T**2) / 2, abs=0.04)


def test_information_sees_what_correlation_cannot(backend):
    x, noise = np.random.default_rng(0).normal(size=(2, 1, 2000))
    assert backend.MutualInformation(1, 2000).measure(x, x**2 + 0.1 * noise)[0, 0] > 1


@pytest.mark.parametrize("samples", [*range(1, 12), 100, 1023])
def test_information_matches_the_reference_even_with_ties(samples):
    x = np.random.default_rng(samples).normal(size=(5, samples)).cumsum(axis=0).round(1)
    ours, twin = (b.MutualInformation(2, samples).measure(x[:2], x) for b in (native, reference))
    assert ours == pytest.approx(twin, abs=1e-5)


def test_the_soft_like_function_and_its_slope_are_continuous():
    x, step = np.linspace(-4, 4, 8001, retstep=True)
    slopes = np.diff(soft_like(x, 2)) / step
    assert np.abs(np.diff(slopes)).max() < 4 * step
    assert slopes[[0, 4000, -1]] == pytest.approx([1, 0, 1])


@pytest.mark.parametrize("share", [0.02, 0.2, 0.7])
def test_the_descent_ends_near_the_least_true_risk(backend, share):
    random = np.random.default_rng(0)
    truth = random.normal(0, 40, 4000) * (random.random(4000) < share)
    x = truth + random.normal(0, 5, 4000)
    shrunk, thresholds = backend.sure_shrink([x], [5], True)
    least = min(np.mean((soft_like(x, t) - truth) ** 2) for t in np.linspace(0.1, 25, 250))
    assert np.mean((shrunk[0] - truth) ** 2) < 1.05 * least
    assert_close(shrunk[0], soft_like(x, thresholds[0]), SHRINKAGE)
    assert thresholds == pytest.approx(reference.sure_shrink([x], [5], True)[1], abs=0.1)


def test_only_a_capped_threshold_stays_under_the_universal_one(backend):
    x = np.random.default_rng(0).normal(0, 0.5, (1, 50))
    capped, free = (backend.sure_shrink(x, [1], cap)[1][0] for cap in (True, False))
    assert capped == pytest.approx(np.sqrt(2 * np.log(51)), abs=0.3)
    assert free >= capped


def test_shrinking_without_noise_or_samples_changes_nothing(backend):
    shrunk, thresholds = backend.sure_shrink([[1, -2], [0, 0]], [0, 1], True)
    assert (shrunk.tolist(), thresholds[0]) == ([[1, -2], [0, 0]], 0)
    assert backend.sure_shrink(np.zeros((2, 0)), [1, 1], True)[0].shape == (2, 0)


@pytest.mark.parametrize(("samples", "half"), [(1, 0), (3, 7), (500, 0), (500, 12)])
def test_the_moving_average_follows_scipy(backend, samples, half):
    x = np.random.default_rng(0).normal(5, 1, (3, samples))
    expected = ndimage.uniform_filter1d(x, 2 * half + 1, mode="nearest")
    assert_close(backend.smooth(x, half), expected, FLOAT32_SUM)


def test_a_spike_leaves_no_trace_in_the_moving_average(backend):
    x = np.random.default_rng(0).normal(size=(1, 200))
    spiked = x + 1e8 * (np.arange(200) == 20)
    assert_close(backend.smooth(spiked, 5)[:, 26:], backend.smooth(x, 5)[:, 26:], FLOAT32_SUM)
