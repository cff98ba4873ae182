"""Measures `edgeclean run cyton:PORT --to udp://...` from outside, in real time, on Linux.

An emulated Cyton on a pseudo-terminal sends a packet every 4 ms, as a dongle does once its latency
timer is lowered. Arguments that are not listed go to `edgeclean run`.
"""

import argparse
import ctypes
import json
import re
import select
import socket
import struct
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.protocols.cyton import PACKET_BYTES, PACKET_RATE_HZ
from edgeclean.protocols.cyton_board import CytonBoard
from edgeclean.sources.demo.simulator import Simulator
from edgeclean.system.ports import PseudoTerminal

SETTLING_S = 3  # left out of the processor time, but not of the latency
SPARE_S = 1  # how far the datagrams may trail at the end
SO_TIMESTAMPNS = 35  # the kernel stamps each datagram, so this script's own delays do not count


class Costs(NamedTuple):
    work_per_s: float
    """By the meter."""
    resident_mb: float
    ready_s: float
    latency_s: float


def processor_s(pid):
    """Of all threads, to the nanosecond: /proc/PID/stat counts only in ticks of 10 ms."""
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    return time.clock_gettime(clock.value)


def peak_resident_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024e-6


def shake_hands(terminal, board):
    """Returns when the host first spoke, and when it started the stream."""
    spoke_s = None
    while not board.streaming:
        if not terminal.wait_readable(60):
            raise SystemExit("the gateway did not start the board")
        spoke_s = spoke_s or time.time()
        terminal.write(board.answer(terminal.read()))
    return spoke_s, time.time()


def play(terminal, wire, receiver, meter):
    """Returns when each packet and each sample's datagram arrived, and the meter's rate."""
    sent_s, received_s, start_s = [], [], time.monotonic()
    for packet in range(len(wire) // PACKET_BYTES):
        time.sleep(max(0, start_s + packet / PACKET_RATE_HZ - time.monotonic()))
        sent_s.append(time.time())
        terminal.write(wire[packet * PACKET_BYTES : (packet + 1) * PACKET_BYTES])
        if packet == SETTLING_S * PACKET_RATE_HZ:
            used, since_s = meter(), time.monotonic()
        while select.select([receiver], [], [], 0)[0]:
            datagram, [(_, _, stamp)], *_ = receiver.recvmsg(1400, 64)
            message, (whole_s, nanoseconds) = json.loads(datagram), struct.unpack("ll", stamp)
            if message["sample"] != len(received_s):
                raise SystemExit(f"sample {len(received_s)} did not arrive")
            received_s += [whole_s + nanoseconds / 1e9] * len(message["flags"])
    work_per_s = (meter() - used) / (time.monotonic() - since_s)
    return np.array(sent_s), np.array(received_s), work_per_s


def measure(seconds, flags=(), python=(sys.executable,), meter=processor_s):
    """`meter` tells how much work the process with this id has done."""
    count = round((SETTLING_S + seconds) * PACKET_RATE_HZ)
    samples_uv = Simulator(PACKET_RATE_HZ, OPENBCI_CHANNELS[:8], 0).take(count).recorded
    board = CytonBoard(daisy=False)
    board.answer(b"b")
    wire = board.packets(samples_uv, np.ones((3, count)))
    with closing(PseudoTerminal()) as terminal, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        receiver.bind(("127.0.0.1", 0))
        command = [*python, "-m", "edgeclean", "run", f"cyton:{terminal.path}", *flags]
        command += ["--to", f"udp://127.0.0.1:{receiver.getsockname()[1]}"]
        launched_s = time.time()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
            try:
                spoke_s, started_s = shake_hands(terminal, CytonBoard(daisy=False))
                greeting = run.stderr.readline().decode()  # once the method and outputs are made
                ready_s = time.time() - launched_s - (started_s - spoke_s)
                sent_s, received_s, work = play(terminal, wire, receiver, partial(meter, run.pid))
                resident_mb = peak_resident_mb(run.pid)
            finally:
                run.terminate()
    print(greeting, end="")
    delay_s = float(re.search(r"delay (\S+) s", greeting)[1])
    if len(received_s) < count - (delay_s + SPARE_S) * PACKET_RATE_HZ:
        raise SystemExit(f"only {len(received_s)} of {count} samples arrived")
    latency_s = np.percentile(received_s - sent_s[: len(received_s)], 99)
    return Costs(work, resident_mb, ready_s, latency_s)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seconds", type=float, default=60)
    arguments, flags = parser.parse_known_args()
    costs = measure(arguments.seconds, flags)
    print(f"share of one core: {100 * costs.work_per_s:.2f} %")
    print(f"peak resident memory: {costs.resident_mb:.1f} MB")
    print(f"ready, the handshake aside: {costs.ready_s:.2f} s")
    print(f"packet to datagram, 99th percentile: {1e3 * costs.latency_s:.0f} ms")
