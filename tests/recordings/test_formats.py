"""XDF, BrainVision, EEGLAB, FIF and GDF, and the sizes that any file states."""

import re
import sys
import tracemalloc

import examples
import formats
import mne
import numpy as np
import pytest
import scipy.io
from helpers import SteppedClock, open_source, simulate

import edgeclean
from edgeclean.cli import main

SAMPLES = simulate(12).recorded[[0, 1, 0]]
SAMPLES -= SAMPLES.mean(axis=1, keepdims=True)
TRIALS = 40
each_format = pytest.mark.parametrize("suffix", formats.WRITERS)


def written(folder, suffix, samples=SAMPLES):
    formats.WRITERS[suffix](path := folder / f"in{suffix}", samples)
    return path


@each_format
@pytest.mark.parametrize("output", ["out.bdf", "out.fif"])
def test_each_is_cleaned_with_its_events_and_its_other_signals(tmp_path, suffix, output):
    path = written(tmp_path, suffix)
    recording = edgeclean.read(path)
    assert (recording.rate, recording.channels) == (250, ["Fp1", "Fp2"])
    assert np.abs(recording.samples - SAMPLES[:2]).max() < 0.001
    assert main(["clean", str(path), "-o", str(tmp_path / output)]) == 0
    raw = mne.io.read_raw(tmp_path / output, verbose="error")
    expected = edgeclean.clean(recording.samples, 250, recording.channels).samples
    assert np.abs(1e6 * raw.get_data() - np.vstack([expected, SAMPLES[2]])).max() < 0.02
    assert [n["onset"] for n in raw.annotations if re.search("cue|769", n["description"])] == [2]
    assert any("blink" in text for text in raw.annotations.description)
    assert suffix == ".set" or raw.info["meas_date"].year == 2023
    assert raw.info["dig"] or not suffix == output[-4:] == ".fif"


@each_format
def test_each_plays_as_a_source(tmp_path, suffix):
    block = open_source(f"file:{written(tmp_path, suffix)}", SteppedClock()).read(600)
    assert np.abs(block.samples - SAMPLES[:2, :600]).max() < 0.001
    assert round(block.annotations[-1].sample) == 500


def test_xdf_keeps_markers_across_a_pause_and_names_other_streams(tmp_path, caplog):
    formats.xdf(path := tmp_path / "in.xdf", SAMPLES, pause_s=30)
    assert main(["clean", str(path), "-o", str(tmp_path / "out.bdf"), "--method", "none"]) == 0
    assert "no place for the stream motion" in caplog.text
    found = [(n["onset"], n["description"]) for n in mne.read_annotations(tmp_path / "out.bdf")]
    assert found == [(1, "BAD boundary"), (1, "EDGE pause of 30.000 s"), (2, "cue")]
    assert edgeclean.read(path, eeg="motion,a,b").samples.shape == (2, 99)


@pytest.mark.parametrize(
    ("suffix", "module", "extra"), [(".xdf", "pyxdf", "xdf"), (".fif", "mne", "mne")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, suffix, module, extra):
    path = written(tmp_path, suffix)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"-m pip install 'edgeclean\[{extra}\]'"):
        edgeclean.read(path)


def inflated(data, random, trials):
    """With one stated number, in text or in binary, made huge."""
    numbers = list(re.finditer(rb"\d+", data[:2500]))
    for _ in range(trials):
        if numbers and random.random() < 0.5:
            start, stop = numbers[random.integers(len(numbers))].span()
            huge = random.choice([b"99999999", b"999999999", b"1e12"])
            keeps_length = b"\0" in data or b"\n" not in data[:256]
            yield data[:start] + huge + data[start + len(huge) if keeps_length else stop :]
        else:
            at = random.integers(min(len(data), 1200) // 4) * 4
            yield data[:at] + random.choice([b"\x7f\xff\xff\x7f", b"\x3f\1\1\x3f"]) + data[at + 4 :]


@pytest.mark.parametrize("suffix", [*formats.WRITERS, ".txt", ".bdf"])
def test_no_stated_size_is_believed(tmp_path, suffix):
    if suffix in formats.WRITERS:
        path = written(tmp_path, suffix, SAMPLES[:, :750])
    else:
        (text := tmp_path / "in.txt").write_text(examples.gui("v6", examples.eeg(4, 20)))
        path = tmp_path / f"copy{suffix}"
        assert main(["clean", str(text), "-o", str(path), "--method", "none"]) == 0
    edgeclean.read(path)  # imports
    refused = 0
    tracemalloc.start()
    try:
        for data in inflated(path.read_bytes(), np.random.default_rng(0), TRIALS):
            path.write_bytes(data)
            try:
                edgeclean.read(path)
            except ValueError as error:
                assert path.name in str(error) and "MemoryError" not in str(error)
                refused += 1
            assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert refused or suffix == ".set"  # whose sizes are doubles, which the next test inflates


@pytest.mark.parametrize("field", ["nbchan", "pnts"])
def test_eeglabs_sizes_are_not_believed(tmp_path, field):
    fields = scipy.io.loadmat(path := written(tmp_path, ".set"))
    fields.pop("data").T.astype("<f4").tofile(path.with_suffix(".fdt"))
    fields = {key: value for key, value in fields.items() if key[0] != "_"}
    scipy.io.savemat(path, fields | {"data": "in.fdt"})
    assert edgeclean.read(path).samples.shape == (2, 3000)
    scipy.io.savemat(path, fields | {"data": "in.fdt", field: 999_999_999.0})
    with pytest.raises(ValueError, match="it states"):
        edgeclean.read(path)
