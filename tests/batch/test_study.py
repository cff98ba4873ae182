"""Folders and BIDS datasets."""

import csv
import json
import os
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
from browser import chromium
from helpers import CYTON, simulate, write_gui_text

import edgeclean
from edgeclean.batch import overview, plan, workers
from edgeclean.batch.job import Job
from edgeclean.cli import main
from edgeclean.gateway.config import Settings


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/b").mkdir(parents=True)


@pytest.fixture
def in_this_process(monkeypatch):
    """A process for each job would take a second to import MNE."""

    def outcomes(jobs, overwrite):
        for job in jobs:
            try:
                yield workers.finish(job, overwrite)
            except (OSError, ValueError) as error:
                yield workers.Outcome(job, cause=str(error))

    monkeypatch.setattr(workers, "outcomes", outcomes)


def clean(words):
    return main(["clean", *words.split()])


def table(folder="out"):
    with Path(folder, "summary.tsv").open(newline="") as file:
        return {row["input"]: row for row in csv.DictReader(file, delimiter="\t")}


def raw_of(seed=0, seconds=20):
    simulation = simulate(seconds, seed=seed)
    x = simulation.recorded - simulation.recorded.mean(axis=1, keepdims=True)
    raw = mne.io.RawArray(x / 1e6, mne.create_info(CYTON, 250, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(np.arange(3, seconds - 1), 0, "tone"))


def test_a_bad_file_stops_nothing_and_a_second_run_does_what_is_missing(capsys):
    simulation = simulate(20)
    x = simulation.recorded
    x[5] = 0
    write_gui_text(Path("in/a.txt"), x)
    write_gui_text(Path("in/b/a.txt"), simulate(10, seed=1).recorded)
    Path("in/=1+1\t.edf").write_bytes(b"0       " + bytes(300))
    Path("in/notes.docx").touch()
    assert clean("in -o out") == 1
    rows = table()
    assert {name: row["status"] for name, row in rows.items()} == {
        "'=1+1 .edf": "failed",
        "a.txt": "cleaned",
        "b/a.txt": "cleaned",
    }
    assert "damaged" in rows["'=1+1 .edf"]["cause"]
    blinks = [event.kind for event in simulation.events].count("blink")
    assert float(rows["a.txt"]["blinks_a_minute"]) == pytest.approx(3 * blinks, abs=3)
    assert [rows["a.txt"][key] for key in ("length_s", "channels", "bad_electrodes")] == [
        "20.0",
        "8",
        "P8 (flat)",
    ]
    expected = edgeclean.clean(edgeclean.read("in/a.txt").samples, 250, CYTON)
    np.testing.assert_allclose(
        edgeclean.read("out/a.txt").samples, expected.samples, rtol=0, atol=0.01
    )
    assert float(rows["a.txt"]["uncleaned_pct"]) == round(100 * expected.uncleaned.mean(), 1)

    Path("out/b/a.txt").unlink()
    inode = Path("out/a.txt").stat().st_ino
    capsys.readouterr()
    assert clean("in -o out") == 1 and table() == rows
    assert Path("out/a.txt").stat().st_ino == inode and Path("out/b/a.txt").exists()
    assert "a.txt done before" in capsys.readouterr().err


class Fatal:
    def __reduce__(self):
        return os._exit, (9,)


def test_a_process_that_dies_is_one_failed_row():
    good = Job(
        write_gui_text(Path("in/a.txt"), simulate(5).recorded),
        Path("a.csv"),
        Settings(),
        in_study=True,
    )
    fatal = Job(Path("x"), Path("y"), Fatal())
    causes = {o.job.input.name: o.cause for o in workers.outcomes([fatal, good], overwrite=False)}
    assert causes["a.txt"] == "" and "died with status 9" in causes["x"]


def test_other_settings_or_inputs_are_never_taken_as_done(in_this_process):
    write_gui_text(Path("in/a.txt"), simulate(5).recorded)
    assert clean("in -o out") == 0
    assert clean("in -o out --offline") == 1 and "another offline" in table()["a.txt"]["cause"]
    write_gui_text(Path("in/a.txt"), simulate(6).recorded)
    assert clean("in -o out") == 1 and "another input" in table()["a.txt"]["cause"]
    assert clean("in -o out --overwrite") == 0 and table()["a.txt"]["length_s"] == "6.0"


def test_each_input_gets_an_output_of_its_own():
    contents = {
        "a.vhdr": b"Brain Vision Data Exchange Header",
        "a.set": b"MATLAB",
        "a.xdf": b"XDF:",
    }
    contents |= {
        "A.bdf": b"\xffBIOSEMI",
        "c.edf": b"\xffBIOSEMI",
        "b/a.csv": b"1,2",
        "a.eeg": b"",
        "README.txt": b"",
    }
    contents |= {"done/old.csv": b"", ".hidden.csv": b""}
    Path("in/done").mkdir()
    for name, content in contents.items():
        Path("in", name).write_bytes(content)
    jobs = plan.jobs_for(
        [Path("in"), Path("in/a.set")], Path("in/done"), Job(Path(), Path(), Settings())
    )
    assert {job.input.name: job.output.as_posix()[8:] for job in jobs} == {
        **{"A.bdf": "A.bdf", "a.set": "a-set.fif", "a.vhdr": "a-vhdr.fif", "a.xdf": "a-xdf.bdf"},
        **{"a.csv": "b/a.csv", "c.edf": "c.bdf"},
    }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("in -o in --overwrite", "is an input too"),
        ("in/a.txt -o in/ --overwrite", "is an input;"),
        ("in -o out.bdf", "need a folder"),
        ("in/b -o out", "there is no recording"),
        ("in -o out --report r.html", "no FILE"),
        ("in/a.txt -o a.bdf --report", "a FILE"),
        ("in -o out --wearer w", "a study saves no wearer"),
    ],
)
def test_what_is_refused_before_any_work(words, cause, capsys):
    before = write_gui_text(Path("in/a.txt"), simulate(3).recorded).read_bytes()
    assert clean(words) == 1 and cause in capsys.readouterr().err
    assert Path("in/a.txt").read_bytes() == before and not Path("out").exists()


