import json
import socket
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from helpers import open_sink
from streams import datagrams_at, ramp, stream_info, udp_receiver

from edgeclean.sinks import udp
from edgeclean.sources.brainflow import load_brainflow


@pytest.mark.parametrize(
    ("board", "channels", "rate", "size"), [(0, 8, 250, 576), (2, 16, 125, 768), (1, 4, 200, 360)]
)
def test_brainflow_datagrams_follow_its_own_board_descriptions(board, channels, rate, size):
    pytest.importorskip("brainflow")
    rows = load_brainflow().BoardShim.get_board_descr(board)
    block = ramp(250, 20, channels, rate)
    with udp_receiver() as (receiver, name):
        with closing(open_sink(f"{name}?format=brainflow", stream_info(channels, rate))) as sink:
            sink.write(block.part(0, 10))
            datagrams = datagrams_at(receiver)
            assert len(datagrams) == 3  # only what cannot fill a datagram waits
            sink.write(block.part(10, 20))
        datagrams += datagrams_at(receiver)
    assert [len(datagram) for datagram in datagrams] == [size] * 6
    table = np.frombuffer(b"".join(datagrams), "<f8").reshape(18, rows["num_rows"]).T
    assert np.array_equal(table[rows["eeg_channels"]], block.samples[:, :18])
    assert np.array_equal(table[rows["accel_channels"]], block.aux[:, :18])
    assert np.array_equal(table[rows["timestamp_channel"]], block.times_s[:18])
    assert set(np.diff(table[rows["package_num_channel"]]) % 256) == {2 if board == 2 else 1}


def test_brainflow_batches_can_be_sized():
    with udp_receiver() as (receiver, name):
        with closing(open_sink(f"{name}?format=brainflow&batch=5", stream_info(2))) as sink:
            sink.write(ramp(0, 10, 2))
        assert [len(datagram) for datagram in datagrams_at(receiver)] == [5 * 24 * 8] * 2


def test_a_host_that_appears_later_is_found_without_waiting_for_it(monkeypatch):
    appeared, real = threading.Event(), socket.getaddrinfo

    def look_up(host, port, type, flags):
        if flags or not appeared.is_set():
            raise socket.gaierror
        return real("127.0.0.1", port, type=type)

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(udp, "LOOK_UP_AGAIN_S", 0.001)
    with (
        udp_receiver() as (receiver, name),
        closing(open_sink(name.replace("127.0.0.1", "localhost"), stream_info())) as sink,
    ):
        with pytest.raises(OSError, match="cannot find the host 'localhost'"):
            sink.write(ramp(0, 10))
        appeared.set()
        for _ in range(3000):
            try:
                sink.write(ramp(10, 10))
                break
            except OSError:
                time.sleep(0.01)
        assert json.loads(receiver.recv(1400))["sample"] == 10
