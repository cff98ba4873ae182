"""emulate -> run -> a plain UDP receiver."""

import json
import signal
import socket
from contextlib import closing, suppress

import numpy as np
import pytest
from helpers import (
    BLINK_RECORDING,
    CYTON,
    HALF_A_COUNT_UV,
    SteppedClock,
    band_pass,
    edgeclean_process,
    gain_db,
    open_source,
    simulate,
    write_gui_text,
)

import edgeclean
from edgeclean.gateway.config import Settings
from edgeclean.gateway.emulator import Emulator
from edgeclean.gateway.loop import open_gateway
from edgeclean.gateway.service import Service
from edgeclean.system.ports import PseudoTerminal


@pytest.fixture
def receiver():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        yield receiver


def address(receiver):
    return f"udp://127.0.0.1:{receiver.getsockname()[1]}"


def joined(messages):
    counts = [len(message["flags"]) for message in messages]
    assert [message["sample"] for message in messages] == np.cumsum([0, *counts[:-1]]).tolist()
    return (np.hstack([message[key] for message in messages]) for key in ("data", "flags"))


def through_the_gateway(path, receiver):
    """On a stepped clock, so that a busy machine can neither stall the link nor fill the socket."""
    messages = []

    def step():
        emulator.step(terminal)
        with suppress(BlockingIOError):
            while True:
                messages.append(json.loads(receiver.recv(1400, socket.MSG_DONTWAIT)))

    clock = SteppedClock(step)
    emulator = Emulator(open_source(f"file:{path}", clock), clock)
    with closing(PseudoTerminal()) as terminal:
        settings = Settings(f"cyton:{terminal.path}", (address(receiver),))
        with open_gateway(settings, Service(clock)) as gateway:
            gateway.run(edgeclean.read(path).samples.shape[1] / 250)
        step()
    return joined(messages)


def test_the_commands_deliver_a_recording_to_its_last_sample(tmp_path, receiver):
    sent = simulate(2.012).recorded  # so short that the socket can hold it all
    path = tmp_path / "millivolts.csv"
    np.savetxt(path, sent.T / 1000, delimiter=",", header=",".join(CYTON), comments="")
    receiver.settimeout(60)
    with edgeclean_process("emulate", path, "--rate", 250, "--unit", "mV") as emulator:
        source = f"cyton:{emulator.stdout.readline().strip()}"
        with edgeclean_process("run", source, "--to", f"{address(receiver)}?signal=raw") as gateway:
            messages = []
            while sum(len(message["flags"]) for message in messages) < sent.shape[1]:
                messages.append(json.loads(receiver.recv(1400)))
            assert emulator.wait(60) == 0
            gateway.send_signal(signal.SIGTERM)
            assert gateway.wait(60) == 0
    received, _ = joined(messages)
    assert np.abs(received - sent).max() < HALF_A_COUNT_UV + 0.001


def test_simulated_blinks_are_gone(tmp_path, receiver):
    simulation = simulate(20)
    path = write_gui_text(tmp_path / "eeg.txt", simulation.recorded)
    received, flags = through_the_gateway(path, receiver)
    assert gain_db(simulation, received) > 8
    untouched = flags & 1 == 0
    assert untouched.mean() > 0.5
    assert np.abs(received - simulation.recorded)[:, untouched].max() < HALF_A_COUNT_UV + 0.006


def test_real_blinks_are_gone(data_folder, receiver):
    raw = edgeclean.read(data_folder / BLINK_RECORDING).samples
    received, _ = through_the_gateway(data_folder / BLINK_RECORDING, receiver)
    assert received.shape == raw.shape
    peaks = np.load(data_folder / "exam/cases/real-openbci.npz")["blink_seconds"] * 250
    around = peaks.astype(int)[:, None] + np.arange(-31, 31)
    before, after = (np.sum(band_pass(x[0], 250, 1, 10)[around] ** 2) for x in (raw, received))
    assert 10 * np.log10(before / after) > 8


def test_a_closed_pipe_ends_the_listing_quietly():
    with edgeclean_process("run", "demo?speed=0") as process:
        assert "uV" in process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 141 and "pipe" not in process.stderr.read()


def test_a_link_in_a_missing_folder_is_refused_by_that_name(tmp_path):
    with pytest.raises(OSError, match="absent is missing"):
        PseudoTerminal(tmp_path / "absent/port")
