import base64

import numpy as np
import pytest
from helpers import split_randomly

from edgeclean.core.electrodes import judge, mains_uv
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.monitor.scope import SETTLING_S, SHOWN_S, Scope

EEG = 30_000 + np.random.default_rng(0).normal(0, 15, 500)


def sine(hz, microvolts, samples=500, rate=250):
    return microvolts * np.sin(2 * np.pi * hz * np.arange(samples) / rate)


def block(first, samples, zones=()):
    count = len(samples)
    flags = np.zeros(count, np.uint8)
    return Block(first, samples[None], np.empty((0, count)), np.zeros(count), flags, list(zones))


def rows(traces):
    return np.frombuffer(base64.b64decode(traces["points"]), "<f4").reshape(2, -1)


@pytest.mark.parametrize(
    ("samples", "state"),
    [
        (EEG, "good"),
        (EEG + np.linspace(0, 20_000, 500) + sine(50, 40), "good"),
        (EEG + 200_000, "good"),  # an amplifier with more range than a Cyton
        (np.round(EEG / 50) * 50, "good"),
        (np.where(np.arange(500) % 50, EEG, np.nan), "good"),
        (EEG + sine(50.3, 100), "mains-heavy"),
        (EEG + sine(60, 5000), "mains-heavy"),
        (np.zeros(500), "flat"),
        (EEG / 100, "flat"),
        (np.full(500, np.nan), "flat"),
        (np.full(500, -187_500.02), "railed"),
        (np.full(500, 750_000.0), "railed"),
        (np.clip(sine(3, 1500), -1000, 1000), "railed"),
    ],
)
def test_channel_states(samples, state):
    assert judge(samples, 250) == state


def test_mains_is_measured_as_rms():
    assert mains_uv(sine(59.8, 100), 250) == pytest.approx(100 / np.sqrt(2), rel=0.01)


@pytest.mark.parametrize("rate", [100, 125, 250, 512, 2000])
def test_the_display_keeps_alpha_and_loses_offset_drift_and_mains(rate):
    count = 20 * rate
    rest = 40_000 + np.linspace(0, 2000, count) + sine(50, 500, count, rate)
    alpha, scope = sine(10, 20, count, rate), Scope(StreamInfo(rate, ("O1",)))
    scope.observe(block(0, rest + alpha), block(0, rest))
    traces = scope.traces(0)
    raw, cleaned = rows(traces)
    assert len(raw) / traces["point_rate_hz"] == pytest.approx(SHOWN_S, abs=0.01)
    assert raw.std() == pytest.approx(alpha.std(), rel=0.05)
    assert np.abs(cleaned).max() < 1


def test_many_small_updates_give_the_points_of_one():
    often, once = (Scope(StreamInfo(1000, ("Fp1",))) for _ in range(2))
    signal, parts, next_point = np.tile(EEG, 4), [], 0
    for part in split_randomly(len(signal), seed=1):
        for scope in (often, once):
            scope.observe(block(part.start, signal[part]), block(part.start, -signal[part]))
        traces = often.traces(next_point)
        parts.append(rows(traces))
        next_point = traces["next_point"]
    np.testing.assert_allclose(np.hstack(parts), rows(once.traces(0)), atol=1e-3)


def test_an_outage_is_a_hole_at_its_own_time():
    scope = Scope(StreamInfo(250, ("Fp1",)))
    for first in (0, 1001):
        scope.observe(block(first, EEG), block(first, EEG))
    holes = np.flatnonzero(np.isnan(rows(scope.traces(0))[0]))
    assert holes.tolist() == list(range(250, 501))


def test_unwatched_it_keeps_only_the_last_seconds_and_counts_the_last_minute():
    scope = Scope(StreamInfo(250, ("Fp1",)))
    for second in range(0, 600, 2):
        zones = [Zone(second, second + 0.3, "blink", 100)] * (second % 4 == 0 or second < 500)
        scope.observe(*[block(250 * second, EEG, zones)] * 2)
    assert len(scope._pairs) <= (SHOWN_S + SETTLING_S) / 2 + 1
    assert scope.zones_per_minute(600) == {"blink": 15}
    assert [start for start, *_ in scope.traces(0)["zones"]] == [592, 596]
    assert scope.channel_states() == ["good"]
