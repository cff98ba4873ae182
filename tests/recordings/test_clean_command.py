import csv
import logging
import os
import signal
import tracemalloc

import numpy as np
import pytest
from examples import eeg, gui, plain, table
from helpers import SteppedClock, open_source

import edgeclean
from edgeclean.batch.job import Tally
from edgeclean.cli import main
from edgeclean.cli.progress import Progress
from edgeclean.recordings import edf, head
from edgeclean.recordings import table as table_reader


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text(gui("v6", eeg()))
    return tmp_path


def clean(arguments):
    return main(["clean", *arguments.split(), "--method", "none"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_copy_keeps_every_byte_that_cleaning_does_not_change(folder, encoding):
    text = "Größe: 3\n" + plain(eeg(4)).replace("\n0.400", "\n\n# a pause\n0.400") + "1.200,re"
    data = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(encoding)
    (folder / "in.csv").write_bytes(data)
    assert clean("in.csv -o out.csv") == 0
    assert (folder / "out.csv").read_bytes() == data


def test_a_chain_of_conversions_keeps_the_eeg_and_the_marker(folder, caplog):
    for arguments in ("in.txt -o a.bdf", "a.bdf -o b.csv", "b.csv -o c.txt", "c.txt -o d.csv"):
        assert clean(arguments) == 0
    assert "a.bdf has no place for clock_time, timestamp" in caplog.text
    assert np.abs(edgeclean.read("d.csv").samples - eeg()).max() < 0.012
    markers = np.genfromtxt("d.csv", delimiter=",", names=True)["marker"]
    assert np.flatnonzero(markers) == [7]


@pytest.mark.parametrize("output", ["out.txt", "out.bdf"])
def test_filters_give_what_they_give_live(output):
    filters = "--band-pass 1,40 --notch 50"
    assert clean(f"in.txt -o {output} {filters}") == 0
    assert main(f"run file:in.txt?speed=0 --to file:live.csv --method none {filters}".split()) == 0
    live = edgeclean.read("live.csv").samples
    assert np.abs(edgeclean.read(output).samples - live).max() < 0.012
    assert np.abs(live - eeg()).mean() > 1


def test_names_stay_text_in_a_copy_too(folder):
    (folder / "in.csv").write_text(table(eeg(2), '=1+1,"@a,b"\n', delimiter=","))
    assert clean("in.csv -o out.csv --rate 250") == 0
    with (folder / "out.csv").open() as file:
        assert next(csv.reader(file)) == ["'=1+1", "'@a,b"]
    assert edgeclean.read("out.csv", rate=250).channels == ["=1+1", "@a,b"]


def test_clean_and_the_file_source_take_a_rate_and_a_unit(folder):
    (folder / "volts.csv").write_text(table(eeg() / 1e6, spell=str))
    assert clean("volts.csv -o out.bdf --rate 200 --unit V") == 0
    found = edgeclean.read("out.bdf")
    source = open_source("file:volts.csv?rate=200&unit=V&loop=yes", SteppedClock())
    assert found.rate == source.info.rate_hz == 200
    assert np.abs(found.samples - eeg()).max() < 0.012
    assert np.allclose(source.read(600).samples, np.tile(eeg(), 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.txt -o out.edf", "name it out.bdf"),
        ("in.txt -o . --overwrite", "in.txt is an input"),
        (". -o out.csv", "need a folder"),
        ("in.txt -o out.csv --unit inch", "unit must be"),
    ],
)
def test_refusals(capsys, arguments, message):
    assert clean(arguments) == 1
    assert message in capsys.readouterr().err


def test_sigterm_leaves_no_output_and_no_litter(folder, monkeypatch):
    monkeypatch.setattr(Tally, "observe", lambda *_: os.kill(os.getpid(), signal.SIGTERM))
    assert clean("in.txt -o out.bdf") == 130
    assert [path.name for path in folder.iterdir()] == ["in.txt"]


@pytest.mark.parametrize("steps", [["in.csv -o out.csv"], ["in.csv -o a.bdf", "a.bdf -o b.bdf"]])
def test_memory_does_not_grow_with_the_recording(folder, monkeypatch, steps):
    monkeypatch.setattr(head, "HEAD_LINES", 100)
    monkeypatch.setattr(table_reader, "CHUNK_ROWS", 250)
    monkeypatch.setattr(edf, "CHUNK_BYTES", 8000)

    def peak_bytes(length):
        (folder / "in.csv").write_text(plain(eeg(4, length)))
        tracemalloc.start()
        try:
            assert all(clean(f"{arguments} --overwrite") == 0 for arguments in steps)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(500)  # imports
    # The extra samples alone would take 480 kB.
    assert peak_bytes(17_000) - peak_bytes(2000) < 150_000


def test_progress_is_logged_now_and_then(caplog):
    caplog.set_level(logging.INFO)
    progress = Progress(clock := SteppedClock())
    for second in range(1, 26):
        clock.sleep(1)
        progress.show(second / 100)
    assert caplog.messages == ["10 % cleaned, 1:30 to go", "20 % cleaned, 1:20 to go"]
