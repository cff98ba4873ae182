"""What the five published methods must all do, through the Cleaner."""

import numpy as np
import pytest
from helpers import CYTON, band_pass, gain_db, simulate, write_gui_text
from scipy import signal

import edgeclean
from edgeclean.cli import main
from edgeclean.methods.papers import components, ica_vote, scica
from edgeclean.sources.demo.simulator import Simulation

ICA_METHODS = ["ica-vote", "ica-kurtosis", "scica"]
every_method = pytest.mark.parametrize("method", [*ICA_METHODS, "dwt-zone", "swt-sure"])
published_or_not = pytest.mark.parametrize("published", [False, True])
LEAST_GAIN_DB = 6


@pytest.fixture(scope="module")
def simulation():
    return simulate(20)


@pytest.fixture(autouse=True)
def no_method_fails(caplog):
    """The Cleaner survives a method's failure, and tells only its log."""
    yield
    assert not caplog.get_records("call")


def removed(x, method, channels=CYTON, rate=250, **settings):
    return x - edgeclean.clean(x, rate, channels, method=method, **settings).samples


def rms(x):
    return np.sqrt(np.mean(x**2))


def blinking(channels, sign=1):
    """Twelve seconds of noise, and blinks on channels 0 and 3 only."""
    noise = band_pass(np.random.default_rng(0).normal(0, 15, (channels, 3000)), 250)
    blinks = np.zeros_like(noise)
    for start in (700, 1400, 2200):
        blinks[[0, 3], start : start + 80] = sign * np.outer([200, 150], np.hanning(80))
    return noise, blinks


@every_method
@pytest.mark.parametrize("rate", [125, 200, 256, 512, 1000])
def test_removes_the_eyes_from_raw_input_at_any_rate(simulation, method, rate):
    clean, ocular = (
        signal.resample_poly(x, rate, 250, axis=1, window=("kaiser", 14), padtype="line")
        for x in (simulation.clean, simulation.ocular)
    )
    cleaned = edgeclean.clean(clean + ocular, rate, CYTON, method=method).samples
    assert gain_db(Simulation(clean, ocular, []), cleaned, rate) > LEAST_GAIN_DB


@every_method
@published_or_not
def test_the_lowest_rate_runs(method, published):
    assert removed(simulate(10, 50).recorded, method, rate=50, published=published).any()


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("ica-vote", {"ica": "fastica"}),
        ("ica-vote", {"flags": 3, "published": True}),
        ("scica", {"constraint": "hard"}),
        ("scica", {"constraint": "weak"}),
        ("scica", {"maps": "montage", "angle_deg": 20}),
        ("scica", {"wavelet": "sym4", "published": True}),
        ("dwt-zone", {"wavelet": "dmey"}),
        ("swt-sure", {"wavelet": "db4", "published": True}),
    ],
    ids=str,
)
def test_each_option_changes_the_result_and_still_cleans(simulation, method, settings):
    estimate = removed(simulation.recorded, method, **settings)
    assert gain_db(simulation, simulation.recorded - estimate) > 2
    usual = removed(simulation.recorded, method, published="published" in settings)
    assert not np.array_equal(estimate, usual)


@every_method
def test_both_back_ends_remove_the_same(simulation, method):
    x = simulation.recorded[:, :2500]
    native, reference = (removed(x, method, backend=name) for name in ("native", "reference"))
    assert rms(native - reference) < 0.05 * rms(native)


@every_method
def test_the_zone_detector_spares_clean_eeg_and_the_published_rule_does_not(simulation, method):
    alpha = 60 * np.sin(2 * np.pi * 10 * np.arange(5000) / 250) * (np.arange(5000) % 1500 > 1200)
    assert not removed(simulation.clean, method).any()
    assert rms(removed(simulation.clean + alpha, method)) < 1
    assert removed(simulation.clean + alpha, method, published=True).any()


@every_method
@pytest.mark.parametrize(("channels", "sign"), [(4, 1), (4, -1), (8, 1), (8, -1)])
def test_unnamed_blinks_of_either_sign_go_and_other_channels_stay(method, channels, sign):
    noise, blinks = blinking(channels, sign)
    order = np.random.default_rng(channels + sign).permutation(channels)
    error = removed((noise + blinks)[order], method, channels)[np.argsort(order)] - blinks
    assert np.abs(error[[0, 3]]).max() < 50
    assert rms(error[[1, 2]]) < 0.4 * rms(noise)


@every_method
def test_units_offset_and_drift_do_not_matter(simulation, method):
    x = simulation.recorded[:, :3000]
    plain = removed(x, method)
    drift = np.outer(np.linspace(-1, 1, 8), np.linspace(60_000, 60_500, 3000))
    assert rms(1e6 * removed(1e-6 * x, method) - plain) < 0.05 * rms(plain)
    assert rms(removed(x + drift, method) - plain) < 0.2 * rms(plain)


@every_method
def test_epoch_edges_leave_no_step(simulation, method):
    steps = np.abs(np.diff(removed(simulation.recorded, method), 2))
    assert steps.max() < 20  # a blink is 200 uV


