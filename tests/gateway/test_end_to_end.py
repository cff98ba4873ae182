"""emulate -> run -> a plain UDP receiver, each in its own process."""

import json
import socket

import numpy as np
from helpers import (
    BLINK_RECORDING,
    HALF_A_COUNT_UV,
    band_pass,
    edgeclean_process,
    gain_db,
    simulate,
    write_gui_text,
)

import edgeclean


def through_the_gateway(path, seconds):
    with (
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
        edgeclean_process("emulate", path, "--speed", 10, "--loop") as emulator,
    ):
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)
        source = f"cyton:{emulator.stdout.readline().strip()}"
        sink = f"udp://127.0.0.1:{receiver.getsockname()[1]}"
        with edgeclean_process("run", source, "--to", sink, "--seconds", seconds) as gateway:
            parts, flags = [], []
            while len(flags) < round(seconds * 250):
                message = json.loads(receiver.recv(1400))
                assert message["sample"] == len(flags)
                parts.append(message["data"])
                flags += message["flags"]
            assert gateway.wait(30) == 0
    return np.hstack(parts), np.array(flags)


def test_simulated_blinks_are_gone(tmp_path):
    simulation = simulate(20)
    path = write_gui_text(tmp_path / "eeg.txt", simulation.recorded)
    received, flags = through_the_gateway(path, 20)
    assert gain_db(simulation, received) > 8
    untouched = flags & 1 == 0
    assert untouched.mean() > 0.5
    assert np.abs(received - simulation.recorded)[:, untouched].max() < HALF_A_COUNT_UV + 0.006


def test_real_blinks_are_gone(data_folder):
    raw = edgeclean.read(data_folder / BLINK_RECORDING).samples
    received, _ = through_the_gateway(data_folder / BLINK_RECORDING, raw.shape[1] / 250)
    assert received.shape == raw.shape
    peaks = np.load(data_folder / "exam/cases/real-openbci.npz")["blink_seconds"] * 250
    around = peaks.astype(int)[:, None] + np.arange(-31, 31)
    before, after = (np.sum(band_pass(x[0], 250, 1, 10)[around] ** 2) for x in (raw, received))
    assert 10 * np.log10(before / after) > 8
