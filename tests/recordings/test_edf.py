import sys

import edfio
import mne
import numpy as np
import pytest

import edgeclean
from edgeclean.cli import main
from edgeclean.recordings import open_recording

RANDOM = np.random.default_rng(0)
EEG = RANDOM.normal(0, 30, (2, 200 * 400))  # several chunks
NOTES = [edfio.EdfAnnotation(1.5, 2, "eyes öpen"), edfio.EdfAnnotation(390.25, None, "tone")]


def write(path, unit="mV"):
    whole, part = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )

    def signal(label, values, unit, most, rate=200):
        return part(
            values, rate, label=label, physical_dimension=unit, physical_range=(-most, most)
        )

    signals = [
        signal("EEG Fp1-A1", EEG[0], "uV", 500),
        signal("ECG", EEG[0, ::-1], "uV", 500),
        signal("T3", EEG[1] / 1000, unit, 0.5),
        signal("SpO2", np.full(400, 97), "%", 100, rate=1),
    ]
    whole(signals, annotations=NOTES).write(path)
    return path


@pytest.fixture(params=[".edf", ".bdf"])
def path(tmp_path, request):
    return write(tmp_path / f"in{request.param}")


def test_the_eeg_comes_in_microvolts_whatever_the_name(path):
    recording = edgeclean.read(path.rename(path.with_name("a session.csv")))
    assert (recording.rate, recording.channels) == (200, ["EEG Fp1-A1", "T3"])
    assert np.abs(recording.samples - EEG).max() < 0.008


def test_a_copy_changes_the_eeg_and_nothing_else(path):
    reader, copy = open_recording(path), path.with_stem("out")
    before = edgeclean.read(path).samples
    after = before.copy()
    after[:, 30_000:70_000] -= 50
    with copy.open("wb") as file:
        cuts = [0, 17, 17, 45_000]
        reader.write_copy(
            file, zip(np.split(before, cuts, 1), np.split(after, cuts, 1), strict=True)
        )
    found = edgeclean.read(copy).samples
    assert np.abs(found - after).max() < 0.008
    assert np.array_equal(found[:, :30_000], before[:, :30_000])
    read = edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf
    assert read(copy).annotations == tuple(NOTES)
    for label in ("ECG", "SpO2"):
        assert np.array_equal(*(read(p).get_signal(label).digital for p in (path, copy)))


def test_conversion_keeps_annotations_and_names_what_it_cannot(tmp_path, caplog):
    path, output = write(tmp_path / "in.edf"), tmp_path / "out.bdf"
    assert main(["clean", str(path), "-o", str(output), "--method", "none"]) == 0
    assert "no place for SpO2" in caplog.text
    raw = mne.io.read_raw(output, verbose="error")
    assert list(raw.annotations.description) == ["eyes öpen", "tone"]
    assert list(raw.annotations.onset) == [1.5, 390.25]
    assert np.abs(raw.get_data("ECG") - EEG[0, ::-1]).max() < 0.03


def test_a_file_that_is_cut_short_gives_its_whole_records(path, caplog):
    path.write_bytes(path.read_bytes()[:-100])
    assert edgeclean.read(path).samples.shape == (2, 200 * 399)
    assert "cut short" in caplog.text


def test_a_missing_unit_is_asked_for(tmp_path):
    path = write(tmp_path / "in.edf", unit="")
    with pytest.raises(ValueError, match=r"no unit of voltage for T3.*--unit"):
        edgeclean.read(path)
    assert np.abs(edgeclean.read(path, unit="mV").samples[1] - EEG[1]).max() < 0.008


def test_without_edfio_the_extra_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(ImportError, match=r"\[edf\]"):
        edgeclean.read(path)
