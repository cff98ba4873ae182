import threading
import time
from contextlib import closing, suppress

import numpy as np
import pytest
from helpers import HALF_A_COUNT_UV, edgeclean_process, open_sink, write_gui_text
from streams import bytes_at, pty_client, ramp, ramps, stream_info

from edgeclean import FrameDecoder
from edgeclean.cli import main
from edgeclean.protocols import cyton
from edgeclean.protocols.cyton_board import CytonBoard
from edgeclean.sinks import port, serial
from edgeclean.sources.brainflow import load_brainflow
from edgeclean.system.ports import PseudoTerminal


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(port, "LINGER_S", 0.05)
    monkeypatch.setattr(serial, "REOPEN_S", 0)


def wait_for(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@pytest.mark.parametrize(("board_id", "channels", "rate"), [(0, 8, 250), (2, 16, 125)])
def test_brainflow_connects_changes_a_gain_and_reads_microvolts(tmp_path, board_id, channels, rate):
    pytest.importorskip("brainflow")
    brainflow = load_brainflow()
    levels_uv = 1234.56 * (np.arange(channels) - 3.5)
    path = write_gui_text(tmp_path / "in.txt", np.tile(levels_uv[:, None], 250), rate)
    parameters = brainflow.BrainFlowInputParams()
    parameters.serial_port = str(link := tmp_path / "cyton")
    board = brainflow.BoardShim(board_id, parameters)
    command = ["run", f"file:{path}?loop=yes", "--method", "none", "--to", f"pty:{link}"]
    with edgeclean_process(*command):
        wait_for(link.exists)
        board.prepare_session()
        try:
            assert "Channel set for 2" in board.config_board("x2010110X")
            board.start_stream()
            wait_for(lambda: board.get_board_data_count() >= 50)
            table = board.get_board_data()
        finally:
            board.release_session()
    error_uv = np.abs(table[board.get_eeg_channels(board_id)].T - levels_uv).max(axis=0)
    assert error_uv[1] < 12 * HALF_A_COUNT_UV  # at gain 2
    assert np.delete(error_uv, 1).max() < HALF_A_COUNT_UV
    assert np.allclose(table[board.get_accel_channels(board_id)[1]], 0.42)
    assert set(np.diff(table[0]) % 256) == {channels // 8}


@pytest.mark.parametrize(("channels", "rate"), [(8, 250), (16, 125)])
def test_a_cyton_client_sees_nothing_before_it_starts_and_then_sees_gaps(tmp_path, channels, rate):
    link = tmp_path / "port"
    with (
        closing(open_sink(f"pty:{link}", stream_info(channels, rate))) as sink,
        pty_client(link) as client,
    ):
        sink.write(ramp(0, 10, channels))
        client.write(b"b")
        sink.write(ramp(10, 10, channels))
        sink.write(ramp(27, 10, channels))
        rows = cyton.Parser(channels == 16).feed(bytes_at(client))
    microvolts = rows.counts[0] * cyton.MICROVOLTS_PER_COUNT / 24
    assert microvolts.round().tolist() == [*range(10, 20), *range(27, 37)]
    assert np.diff(rows.counters).tolist() == [1] * 9 + [8] + [1] * 9


def test_a_new_client_is_answered_though_the_last_left_the_stream_running(tmp_path):
    with closing(open_sink(f"pty:{tmp_path}/port", stream_info())) as sink:
        with pty_client(tmp_path / "port") as client:
            client.write(b"b")
        with pytest.raises(BlockingIOError):
            for block in ramps(60):
                sink.write(block)
        with pty_client(tmp_path / "port") as client:
            bytes_at(client)
            client.write(b"v")
            sink.write(block)
            assert bytes_at(client).startswith(b"OpenBCI V3")


def test_the_board_answers_the_gui_and_forgets_an_unfinished_command():
    board = CytonBoard(daisy=False)
    assert board.answer(b"\xf0\x00").startswith(b"Success:")
    assert board.answer(b"\xf0\x02\x31\xf0\x07").endswith(b"$$$Success: System is Up$$$")
    assert board.answer(b"z401Z") == b"Success: Lead off set for 4$$$"
    assert board.answer(b"x10", 10) + board.answer(b"", 10.5) == b""
    assert board.answer(b"v", 11.1).startswith(b"OpenBCI V3")


@pytest.mark.parametrize("seed", range(5))
def test_no_garbage_wedges_the_board(seed):
    board = CytonBoard(daisy=seed % 2 == 1)
    board.answer(np.random.default_rng(seed).bytes(50_000))
    assert board.answer(b"v", 2).startswith(b"OpenBCI V3")


def test_a_stalled_client_loses_whole_blocks_only(tmp_path):
    link, taken, data = tmp_path / "port", [], b""
    with (
        closing(open_sink(f"pty:{link}?format=frames", stream_info())) as sink,
        pty_client(link) as client,
    ):
        for block in ramps(20):
            with suppress(BlockingIOError):
                sink.write(block)
                taken.append(block.first_sample)
            if block.first_sample > 4000:
                data += bytes_at(client)
    decoder = FrameDecoder()
    assert [frame.sample for frame in decoder.feed(data)] == taken
    assert (decoder.discarded_bytes, len(taken) < 400, taken[-1]) == (0, True, 4990)


def test_a_source_that_can_wait_loses_nothing_to_a_slow_client(tmp_path, monkeypatch):
    monkeypatch.setattr(port, "LINGER_S", 10)
    link, decoder, received = tmp_path / "port", FrameDecoder(), []

    def read_slowly():
        wait_for(link.exists)
        with pty_client(link) as client, suppress(OSError):
            while link.exists():
                time.sleep(0.02)
                received.extend(decoder.feed(client.read(4096) or b""))

    reader = threading.Thread(target=read_slowly)
    reader.start()
    command = f"run demo?speed=0 --method none --seconds 12 --to pty:{link}?format=frames"
    assert main(command.split()) == 0
    reader.join()
    assert [frame.sample for frame in received] == list(range(0, 3000, 10))


def test_but_it_does_not_wait_for_ever_for_no_client(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(port, "ABSENT_AFTER_S", 0.05)
    command = f"run demo?speed=0 --method none --seconds 12 --to pty:{tmp_path}/port?format=lines"
    assert main(command.split()) == 1
    assert "nothing reads the port" in caplog.text


def test_a_serial_port_may_come_and_go(tmp_path):
    link = tmp_path / "adapter"
    with closing(open_sink(f"serial:{link}?format=lines", stream_info(1))) as sink:
        for first in (0, 100):
            for _ in range(2):
                with pytest.raises(OSError, match="plug"):
                    sink.write(ramp(first, 2, 1))
            with closing(PseudoTerminal(link)) as far_end:
                sink.write(ramp(first + 2, 2, 1))
                assert far_end.read() == b"%d.00\n%d.00\n" % (first + 2, first + 3)


@pytest.mark.parametrize(
    ("format", "channels", "rate", "enough"),
    [("cyton", 16, 125, 115200), ("lines", 16, 250, 460800), ("frames", 8, 250, 230400)],
)
def test_a_slow_line_is_refused_and_the_one_named_will_do(format, channels, rate, enough):
    with closing(PseudoTerminal()) as far_end:
        name, info = f"serial:{far_end.path}?format={format}", stream_info(channels, rate)
        with pytest.raises(ValueError, match=f"57600 baud is too slow.*baud={enough}$"):
            open_sink(f"{name}&baud=57600", info)
        with closing(open_sink(f"{name}&baud={enough}", info)) as sink:
            far_end.write(b"b")
            sent = 0
            for first in range(0, rate, rate // 25):
                block = ramp(first, rate // 25, channels)
                block.samples[:] = -187500
                sink.write(block)
                sent += sum(map(len, iter(far_end.read, b"")))
    assert 57600 < 10 * sent <= enough