def test_outliers_are_far_from_the_median_and_from_the_rest():
    assert overview.outliers([10, 12, 11, np.nan, 40], 10) == [False] * 4 + [True]
    assert not any(
        overview.outliers([10, 10, 10, 15], 10) + overview.outliers([0, 50, 100, 150], 10)
    )


def test_the_index_leads_to_each_report_on_a_phone(in_this_process, need_tools, tmp_path):
    need_tools("chromium")
    raw = raw_of()
    raw[4] = 0 * raw.times
    raw.save("in/<i>#1.fif", verbose="error")
    Path("in/<b>.csv").write_text("no EEG")
    assert clean("in -o out --report --reject 150") == 1
    row = table()["<i>#1.fif"]
    assert int(row["usable_before"]) < int(row["usable_after"]) <= int(row["trials"]) == 16
    with chromium(tmp_path / "profile") as tab:
        tab.open((tmp_path / "out/index.html").as_uri(), 390, 800)
        tab.wait_for("document.querySelector('table')")
        assert tab.evaluate("document.querySelectorAll('b, i').length") == 0
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390
        tab.open(tab.evaluate("document.querySelector('a').href"), 390, 800)
        tab.wait_for("document.body?.innerText.includes('no channel spans 150')")
        assert "Bad electrodes: P7 (flat)" in tab.evaluate("document.body.innerText")


@pytest.fixture
def dataset():
    paths = []
    for seed, form in enumerate(("BrainVision", "EDF", "EEGLAB")):
        raw = raw_of(seed)
        raw.set_channel_types({"O2": "ecg"}, verbose="error").info.update(
            bads=["Fp2"], line_freq=50
        )
        paths.append(mne_bids.BIDSPath(f"0{seed}", "a", "rest", root="bids", datatype="eeg"))
        how = {"allow_preload": True, "format": form, "event_id": {"tone": 5}}
        mne_bids.write_raw_bids(raw, paths[-1], verbose="error", **how)
    return paths


def test_a_bids_dataset_gives_a_derivative_that_mne_bids_reads(dataset, in_this_process):
    assert clean("bids -o bids/derivatives/clean --offline") == 0
    for path in dataset:
        before, after = (
            mne_bids.read_raw_bids(path.copy().update(root=root), verbose="error")
            for root in ("bids", "bids/derivatives/clean")
        )
        assert (after.info["bads"], after.get_channel_types()) == (
            ["Fp2"],
            before.get_channel_types(),
        )
        assert after.annotations == before.annotations and len(after.annotations) == 16
        removed_uv = 1e6 * np.abs(after.get_data() - before.get_data()).max(axis=1)
        assert removed_uv[0] > 100 and removed_uv[[1, 7]].max() < 1e-4
    description = json.loads(Path("bids/derivatives/clean/dataset_description.json").read_text())
    assert (description["DatasetType"], description["GeneratedBy"][0]["Name"]) == (
        "derivative",
        "edgeclean",
    )
    rows = table("bids/derivatives/clean")
    assert [row["bad_electrodes"] for row in rows.values()] == ["Fp2 (marked bad)"] * 3

    assert clean("bids -o filtered --notch 50") == 0
    about = json.loads(next(Path("filtered").rglob("*_eeg.json")).read_text())
    assert about["SoftwareFilters"] == {"edgeclean": {"notch_hz": [50], "phase": "causal"}}
    assert about["TaskName"] == "rest" and clean("bids -o bids") == clean("filtered -o bids") == 1
