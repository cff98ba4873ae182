"""Only BrainFlow's synthetic board, which keeps its own real time."""

import sys
from contextlib import closing

import numpy as np
import pytest
from headsets import Received
from helpers import open_source

from edgeclean.sources.brainflow import BrainFlowSource, load_brainflow
from edgeclean.system.clock import Clock

pytest.importorskip("brainflow")


def read_until(source, done):
    blocks, deadline_s = [], Clock().now_s() + 30
    while not done(blocks):
        assert Clock().now_s() < deadline_s
        blocks.append(source.read(10))
    return blocks


@pytest.fixture
def tables(monkeypatch):
    """Each board, and what it handed over."""
    board_class, handed = load_brainflow().BoardShim, []

    def get_board_data(board, real=board_class.get_board_data):
        handed.append((board, real(board)))
        return handed[-1][1]

    monkeypatch.setattr(board_class, "get_board_data", get_board_data)
    return handed


def test_eeg_acceleration_and_markers_are_brainflows_own(tables):
    with closing(open_source("brainflow:synthetic", Clock())) as source:
        blocks = read_until(source, lambda blocks: sum(map(len, blocks)) >= 20)
        tables[0][0].insert_marker(7)
        received = Received(
            blocks + read_until(source, lambda blocks: sum(map(len, blocks)) >= 280)
        )
    table = np.hstack([table for _, table in tables])[:, : len(received.numbers)]
    assert (source.info.rate_hz, source.info.channels[:2]) == (250, ("Fz", "C3"))
    assert np.array_equal(received.samples, table[1:17])
    assert np.array_equal(received.aux, table[[17, 18, 19, 31]]) and received.aux[3].sum() == 7
    assert source.health.lost_samples == 0 and not tables[0][0].is_prepared()


def test_a_muses_acceleration_comes_from_its_own_preset(monkeypatch):
    eeg, motion = np.zeros((8, 4)), np.zeros((9, 2))
    eeg[6], motion[7], motion[1:4] = [10, 11, 12, 13], [10.5, 12.5], [[1, 2]] * 3
    answer = lambda _, preset=0: motion if preset else eeg  # noqa: E731
    monkeypatch.setattr(load_brainflow().BoardShim, "get_board_data", answer)
    rows, _ = BrainFlowSource("muse_2", Clock()).receive()  # which was never started
    assert rows.aux.tolist() == [[0, 1, 1, 2]] * 3 + [[0] * 4]


def test_a_board_that_stops_without_an_error_is_restarted(tables, caplog):
    with closing(open_source("brainflow:SYNTHETIC_BOARD", Clock())) as source:
        read_until(source, lambda blocks: sum(map(len, blocks)) >= 20)
        tables[0][0].stop_stream()
        read_until(source, lambda _: not source.health.connected)
        block = read_until(source, lambda blocks: any(map(len, blocks)))[-1]
    assert block.first_sample > source.health.lost_samples > 750
    assert ["went silent" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("board", "message"),
    [("synthetik", "such as synthetic"), ("", "such as ganglion"), ("-2", "no board")],
)
def test_an_unknown_board(board, message):
    with pytest.raises(ValueError, match=message):
        open_source(f"brainflow:{board}", Clock())


def test_a_library_for_another_processor_is_one_clear_line(monkeypatch):
    def refuse(path):
        raise OSError("wrong ELF class")

    monkeypatch.setattr(load_brainflow().BoardControllerDLL, "_BoardControllerDLL__instance", None)
    monkeypatch.setattr("ctypes.cdll.LoadLibrary", refuse)
    with pytest.raises(ImportError, match=r"wrong ELF class.*compile BrainFlow"):
        open_source("brainflow:synthetic", Clock())


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(ImportError, match=r"pip install 'edgeclean\[brainflow\]'"):
        open_source("brainflow:synthetic", Clock())
