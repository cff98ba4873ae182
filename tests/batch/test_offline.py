"""--offline, and offline=True."""

import mne
import numpy as np
import pytest
from helpers import CYTON, band_pass, gain_db, write_gui_text
from scipy import signal
from streams import block_of, stream_info
from wearers import RATE, TIMES_S, at, cleaned, wearer, with_vertical

import edgeclean
from edgeclean.cli import main
from edgeclean.core.stream import Annotation
from edgeclean.gateway.output_filter import sections_for
from edgeclean.gateway.zero_phase import ZeroPhaseFilter


@pytest.mark.parametrize("channels", [CYTON, 8], ids=["named", "unnamed"])
def test_a_blink_at_the_start_goes_as_well_as_a_later_one(channels):
    peaks_s = np.arange(0.6, 60, 4)
    simulation = with_vertical(200 * np.exp(-(((TIMES_S[:, None] - peaks_s) / 0.08) ** 2)).sum(1))
    result = edgeclean.clean(simulation.recorded, RATE, channels, offline=True)
    error = band_pass(result.samples - simulation.clean, RATE)
    first, *later = (np.linalg.norm(error[:, at(s - 0.3, s + 0.3)]) for s in peaks_s)
    assert first < 1.5 * np.median(later)
    assert not result.uncleaned.any() and any(z.start < 0.6 < z.stop for z in result.zones)


def test_it_is_no_worse_than_live():
    gains_db = [
        [gain_db(s, cleaned(s.recorded, offline=offline), after_s=0) for offline in (False, True)]
        for s in (wearer(seed, "everyday") for seed in range(3))
    ]
    assert np.diff(np.mean(gains_db, axis=0)) > 0


@pytest.mark.parametrize("samples", [0, 1, 30, 300])
def test_a_short_recording_is_no_trouble(samples):
    x = wearer().recorded[:, :samples]
    np.testing.assert_allclose(cleaned(x, offline=True), x, rtol=0, atol=20)


def test_an_array_a_raw_and_a_file_give_the_same(tmp_path):
    x = edgeclean.read(path := write_gui_text(tmp_path / "in.txt", wearer().recorded)).samples
    expected = cleaned(x, offline=True)
    assert main(["clean", str(path), "-o", str(tmp_path / "out.csv"), "--offline"]) == 0
    np.testing.assert_allclose(
        edgeclean.read(tmp_path / "out.csv").samples, expected, atol=1e-3, rtol=0
    )
    raw = mne.io.RawArray(x / 1e6, mne.create_info(CYTON, RATE, "eeg"), verbose="error")
    np.testing.assert_allclose(
        1e6 * edgeclean.clean(raw, offline=True).get_data(), expected, atol=0.1, rtol=0
    )


def test_a_published_method_has_nothing_to_learn_first():
    x = wearer().recorded[:, at(0, 12)]
    assert np.array_equal(
        cleaned(x, method="dwt-zone", offline=True), cleaned(x, method="dwt-zone")
    )


def filtered(x, sections, size, boundary=None):
    blocks = [block_of(x[:, n : n + size], n) for n in range(0, x.shape[1], size)]
    if boundary:
        blocks[boundary // size].annotations = [Annotation(boundary, 0, "EDGE boundary")]
    pairs = list(ZeroPhaseFilter(len(x), sections).over(zip(blocks, blocks, strict=True)))
    assert [raw for raw, _ in pairs] == blocks
    return np.hstack([block.samples for _, block in pairs])


@pytest.mark.parametrize(("band", "notches"), [((1, 40), ()), ((0.3, 30), (50,)), ((), (50, 60))])
@pytest.mark.parametrize("size", [7, 2048])
def test_the_filter_is_scipys_forwards_and_backwards(band, notches, size):
    x, sections = wearer().recorded, sections_for(stream_info().rate_hz, band, notches)
    error = filtered(x, sections, size) - signal.sosfiltfilt(sections, x, padlen=12 * RATE)
    assert np.abs(error).max() < 0.05


def test_the_filter_stops_at_a_boundary_and_a_nan_stays_alone():
    x, sections = wearer().recorded, sections_for(RATE, (1, 40), ())
    x[:, 5003:] += 9000
    x[2, 9000] = np.nan
    whole = filtered(x, sections, 500, boundary=5003)
    apart = np.hstack([filtered(part, sections, 500) for part in np.split(x, [5003], axis=1)])
    np.testing.assert_allclose(whole, apart, rtol=0, atol=1e-6)
    assert np.isnan(whole).sum() == 1


def test_offline_keeps_a_wave_in_its_place_and_a_causal_filter_draws_a_hint(tmp_path, caplog):
    wave = 30 * np.exp(-0.5 * ((TIMES_S - 30) / 0.06) ** 2)
    path = write_gui_text(tmp_path / "in.txt", np.tile(wave, (8, 1)))
    command = ["clean", str(path), "--method", "none", "--band-pass", "1,40", "-o"]
    assert main([*command, str(tmp_path / "zero.csv"), "--offline"]) == 0
    assert not any("--offline" in message for message in caplog.messages)
    assert main([*command, str(tmp_path / "causal.csv")]) == 0
    assert sum("--offline" in message for message in caplog.messages) == 1
    zero, causal = (edgeclean.read(tmp_path / f"{n}.csv").samples[0] for n in ("zero", "causal"))
    assert causal.argmax() < zero.argmax() == 30 * RATE and zero.max() > 1.2 * causal.max()
