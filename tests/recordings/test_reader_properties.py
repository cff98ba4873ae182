"""Seeded properties of the readers."""

import io

import numpy as np
import pytest
from examples import DIALECTS, eeg
from helpers import split_randomly

import edgeclean
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.recordings import open_recording, table, table_body
from edgeclean.recordings.bdf_encoder import BdfEncoder

TRIALS = 40
DEBRIS = [b"", b"\0", b"\n", b"\r", b",", b'"', b"%", b"-", b" ", b"\xff", b"nan", b"1e308", b"0"]


def bdf():
    encoder = BdfEncoder(StreamInfo(100, ("Fp1", "Fp2")))
    block = Block(0, eeg(2), np.empty((0, 300)), np.arange(300) / 100, np.zeros(300, np.uint8))
    data = encoder.encode(block) + encoder.finish()
    return encoder.header() + data


FILES = {name: make().encode() for name, make in DIALECTS.items()} | {"bdf": bdf()}


def damaged(data, random):
    data = bytearray(data[:5000])
    for _ in range(random.integers(1, 6)):
        at, length = random.integers(min(len(data), random.choice([300, 1200, 5000]))), 0
        new = DEBRIS[random.integers(len(DEBRIS))] if random.random() < 0.7 else random.bytes(4)
        length = len(new) if random.random() < 0.7 else random.integers(40)
        data[at : at + length] = new
    return bytes(data)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_and_copied_or_refused_by_name(tmp_path, name):
    path, random, outcomes = tmp_path / "damaged", np.random.default_rng(1), set()
    for _ in range(TRIALS):
        path.write_bytes(damaged(FILES[name], random))
        try:
            before = edgeclean.read(path).samples
        except ValueError as error:
            assert str(path) in str(error)
            outcomes.add("refused")
        else:
            open_recording(path).write_copy(io.BytesIO(), [(before, before + 1)])
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def with_texts():
    """A state, an event, a header that is numbers, and a join."""
    lines = [
        f"{n / 250},{a:.3f},{b:.3f},{['rest', 'task', ''][n // 9 % 3]},{'go' * (n % 31 == 7)}\n"
        for n, (a, b) in enumerate(eeg(2).T)
    ]
    header = "time,1,2,condition,event\n"
    return "".join([header, *lines[:40], ",,,,cue\n", *lines[40:70], header, *lines[70:]]).encode()


def all_that_is_read(path, caplog):
    caplog.clear()
    try:
        chunks = list(open_recording(path).chunks())
    except ValueError as error:
        return str(error)
    eeg, aux = (np.hstack([chunk[part] for chunk in chunks]) for part in (0, 1))
    after = eeg + np.arange(eeg.size).reshape(eeg.shape) % 3 / 7
    open_recording(path).write_copy(copy := io.BytesIO(), [(eeg, after)])
    told = [[item for chunk in chunks for item in chunk[part]] for part in (3, 4)]
    return repr([eeg.tolist(), aux.tolist(), told, caplog.messages, copy.getvalue().split()])


@pytest.mark.parametrize("name", [*DIALECTS, "texts"])
def test_plain_lines_are_read_and_copied_as_any_other_would_be(tmp_path, monkeypatch, caplog, name):
    read_plain = table_body.Body._read_plain
    plain = []

    def none_plain(body, batch):
        values, times, is_plain = read_plain(body, batch)
        plain.extend(is_plain)
        return np.zeros_like(values), np.zeros_like(times), np.zeros_like(is_plain)

    monkeypatch.setattr(table, "CHUNK_ROWS", 17)
    path, random, data = tmp_path / "in", np.random.default_rng(3), FILES.get(name) or with_texts()
    for trial in range(TRIALS // 4):
        path.write_bytes(damaged(data, random) if trial else data[:8000])
        quickly = all_that_is_read(path, caplog)
        with monkeypatch.context() as patch:
            patch.setattr(table_body.Body, "_read_plain", none_plain)
            assert all_that_is_read(path, caplog) == quickly
    assert np.mean(plain) > 0.4 or name.startswith("sd")


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_anywhere_gives_a_beginning_of_its_samples(tmp_path, name):
    path, data = tmp_path / "cut", FILES[name]
    path.write_bytes(data)
    whole = edgeclean.read(path).samples
    for length in np.random.default_rng(2).integers(len(data) // 2, len(data), TRIALS // 4):
        path.write_bytes(data[:length])
        found = edgeclean.read(path).samples
        assert np.array_equal(found, whole[:, : found.shape[1]])
        assert name == "bdf" or found.shape[1] >= data[:length].count(b"\n") - 5


@pytest.mark.parametrize("rows", [1, 7, 300])
@pytest.mark.parametrize("name", FILES)
def test_a_copy_holds_the_new_eeg_however_the_work_is_split(tmp_path, monkeypatch, name, rows):
    monkeypatch.setattr(table, "CHUNK_ROWS", rows)
    path, copy = tmp_path / "in", tmp_path / "out"
    path.write_bytes(FILES[name])
    before = edgeclean.read(path).samples
    after = before + np.random.default_rng(rows).choice([0, 0, 12.5], before.shape)
    with copy.open("wb") as file:
        changes = ((before[:, part], after[:, part]) for part in split_randomly(300, rows))
        open_recording(path).write_copy(file, changes)
    found = edgeclean.read(copy).samples
    assert np.abs(found - after).max() < 0.012
    assert np.array_equal(found[before == after], before[before == after])
    old, new = (np.hstack([c.aux for c in open_recording(p).chunks()]) for p in (path, copy))
    assert np.array_equal(old, new)
