import datetime
import subprocess
import sys

import mne
import numpy as np
import pytest
from helpers import CYTON, simulate

import edgeclean


@pytest.mark.parametrize("dated", [False, True])
def test_a_raw_comes_back_cleaned_in_volts_with_zones_as_annotations(dated):
    recorded = simulate(20).recorded
    info = mne.create_info([*CYTON, "STI"], 250, ["eeg"] * 8 + ["stim"])
    raw = mne.io.RawArray(np.vstack([recorded * 1e-6, np.arange(5000)]), info, 1000, verbose=False)
    raw.set_meas_date(datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC) if dated else None)
    raw.set_annotations(mne.Annotations([1], [0], ["cue"]))
    raw.info["bads"] = ["O2"]
    before = raw.get_data()

    cleaned = edgeclean.clean(raw)

    expected = edgeclean.clean(recorded[:7], 250, CYTON[:7])
    np.testing.assert_allclose(cleaned.get_data()[:7] * 1e6, expected.samples, rtol=0, atol=0.01)
    assert np.array_equal(cleaned.get_data()[7:], before[7:])
    assert np.array_equal(cleaned.get_data()[:, :500], before[:, :500])
    assert np.array_equal(raw.get_data(), before)
    assert list(raw.annotations.description) == ["cue"]
    events, codes = mne.events_from_annotations(cleaned, verbose=False)
    blinks = events[events[:, 2] == codes["blink"], 0] - cleaned.first_samp
    assert blinks.tolist() == [round(z.start * 250) for z in expected.zones if z.kind == "blink"]
    assert "cue" in codes


def test_mistakes_are_named():
    raw = mne.io.RawArray(np.zeros((1, 500)), mne.create_info(["x"], 250, "misc"), verbose=False)
    with pytest.raises(ValueError, match="no good EEG channel"):
        edgeclean.clean(raw)
    with pytest.raises(ValueError, match="is at 250 Hz"):
        edgeclean.clean(raw, 500)
    with pytest.raises(ValueError, match="needs its sampling rate"):
        edgeclean.clean(raw.get_data())


def test_cleaning_an_array_imports_no_extra():
    code = "import edgeclean, sys; edgeclean.clean([[0.0] * 999], 250); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"mne", "scipy", "matplotlib", "edfio", "pylsl", "brainflow"} & set(loaded)
