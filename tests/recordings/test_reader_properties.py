"""Seeded properties of the readers."""

import io

import numpy as np
import pytest
from examples import DIALECTS, eeg
from helpers import split_randomly

import edgeclean
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.recordings import open_recording, table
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
