import tracemalloc

import numpy as np
import pytest
from scipy import signal

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.report import events
from edgeclean.report.display import DisplayFilter
from edgeclean.report.envelope import MAX_BINS, Envelope
from edgeclean.report.spectra import Spectra
from edgeclean.report.study import Study

RATE = 100


def noise(channels, seconds):
    return np.random.default_rng(0).normal(0, 10, (channels, seconds * RATE))


def feed(study, raw, cleaned, zones=(), size=1000):
    for start in range(0, raw.shape[1], size):
        count = len(raw[0, start : start + size])
        ended = [zone for zone in zones if start < zone.stop * RATE <= start + count]
        rest = np.empty((0, count)), np.zeros(count), np.zeros(count, np.uint8), ended
        study.add(0, *(Block(start, x[:, start : start + size], *rest) for x in (raw, cleaned)))


def study_of(*signals, **how):
    study = Study(StreamInfo(RATE, tuple("abc"[: len(signals[0])])), ["m"])
    feed(study, *signals, **how)
    study.finish()
    return study


@pytest.mark.parametrize("rate", [125, 250, 1000])
def test_the_display_filter_hides_offset_drift_and_mains_and_shifts_nothing(rate):
    t = np.arange(12 * rate) / rate
    alpha = 20 * np.sin(2 * np.pi * 10 * t)
    mains = 500 * (np.sin(2 * np.pi * 50 * t) + np.sin(2 * np.pi * 60 * t))
    shown = DisplayFilter(rate).apply((40_000 + 300 * t + mains + alpha)[None])[0]
    assert np.abs(shown - alpha)[2 * rate : -2 * rate].max() < 0.2


def test_a_gap_stays_a_gap_and_leaves_no_step():
    samples = np.full((2, 1000), 40_000.0)
    samples[0, :50] = samples[0, 400:500] = samples[1] = np.nan
    np.testing.assert_allclose(DisplayFilter(RATE).apply(samples), 0 * samples, atol=1e-6)


def test_the_envelope_keeps_every_extreme_and_zone_through_merges():
    samples, envelope = noise(2, 320), Envelope(2)
    for part in np.array_split(samples, 37, axis=1):
        envelope.add(part)
        if not envelope.shares(0):
            envelope.mark(0, "blink", 8, 32)
    bins = samples.reshape(2, -1, envelope.bin_samples)
    assert MAX_BINS / 2 < bins.shape[1] <= MAX_BINS
    np.testing.assert_array_equal(envelope.extremes(), (bins.min(axis=2), bins.max(axis=2)))
    assert envelope.shares(0)["blink"][:3].tolist() == [0.5, 1, 0]


def test_spectra_and_correlation_agree_with_scipy():
    raw = noise(2, 60) + 30_000
    cleaned = signal.lfilter([1, -0.9], 1, raw - 30_000)
    spectra = Spectra(2, 2, RATE)
    for part in np.array_split(np.array([raw, cleaned]), 7, axis=2):
        spectra.add(part)
    welch = {"fs": RATE, "nperseg": 2 * RATE, "detrend": "linear"}
    hz, power = signal.welch(np.array([raw, cleaned]), **welch)
    np.testing.assert_allclose(spectra.power(), power[..., 1:-1], rtol=1e-6)
    near = np.abs(hz - 10) <= 1.5
    cross = signal.csd(raw, cleaned, **welch)[1][:, near].real.sum(axis=1)
    expected = cross / np.sqrt(power[..., near].sum(axis=2).prod(axis=0))
    np.testing.assert_allclose(spectra.correlation()[1][:, spectra.hz == 10].ravel(), expected)


@pytest.mark.parametrize("size", [37, 1000, 10**6])
def test_a_study_finds_what_was_removed_whatever_the_block_size(size):
    cleaned, removed = noise(3, 100), np.zeros((3, 100 * RATE))
    patterns = {"blink": np.array([1, 0.8, 0.1]), "horizontal": np.array([-0.9, 1, 0])}
    zones = [Zone(s, s + 1, "blink" if s % 2 else "horizontal", 100 + s) for s in range(0, 100, 11)]
    for zone in zones:
        removed[:, zone.start * RATE : zone.stop * RATE] = zone.size * patterns[zone.kind][:, None]
    study = study_of(cleaned + removed, cleaned, zones=zones, size=size)

    (removals,) = study.removals
    assert removals.changed_samples == 10 * RATE
    assert [(e.start_s, e.channel) for e in removals.events()] == [
        (zone.start, zone.kind == "horizontal") for zone in zones
    ]
    for kind, pattern in patterns.items():
        np.testing.assert_allclose(removals.maps()[kind][0], pattern, atol=1e-5)
    chosen = study.examples[0]["blink"].chosen()
    assert (chosen["typical"][0].start, chosen["largest"][0].start) == (55, 99)
    whole = [DisplayFilter(RATE).apply(x) for x in (cleaned + removed, cleaned)]
    for zone, view in chosen.values():
        assert view.zones == [[zone]]
        span = np.rint(view.times_s * RATE).astype(int)
        np.testing.assert_allclose(view.traces, np.array(whole)[..., span], atol=1e-3)


def test_a_blink_within_a_glance_stays_out_of_its_map():
    raw = np.zeros((2, 30 * RATE))
    raw[:, 1000:1200] += [[40], [-20]]
    raw[:, 1150:1500] += 600
    zones = [Zone(10, 12, "horizontal", 40), Zone(11.5, 15, "blink", 600)]
    maps = study_of(raw, 0 * raw, zones=zones, size=50).removals[0].maps()
    np.testing.assert_allclose(maps["horizontal"][0], [1, -0.5])
    np.testing.assert_allclose(maps["blink"][0], [1, 1], atol=0.02)


def test_a_zone_longer_than_the_history_is_shown_at_its_peak():
    raw = np.ones((1, 100 * RATE))
    raw[0, 92 * RATE] = 500
    study = study_of(raw, 0 * raw, zones=[Zone(0, 100, "ocular", 500)])
    _, view = study.examples[0]["ocular"].chosen()["largest"]
    assert view.times_s.mean() == pytest.approx(92, abs=0.1)


def test_a_zone_reported_too_late_is_counted_but_gets_no_wrong_picture():
    study, raw = Study(StreamInfo(RATE, ("a",)), ["m"]), noise(1, 100)
    feed(study, raw, 0 * raw)
    feed(study, raw, 0 * raw, zones=[Zone(1, 2, "blink", 50)])
    assert [event.channel for event in study.removals[0].events()] == [-1]
    assert not study.examples[0]


def test_memory_and_the_table_do_not_grow_with_the_recording():
    def peak_bytes(seconds):
        raw = noise(2, seconds)
        cleaned, zones = raw / 2, [Zone(s, s + 0.5, "blink", s) for s in range(seconds)]
        tracemalloc.start()
        listed = study_of(raw, cleaned, zones=zones).removals[0].events()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert [event.size_uv for event in listed] == [*range(seconds)][-events.MAX_LISTED :]
        return peak

    assert peak_bytes(1500) < 1.2 * peak_bytes(250)
