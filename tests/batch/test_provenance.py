"""Every output says what was done to it."""

import hashlib
import json
import re
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from helpers import CYTON, simulate, write_gui_text

import edgeclean
from edgeclean.cli import main
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.kernels.adaptive import WEIGHTS_NAME
from edgeclean.report.study import Study

FLAGS = "--band-pass 1,40 --notch 50 --option keep_eog=yes --delay 0.1"
LINE = f"edgeclean {edgeclean.__version__} cleaned adaptive {WEIGHTS_NAME} delay=0.1s"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_gui_text(tmp_path / "in.txt", simulate(12).recorded)


def clean(words):
    return main(["clean", *words.split()])


def test_the_json_has_the_settings_the_checksum_and_the_zones(tmp_path):
    assert clean(f"in.txt -o out.bdf {FLAGS}") == 0
    said = json.loads((tmp_path / "out.bdf.json").read_text())
    expected = {
        **{"format": "edgeclean provenance", "version": 1, "edgeclean": edgeclean.__version__},
        **{"signal": "cleaned", "method": "adaptive", "weights": WEIGHTS_NAME, "offline": False},
        **{
            "options": {"keep_eog": True},
            "delay_s": 0.1,
            "band_pass_hz": [1, 40],
            "notch_hz": [50],
        },
    }
    assert {key: said[key] for key in expected} == expected
    digest = hashlib.sha256((tmp_path / "in.txt").read_bytes()).hexdigest()
    assert said["input"]["sha256"] == {"in.txt": digest}
    zones = edgeclean.clean(edgeclean.read("in.txt").samples, 250, CYTON, delay=0.1).zones
    assert [zone[:3] for zone in said["zones"]] == [[z.start, z.stop, z.kind] for z in zones] != []


@pytest.mark.parametrize("suffix", ["bdf", "fif"])
def test_mne_learns_of_the_filter(suffix):
    assert clean(f"in.txt -o out.{suffix} {FLAGS}") == 0
    info = (
        mne.io.read_raw(
            f"out.{suffix}", exclude=["accel_x_g", "accel_y_g", "accel_z_g"], verbose="error"
        ).info
        if suffix == "bdf"
        else mne.io.read_raw("out.fif", verbose="error").info
    )
    assert (info["highpass"], info["lowpass"]) == (1, 40)


@pytest.mark.parametrize("suffix", ["bdf", "fif", "vhdr", "csv", "txt"])
def test_cleaning_it_again_draws_a_warning_even_without_the_json(tmp_path, caplog, suffix):
    assert (
        clean("in.txt -o raw.bdf --method none") == clean(f"raw.bdf -o first.{suffix} {FLAGS}") == 0
    )
    assert "cleaned already" not in caplog.text
    if suffix not in ("csv", "txt"):
        assert LINE.encode() in (tmp_path / f"first.{suffix}").read_bytes()
        (tmp_path / f"first.{suffix}.json").unlink()
    assert clean(f"first.{suffix} -o second.csv") == 0
    assert caplog.text.count("cleaned already") == 1


def test_a_copy_keeps_its_header_unless_it_was_filtered(tmp_path):
    signals = [
        edfio.EdfSignal(row, 250, label=name, physical_dimension="uV", prefiltering="HP:0.1Hz")
        for name, row in zip(("Fp1", "ECG"), simulate(12).ocular, strict=False)
    ]
    edfio.Edf(signals).write(tmp_path / "in.edf")
    assert clean("in.edf -o plain.edf") == clean("in.edf -o filtered.edf --band-pass 1,40") == 0
    assert (tmp_path / "plain.edf").read_bytes()[:768] == (tmp_path / "in.edf").read_bytes()[:768]
    eeg, other = edfio.read_edf(tmp_path / "filtered.edf").signals
    assert (
        eeg.prefiltering.startswith("HP:1Hz LP:40Hz edgeclean") and other.prefiltering == "HP:0.1Hz"
    )


def test_live_outputs_tell_raw_from_cleaned(tmp_path):
    names = ["a.bdf", "a.txt", "a.csv", "b.bdf?signal=raw", "b.txt?signal=raw", "b.csv?signal=raw"]
    outputs = [f"--to=file:{name}" for name in names]
    assert main(["run", "demo?speed=0", "--seconds", "2", *outputs, *FLAGS.split()]) == 0
    first = edfio.read_bdf(tmp_path / "a.bdf").signals[0]
    assert (
        f"{first.prefiltering} {first.transducer_type}"
        == f"HP:1Hz LP:40Hz N:50Hz {LINE} keep_eog=True"
    )
    assert edfio.read_bdf(tmp_path / "b.bdf").signals[0].prefiltering.endswith(" raw")
    for suffix in ("csv", "txt"):
        cleaned, raw = (json.loads((tmp_path / f"{n}.{suffix}.json").read_text()) for n in "ab")
        assert (cleaned["notch_hz"], raw["signal"], raw["notch_hz"]) == ([50], "raw", [])