@every_method
@published_or_not
@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x - x.mean(axis=0),
        lambda x: x[[0, 0, 2, 2, 4, 4, 4, 4]],
        lambda x: x[[0] * 8],
        lambda x: np.vstack([x[:6], 0 * x[6], np.full_like(x[7], 187_500)]),
    ],
    ids=["average reference", "duplicates", "rank one", "flat and railed"],
)
def test_degenerate_channels_blow_nothing_up(simulation, method, published, spoil):
    x = spoil(simulation.recorded[:, :2500])
    estimate = removed(x, method, 8, published=published)
    assert np.abs(estimate).max() < 1.5 * np.abs(simulation.ocular).max()
    if (method, published) != ("ica-kurtosis", True):  # whose average reference reaches them all
        assert np.abs(estimate[np.ptp(x, axis=1) == 0]).max(initial=0) < 0.01
    falls_off = np.ptp(x, axis=0).any()
    assert published or (np.abs(estimate).max() > 50) == falls_off


@every_method
@published_or_not
def test_a_channel_that_hits_the_rail_does_not_wreck_the_others(simulation, method, published):
    x = simulation.recorded[:, :3500].copy()
    x[0, 1000:1100] = x[4, 2000:] = 187_500
    others = np.delete(removed(x, method, published=published), [0, 4], axis=0)
    assert np.abs(others).max() < 1.5 * np.abs(simulation.ocular).max()


@every_method
@published_or_not
@pytest.mark.parametrize("channels", [2, 3, 16])
def test_flat_or_short_input_comes_out_whole(method, published, channels):
    published &= method != "ica-kurtosis" or channels == 16
    assert not removed(np.full((channels, 700), 5.0), method, channels, published=published).any()
    for length in (1, 2, 7, 30, 130):
        x = np.random.default_rng(length).normal(size=(channels, length))
        assert np.abs(removed(x, method, channels, published=published)).max() < 20


@pytest.mark.parametrize("method", ICA_METHODS)
def test_a_failed_fit_is_not_used_and_is_flagged(simulation, method, monkeypatch):
    for module in (components, ica_vote, scica):
        monkeypatch.setattr(module, "MAX_ITERATIONS", 1)
        monkeypatch.setattr(module, "TOLERANCE", 1e-12)
    cleaner = edgeclean.Cleaner(250, CYTON, method, backend="reference")
    x = simulation.recorded[:, :1500]
    cleaned = cleaner.process(x)
    assert cleaner.uncleaned.any()
    assert np.array_equal(cleaned, x[:, : cleaned.shape[1]])


@every_method
def test_the_delay_is_at_most_what_was_allowed(simulation, method):
    assert edgeclean.Cleaner(250, CYTON, method).delay == 2
    with pytest.raises(ValueError, match=r"at least 0\.5 s.*adaptive"):
        edgeclean.Cleaner(250, CYTON, method, 0.2)
    for delay in (0.5, 60):
        assert 0.5 <= edgeclean.Cleaner(250, CYTON, method, delay).delay <= delay
        cleaned = edgeclean.clean(simulation.recorded, 250, CYTON, method=method, delay=delay)
        assert gain_db(simulation, cleaned.samples) > 4


@pytest.mark.parametrize("method", ["dwt-zone", "swt-sure"])
def test_the_wavelet_methods_clean_one_channel(method):
    simulation = simulate(20, channels=["Fp1"])
    cleaned = edgeclean.clean(simulation.recorded, 250, method=method).samples
    assert gain_db(simulation, cleaned) > LEAST_GAIN_DB


@pytest.mark.parametrize(
    ("method", "channels", "settings", "message"),
    [
        *((method, 1, {}, "single channel; use adaptive, dwt-zone") for method in ICA_METHODS),
        ("ica-vote", 4, {"flags": 0}, "flags must be"),
        ("scica", 4, {"maps": "montage"}, "'ch1' is neither"),
        ("scica", 4, {"maps": (1, 2, 3)}, "each of the 4 channels"),
        ("scica", 4, {"angle_deg": 120}, "angle_deg must be"),
        ("dwt-zone", 4, {"threshold_uv": -1}, "threshold_uv must be"),
        ("swt-sure", 4, {"wavelet": "morl"}, "unknown wavelet"),
    ],
)
def test_what_cannot_work_is_refused_at_once(method, channels, settings, message):
    with pytest.raises(ValueError, match=message):
        edgeclean.Cleaner(250, channels, method, **settings)


def test_options_come_from_the_command_line(simulation, tmp_path):
    source, target = write_gui_text(tmp_path / "a.txt", simulation.recorded), tmp_path / "b.txt"
    flags = ["--method", "swt-sure", "--option", "published=yes", "--option", "wavelet=db4"]
    assert not main(["clean", str(source), "-o", str(target), *flags])
    x = edgeclean.read(source).samples
    expected = x - removed(x, "swt-sure", published=True, wavelet="db4")
    assert np.abs(edgeclean.read(target).samples - expected).max() < 0.02
