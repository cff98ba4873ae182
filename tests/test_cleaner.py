"""The Cleaner's promises, held by every method."""

import numpy as np
import pytest
from helpers import CYTON, simulate, split_randomly

import edgeclean
from edgeclean.methods import METHODS
from edgeclean.methods.none import NoCleaning

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def recorded():
    return simulate(20).recorded


@every_method
def test_blocks_do_not_matter_and_the_delay_is_fixed(recorded, method):
    whole = edgeclean.clean(recorded, 250, CYTON, method=method)
    for longest in (2, 38):
        cleaner, parts, released = edgeclean.Cleaner(250, CYTON, method), [], 0
        for part in split_randomly(5000, 0, longest):
            parts.append(cleaner.process(recorded[:, part]))
            released += parts[-1].shape[1]
            assert released == max(0, min(5000, part.stop) - round(cleaner.delay * 250))
        assert np.array_equal(np.hstack([*parts, cleaner.flush()]), whole.samples)
        assert cleaner.pop_zones() == whole.zones
        assert cleaner.pop_zones() == []


@every_method
def test_samples_outside_zones_are_the_inputs(recorded, method):
    before = recorded.copy()
    result = edgeclean.clean(recorded, 250, CYTON, method=method)
    outside = np.ones(5000, bool)
    for zone in result.zones:
        outside[round(zone.start * 250) : round(zone.stop * 250)] = False
    assert np.array_equal(result.samples[:, outside], before[:, outside])
    assert np.array_equal(recorded, before)
    assert (method == "none") == np.array_equal(result.samples, before)


@every_method
def test_any_length_comes_out_whole_and_nothing_fails(recorded, method, caplog):
    for length in [*range(20), *range(20, 1300, 97)]:
        result = edgeclean.clean(recorded[:, :length], 250, CYTON, method=method)
        assert result.samples.shape == (8, length)
    assert not caplog.records


@every_method
def test_values_that_are_not_numbers_pass_flagged_and_do_not_spread(recorded, method, caplog):
    x = recorded.copy()
    x[0, 3000], x[3, 3100:3103] = np.nan, (np.inf, -np.inf, 1e300)
    cleaner = edgeclean.Cleaner(250, CYTON, method)
    cleaned = cleaner.process(x)
    assert np.array_equal(np.isfinite(cleaned), np.isfinite(x[:, : cleaned.shape[1]]))
    assert cleaner.uncleaned[[3000, 3100, 3101, 3102]].all()
    assert not caplog.records


@pytest.mark.parametrize("fault", [lambda block: 1 / 0, lambda block: block * np.nan])
def test_a_failing_method_does_not_stop_the_stream(monkeypatch, caplog, fault):
    def process(self, block):
        return fault(block) if block[0, 0] == 20 else np.ones_like(block)

    monkeypatch.setattr(NoCleaning, "process", process)
    cleaner, x = edgeclean.Cleaner(100, 1, "none", delay=0.05), np.arange(50.0)[None]
    parts = [(cleaner.process(block)[0], cleaner.uncleaned) for block in np.hsplit(x, 5)]
    cleaned, uncleaned = np.hstack([*parts, (cleaner.flush()[0], cleaner.uncleaned)])
    assert np.flatnonzero(uncleaned).tolist() == list(range(20, 30))
    assert np.array_equal(cleaned, x[0] - 1 + uncleaned)
    assert "cleaning failed" in caplog.text


@pytest.mark.parametrize(("estimate_uv", "refused"), [(300, False), (400, True), (-4e7, True)])
def test_an_estimate_far_beyond_its_own_channel_is_refused_and_flagged(
    monkeypatch, estimate_uv, refused
):
    x = 30_000 + np.outer([50, 5000], (-1) ** np.arange(400))
    estimate = np.ones_like(x)
    estimate[0, 200] = estimate_uv
    monkeypatch.setattr(NoCleaning, "process", lambda *_: estimate)
    cleaner = edgeclean.Cleaner(100, 2, "none")
    cleaned = cleaner.process(x)
    assert np.flatnonzero(cleaner.uncleaned).tolist() == list(range(200, 250)) * refused
    assert np.array_equal(cleaned, np.where(cleaner.uncleaned, x, x - estimate))


def test_the_limit_forgets_an_old_spike(monkeypatch):
    x, estimate = np.zeros((2, 1, 12_000))
    x[0, 100], estimate[0, [200, 11_000]] = 1e4, 1000
    monkeypatch.setattr(NoCleaning, "process", lambda *_: estimate)
    cleaned = edgeclean.Cleaner(100, 1, "none").process(x)
    assert cleaned[0, [200, 11_000]].tolist() == [-1000, 0]


def test_a_result_says_which_samples_passed_uncleaned(recorded):
    x = recorded.copy()
    x[0, [4500, 4999]] = np.nan
    uncleaned = edgeclean.clean(x, 250, CYTON).uncleaned
    assert uncleaned.shape == (5000,) and uncleaned[:500].all()
    assert np.flatnonzero(uncleaned[550:]).tolist() == [3950, 4449]


def test_the_stream_may_go_on_after_a_flush(recorded):
    cleaner = edgeclean.Cleaner(250, CYTON)
    cleaner.process(recorded)
    cleaner.flush()
    cleaner.pop_zones()
    expected = edgeclean.clean(recorded, 250, CYTON, wearer=cleaner.save_wearer())
    second = np.hstack([cleaner.process(recorded), cleaner.flush()])
    np.testing.assert_allclose(second, expected.samples, rtol=0, atol=0.01)
    assert cleaner.pop_zones()[0].start == pytest.approx(expected.zones[0].start + 20)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rate": 0}, "rate must be"),
        ({"rate": "250"}, "rate must be"),
        ({"channels": 0}, "channels must be"),
        ({"channels": "Fp1,Fp2"}, "list of names"),
        ({"method": "magic"}, "unknown method 'magic'; choose from adaptive"),
        ({"backend": "gpu"}, "unknown backend"),
        ({"delay": float("nan")}, "delay must be"),
        ({"strength": 2}, "has no option 'strength'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        edgeclean.Cleaner(**{"rate": 250, "channels": 2} | settings)


def test_a_wrong_block_is_refused_and_loses_nothing():
    cleaner = edgeclean.Cleaner(250, 2)
    cleaner.process(np.ones((2, 5), int))
    with pytest.raises(ValueError, match=r"shape \(2, n\), not \(9, 2\); transpose"):
        cleaner.process(np.ones((9, 2)))
    with pytest.raises(ValueError, match="real numbers"):
        cleaner.process([["a"], ["b"]])
    assert cleaner.flush().shape == (2, 5)
    with pytest.raises(ValueError, match="transpose"):
        edgeclean.clean(np.ones((1000, 2)), 250)
