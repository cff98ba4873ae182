import re

import edfio
import mne
import numpy as np
import pytest
from examples import COUNT_UV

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
    assert np.abs(1e6 * raw.get_data("ECG") - EEG[0, ::-1]).max() < 0.03


def test_a_file_that_is_cut_short_gives_its_whole_records(path, caplog):
    path.write_bytes(path.read_bytes()[:-100])
    assert edgeclean.read(path).samples.shape == (2, 200 * 399)
    assert "cut short" in caplog.text


def test_a_missing_unit_is_asked_for(tmp_path):
    path = write(tmp_path / "in.edf", unit="")
    with pytest.raises(ValueError, match=r"no unit of voltage for T3.*--unit"):
        edgeclean.read(path)
    assert np.abs(edgeclean.read(path, unit="mV").samples[1] - EEG[1]).max() < 0.008


def patched(path, *pairs):
    data = path.read_bytes()
    for old, new in pairs:
        assert old in data and len(old) == len(new)
        data = data.replace(old, new, 1)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("micro", ["utf-8", "latin-1", "shift_jis", "gbk"])
def test_a_header_that_bends_the_standard_is_read(tmp_path, micro):
    path = write(tmp_path / "in.edf")
    unit = ("\N{MICRO SIGN}V" if micro == "latin-1" else "\N{GREEK SMALL LETTER MU}V").encode(micro)
    data = patched(path, (b"uV      ", unit.ljust(8)), (b"0       ", b"20200101")).read_bytes()
    header = re.sub(b"  +", lambda spaces: bytes(len(spaces[0])), data[: 6 * 256])
    path.write_bytes(header + data[6 * 256 :])
    recording = edgeclean.read(path)
    assert (recording.rate, recording.channels) == (200, ["EEG Fp1-A1", "T3"])
    assert np.abs(recording.samples - EEG).max() < 0.008


def converted(path, suffix=".bdf"):
    output = path.with_name(f"out{suffix}")
    assert main(["clean", str(path), "-o", str(output), "--method", "none"]) == 0
    return output


def notes_of(path):
    return [(n["onset"], n["description"]) for n in mne.read_annotations(path)]


def test_annotations_in_a_code_page_are_kept(tmp_path):
    path = patched(
        write(tmp_path / "in.edf"), ("eyes öpen".encode(), "eyes öpen!".encode("cp1252"))
    )
    assert notes_of(converted(path)) == [(1.5, "eyes öpen!"), (390.25, "tone")]


def test_annotations_stay_on_their_samples_across_a_pause(tmp_path):
    path = patched(write(tmp_path / "in.edf"), (b"EDF+C", b"EDF+D"))
    path.write_bytes(re.sub(rb"\+3(\d\d[.\d]*\x14)", rb"+4\1", path.read_bytes()))
    assert notes_of(converted(path))[1:] == [
        (300, "BAD boundary"),
        (300, "EDGE pause of 100.000 s"),
        (390.25, "tone"),
    ]
    times_s = np.loadtxt(converted(path, ".csv"), delimiter=",", skiprows=1, usecols=1)
    assert np.diff(times_s)[300 * 200 - 1] == pytest.approx(100.005)


def test_a_status_signal_keeps_its_bits(tmp_path):
    codes = 0x100000 + 7 * (np.arange(800) % 300 == 207)
    signals = [edfio.BdfSignal(EEG[0, :800], 200, label="Fp1", physical_dimension="uV")]
    signals.append(
        edfio.BdfSignal(codes / 32, 200, label="Status", physical_range=(-262144, 262143))
    )
    signals[1].digital[:] = codes
    edfio.Bdf(signals).write(path := tmp_path / "in.bdf")
    table = converted(path, ".csv")
    assert np.array_equal(np.genfromtxt(table, delimiter=",", names=True)["Status"], codes)
    for output in (converted(table), converted(path, ".fif")):
        events = mne.find_events(
            mne.io.read_raw(output, verbose="error"), mask=0xFFFF, verbose=False
        )
        assert events[:, ::2].tolist() == [[207, 7], [507, 7]]


@pytest.mark.parametrize(
    ("count_uv", "offset_uv"), [(1, 0), (1, 60_000), (COUNT_UV, 0), (COUNT_UV, 9000)]
)
def test_the_guis_bdf_is_in_microvolts_whichever_version_wrote_it(
    tmp_path, caplog, count_uv, offset_uv
):
    truth = EEG[:, :1000] * (1 + offset_uv / 9000) + offset_uv
    shared = {"transducer_type": "AgAgCl electrode", "physical_dimension": "uV"}
    signals = [
        edfio.BdfSignal(row, 250, label=f"EEG {n}", physical_range=(-187500, 187500), **shared)
        for n, row in enumerate(truth, 1)
    ]
    for signal, row in zip(signals, truth, strict=True):
        signal.digital[:] = np.rint(row / count_uv)
    edfio.Bdf(signals).write(path := tmp_path / "in.bdf")
    assert np.abs(edgeclean.read(path).samples - truth).max() <= 0.5
    assert ("44.7 times too small" in caplog.text) == (count_uv == 1)