def test_someone_elses_json_is_not_replaced(tmp_path, capsys):
    (tmp_path / "out.csv.json").write_text("[1]")
    assert clean("in.txt -o out.csv") == 1 and "not edgeclean's" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "said", "unsaid"),
    [
        ("", ["As in real time", "0.2 s of look-ahead", WEIGHTS_NAME, "no filter"], "first pass"),
        ("--offline --band-pass 1,40", ["first pass", "1-40 Hz", "zero phase"], "no filter"),
        ("--method dwt-zone --notch 50", ["dwt-zone method", "50 Hz", "causal"], "weights"),
    ],
)
def test_the_methods_paragraph_is_true_of_the_run(tmp_path, flags, said, unsaid):
    assert clean(f"in.txt -o out.csv --report r.html {flags}") == 0
    paragraph = re.search("<h2>Methods</h2><p>(.*)</p>", (tmp_path / "r.html").read_text())[1]
    assert all(words in paragraph for words in said) and unsaid not in paragraph


def test_brainvision_holds_the_cleaned_samples_and_the_markers(tmp_path):
    raw = mne.io.RawArray(
        simulate(12).recorded / 1e6, mne.create_info(CYTON, 250, "eeg"), verbose="error"
    )
    raw.set_annotations(mne.Annotations([2, 5], 0, ["Stimulus/S  7", "Response/R  1"]))
    mne.export.export_raw("in.vhdr", raw, verbose="error")
    assert clean("in.vhdr -o out.vhdr") == 0
    before, after = (mne.io.read_raw(name, verbose="error") for name in ("in.vhdr", "out.vhdr"))
    expected = edgeclean.clean(before).get_data()
    np.testing.assert_allclose(after.get_data(), expected, rtol=0, atol=1e-8)
    events, kept = (mne.events_from_annotations(r, verbose="error")[0] for r in (before, after))
    assert np.array_equal(events, kept) and len(events) == 2
    assert set(json.loads((tmp_path / "out.vhdr.json").read_text())["input"]["sha256"]) == {
        "in.vhdr",
        "in.eeg",
        "in.vmrk",
    }


@pytest.mark.parametrize("flags", ["-o out.fif", "-o out.bdf --offline --band-pass 1,40"])
def test_memory_does_not_grow_with_the_recording(flags):
    def peak_bytes(minutes):
        x = np.tile(simulate(10).recorded / 1e6, 6 * minutes)
        raw = mne.io.RawArray(x, mne.create_info(CYTON, 250, "eeg"), verbose="error")
        raw.save("long_raw.fif", overwrite=True, verbose="error")
        tracemalloc.start()
        assert clean(f"long_raw.fif --overwrite {flags}") == 0
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(2) + 2e6 > peak_bytes(10)  # 8 more minutes are 7.7 MB


def test_a_net_of_257_channels_is_read_and_cleaned(tmp_path):
    x = np.resize(simulate(4).recorded - simulate(4).recorded[:, :1], (257, 1000))
    x[-1] = 0
    info = mne.create_info([*(f"E{n}" for n in range(1, 257)), "Cz"], 250, "eeg")
    mne.io.RawArray(x / 1e6, info, verbose="error").save("net_raw.fif", verbose="error")
    assert clean("net_raw.fif -o out.fif --eeg all") == 0
    assert edgeclean.read("out.fif", eeg="all").samples.shape == (257, 1000)


def test_a_report_averages_a_wide_fast_recording_down_and_keeps_its_times():
    x, names = np.zeros((64, 10 * 2000)), tuple(f"ch{n}" for n in range(64))
    x[0] = 50 * np.exp(-(((np.arange(20_000) / 2000 - 5.3) / 0.05) ** 2))
    study = Study(StreamInfo(2000, names), ["m"], reject_uv=40)
    for start in range(0, 20_000, 1999):
        part = x[:, start : start + 1999]
        notes = [Annotation(10_000, 0, "tone")] * (start <= 10_000 < start + 1999)
        raw = Block(start, part, part[:0], part[0], np.zeros(part.shape[1], np.uint8), [], notes)
        study.add(0, raw, raw.replaced(part / 2, raw.flags))
    study.finish()
    response = study.responses.of("tone")
    assert (study.rate_hz, study.samples, *response.usable) == (500, 5000, 0, 1)
    assert study.responses.times_s[response.averages()[1, 0].argmax()] == pytest.approx(
        0.3, abs=0.003
    )
