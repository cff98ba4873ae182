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
    blinks = events[events[:, 2] == codes["~blink"], 0] - cleaned.first_samp
    assert blinks.tolist() == [round(z.start * 250) for z in expected.zones if z.kind == "blink"]
    assert codes["cue"] == 1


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


def raw_of(samples, names=CYTON, texts=()):
    raw = mne.io.RawArray(samples * 1e-6, mne.create_info(list(names), 250, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations(1 + np.arange(len(texts)), 0, texts))


@pytest.mark.parametrize(
    ("texts", "name"),
    [
        ([], "blink"),
        (["1", "Target", "BAD_zoom"], "blink"),
        (["left", "right"], "~blink"),
        (["left", "écran"], "\N{FULLWIDTH TILDE}blink"),
        (["Stimulus/S 11", "Response/R  2"], "Event/901"),
    ],
)
def test_events_keep_their_numbers(texts, name):
    raw = raw_of(simulate(20).recorded, texts=texts)
    cleaned = edgeclean.clean(raw)
    before, after = (mne.events_from_annotations(r, verbose=False)[1] for r in (raw, cleaned))
    assert before.items() < after.items() and name in after
    assert len(cleaned.annotations) == len(texts) + len(
        edgeclean.clean(raw.get_data() * 1e6, 250, CYTON).zones
    )


def test_joined_runs_are_streams_of_their_own_and_a_skip_is_left():
    runs = [simulate(12, seed=seed).recorded + 900 * seed for seed in (0, 1)]
    cleaned = edgeclean.clean(mne.concatenate_raws([raw_of(run) for run in runs]))
    cleaner = edgeclean.Cleaner(250, CYTON)
    alone = np.hstack([part for run in runs for part in (cleaner.process(run), cleaner.flush())])
    assert np.abs(cleaned.get_data() * 1e6 - alone).max() < 0.01
    raw = raw_of(runs[0]).set_annotations(mne.Annotations(2, 10, "BAD_ACQ_SKIP"))
    assert np.array_equal(edgeclean.clean(raw).get_data()[:, 500:], raw.get_data()[:, 500:])


@pytest.mark.parametrize("projection", [False, True])
def test_an_average_reference_survives(projection):
    raw = raw_of(simulate(20).recorded).set_eeg_reference(projection=projection, verbose=False)
    cleaned_uv = 1e6 * edgeclean.clean(raw.apply_proj(verbose=False)).get_data()
    assert np.abs(cleaned_uv.sum(axis=0)).max() < 1e-6
    assert np.abs(cleaned_uv - 1e6 * raw.get_data()).max() > 50


def test_only_what_is_named_as_eeg_is_cleaned_whatever_its_type():
    raw = raw_of(simulate(20).recorded[[0, 1, 0, 1]], ["Fp1", "Fp2", "Airflow", "X1"])

    def changed(**settings):
        return (edgeclean.clean(raw, **settings).get_data() != raw.get_data()).any(axis=1).tolist()

    assert changed() == [True, True, False, False]
    assert changed(eeg="Fp1,4") == [True, False, False, True]
    assert changed(channels=["Fp1", "Fp2", "AF7", "AF8"]) == [True] * 4


def test_epochs_are_refused_with_the_cure():
    epochs = mne.make_fixed_length_epochs(raw_of(simulate(4).recorded), verbose=False)
    with pytest.raises(ValueError, match="clean the Raw, and then cut"):
        edgeclean.clean(epochs)
