import numpy as np
import pytest
from scipy import signal, stats
from tolerances import FILTER, FLOAT32_SUM, KURTOSIS, assert_close

from edgeclean import kernels
from edgeclean.core import filters
from edgeclean.kernels import native


@pytest.mark.parametrize(("channels", "window"), [(1, 5), (3, 64), (9, 257)])
def test_kurtosis_follows_scipy_at_a_large_offset(backend, channels, window):
    random = np.random.default_rng(window)
    x = 1e5 + random.laplace(0, 10, (channels, 2000))
    kurtosis, stop = backend.Kurtosis(channels, window), 4
    kurtosis.update(x[:, :stop])
    while stop < 2000:
        start, stop = stop, min(2000, stop + random.choice([0, 1, 10, window, 2 * window + 1]))
        expected = stats.kurtosis(x[:, max(0, stop - window) : stop], axis=1)
        assert_close(kurtosis.update(x[:, start:stop]) + 3, expected + 3, FLOAT32_SUM)


def test_kurtosis_forgets_a_step_a_spike_and_a_nan_as_they_leave(backend):
    x = np.random.default_rng(0).normal(0, 10, (3, 438))
    x[0, 338:] += 1e5
    x[1:, 337] = 1e9, np.nan
    kurtosis = backend.Kurtosis(3, 100)
    assert np.isnan(kurtosis.update(x[:, :-1])).tolist() == [False, False, True]
    assert_close(kurtosis.update(x[:, -1:]) + 3, stats.kurtosis(x[:, -100:], axis=1) + 3, KURTOSIS)


def test_kurtosis_is_accurate_after_a_hundred_million_samples():
    x = 1e5 + np.random.default_rng(0).laplace(0, 10, (1, 1_000_003))
    kurtosis = kernels.Kurtosis(1, 1024)
    for _ in range(100):
        excess = kurtosis.update(x)
    assert_close(excess, stats.kurtosis(x[:, -1024:], axis=1), FLOAT32_SUM)


def test_kurtosis_of_nothing_and_of_a_flat_line_is_zero(backend):
    kurtosis = backend.Kurtosis(1, 10)
    assert kurtosis.update(np.zeros((1, 0))) == 0
    assert kurtosis.update([[3.0, 9.0, *[187500.02] * 10]]) == 0


@pytest.mark.parametrize("rate", [125, 200, 250, 256, 500, 512, 1000])
def test_designs_match_scipy(rate):
    for ours, theirs in [
        (filters.low_pass(15, rate, 4), signal.butter(4, 15, fs=rate, output="sos")),
        (filters.notch(60, rate, 4), [np.hstack(signal.iirnotch(60, 15, rate))]),
    ]:
        assert_close(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], FLOAT32_SUM)


@pytest.mark.parametrize(("channels", "rate"), [(1, 1000), (7, 125), (17, 250)])
def test_filter_follows_scipy_whatever_the_blocks(backend, channels, rate):
    band = signal.butter(3, [0.5, 40], "band", fs=rate, output="sos")
    sections = np.vstack([band, filters.notch(50, rate, 4), signal.butter(1, 0.2, output="sos")])
    x = 6e4 + np.random.default_rng(0).normal(0, 30, (channels, 1500))
    sos = backend.SosFilter(channels, sections)
    whole = sos.process(x)
    assert_close(whole, signal.sosfilt(sections, x - x[:, :1]), FILTER)
    sos.reset()
    parts = [sos.process(part) for part in np.hsplit(x, [0, 1, 2, 39, 1000])]
    assert np.array_equal(np.hstack(parts), whole)


def test_an_unstable_filter_is_refused(backend):
    with pytest.raises(ValueError, match="not stable"):
        backend.SosFilter(1, [[1, 0, 0, 1, -2, 1]])
    with pytest.raises(ValueError, match=r"between 0 and 62\.5 Hz"):
        filters.low_pass(70, 125)


def test_any_layout_and_type_of_block_gives_the_same():
    x = np.random.default_rng(0).integers(-999, 999, (3, 40)).astype(np.float32)
    unaligned = np.frombuffer(b"." + x.tobytes(), np.float32, offset=1).reshape(x.shape)
    types = (">f4", ">f8", np.float16, np.longdouble, np.int32)
    for same in (unaligned, np.asfortranarray(x), x.tolist(), *map(x.astype, types)):
        result = native.SosFilter(3, [[1, 0, 0, 1, 0, 0]]).process(same)
        assert_close(result, x - x[:, :1], FLOAT32_SUM)
