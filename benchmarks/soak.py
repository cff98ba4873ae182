"""Runs the gateway for a simulated day of random faults, and accounts for every sample.

An emulated Cyton on a pseudo-terminal feeds the real driver, loop, default method and outputs.
Seven channels have simulated EEG, and the last tells each sample's true number. The status is 1 if
a check fails.
"""

import argparse
import errno
import itertools
import logging
import math
import os
import socket
import tempfile
import threading
from array import array
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from edgeclean import FrameDecoder
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.core.stream import CLOCK_SET, Flag
from edgeclean.gateway import loop, service
from edgeclean.gateway.config import Settings
from edgeclean.methods import METHODS
from edgeclean.methods.adaptive import Adaptive
from edgeclean.protocols.cyton_board import CytonBoard
from edgeclean.sinks import SINKS
from edgeclean.sinks.base import Sink
from edgeclean.sources.demo.simulator import Simulator
from edgeclean.system.clock import Clock
from edgeclean.system.ports import PseudoTerminal

TRUE_RATE_HZ = 250.02
TICK_WRAP = 100_000  # the last channel's microvolts count up to this
EEG_SAMPLES = 75_000  # which then repeat
MOST_REMOVED_UV = 1000
FIRST_WEIGHING_S, WEIGH_EVERY_S = 9, 30  # the delay lines have filled, and no fault has come
MOST_GROWTH_KB = 2000  # the queues of stuck outputs take about half of it
CALM_S = 10  # after each fault
LONGEST_FAULTS_S = {
    "packets lost": 2.5,
    "packets late": 1.5,
    "garbage": 0.1,
    "board off": 20,
    "unplugged": 20,
    "wall clock set": 5,
    "disk full": 20,
    "disk stuck": 20,
    "client stuck": 20,
    "method raises": 0.5,
    "method slow": 5,
}
SOURCE_OUTAGES = ("board off", "unplugged")


class World(Clock):
    """The headset, the faults and the clients. They move whenever the gateway sleeps."""

    def __init__(self, folder, seed, fault_every_s):
        self.folder, self.random = folder, np.random.default_rng(seed)
        self.seconds, self.wall_offset_s, self.tick = 0.0, 1.8e9, 0
        self.terminal, self.board = PseudoTerminal(folder / "dongle"), CytonBoard(daisy=False)
        self.wire = b""
        self.eeg = Simulator(250, OPENBCI_CHANNELS[:7], seed).take(EEG_SAMPLES).recorded
        self.fault, self.faults, self.fault_every_s = None, Counter(), fault_every_s
        self.ended_s, self.change_s = 0, CALM_S
        self.upcoming = self.shuffled_faults()
        self.disk_moves = threading.Event()
        self.disk_moves.set()
        self.udp = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self.udp.bind(("127.0.0.1", 0))
        self.clients, self.received = {"udp": self.udp.fileno()}, Counter()
        self.decoders = {"udp": FrameDecoder(), "pty": FrameDecoder()}

    def now_s(self):
        return self.seconds

    def unix_s(self):
        return self.seconds + self.wall_offset_s

    def sleep(self, seconds):
        self.seconds += max(0, seconds)
        if self.seconds >= self.change_s:
            self.end_fault() if self.fault else self.begin_fault()
        ticks = np.arange(self.tick, math.floor(self.seconds * TRUE_RATE_HZ))
        self.tick += len(ticks)
        samples = np.vstack([self.eeg[:, ticks % EEG_SAMPLES], ticks % TICK_WRAP])
        packets = self.board.packets(samples, np.ones((3, len(ticks))))
        if self.fault == "unplugged":
            return
        commands = self.terminal.read()
        if self.fault == "garbage":
            self.wire += self.random.bytes(len(packets))
        elif self.fault not in ("packets lost", "board off"):
            self.wire += packets + self.board.answer(commands, self.seconds)
        if self.fault != "packets late":
            self.wire = self.wire[self.terminal.write(self.wire) :]

    def shuffled_faults(self):
        return self.random.permutation(list(LONGEST_FAULTS_S)).tolist()

    def begin_fault(self):
        self.upcoming = self.upcoming or self.shuffled_faults()
        self.fault = self.upcoming.pop()
        self.faults[self.fault] += 1
        self.change_s = self.seconds + self.random.uniform(0, LONGEST_FAULTS_S[self.fault])
        if self.fault in SOURCE_OUTAGES:
            self.board, self.wire = CytonBoard(daisy=False), b""
        if self.fault == "unplugged":
            self.terminal.close()
        elif self.fault == "wall clock set":
            self.wall_offset_s += self.random.uniform(-1, 1)
        elif self.fault == "disk stuck":
            self.disk_moves.clear()

    def end_fault(self):
        if self.fault == "unplugged":
            self.terminal = PseudoTerminal(self.folder / "dongle")
        self.disk_moves.set()
        self.fault, self.ended_s = None, self.seconds
        self.change_s = self.seconds + CALM_S + self.random.exponential(self.fault_every_s)

    def read_clients(self):
        for name, descriptor in self.clients.items():
            with suppress(BlockingIOError):
                while name == "udp" or self.fault != "client stuck":
                    for frame in self.decoders[name].feed(os.read(descriptor, 4096)):
                        self.received[name] += len(frame.flags)


class FaultyMethod(Adaptive):
    def process(self, block):
        if world.fault == "method raises":
            raise ArithmeticError
        if world.fault == "method slow":
            world.sleep(3 * block.shape[1] / 250)
        return super().process(block)


class FaultyDisk(Sink):
    def __init__(self, target, info):
        pass

    def write(self, block):
        world.disk_moves.wait()
        if world.fault == "disk full":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        world.received["disk"] += len(block)

    def close(self):
        pass


class Audit:
    """Compares all that goes out with the truth that each sample carries."""

    def __init__(self):
        self.next_sample, self.last_s, self.outages = 0, -math.inf, 0
        self.offset = None
        self.out_of_order = self.misnumbered = self.worst_slip = self.most_removed_uv = 0
        self.private_kb = array("i")

    def observe(self, raw, cleaned):
        world.read_clients()
        if not len(cleaned):
            return
        self.out_of_order += cleaned.first_sample < self.next_sample
        goes_back = np.diff(cleaned.times_s, prepend=self.last_s) <= 0
        for note in cleaned.annotations:
            goes_back[cleaned.index_of(note)] &= not note.text.startswith(CLOCK_SET)
        self.out_of_order += goes_back.any()
        self.next_sample, self.last_s = cleaned.first_sample + len(cleaned), cleaned.times_s[-1]
        removed_uv = np.abs(raw.samples - cleaned.samples).max()
        self.most_removed_uv = np.maximum(self.most_removed_uv, removed_uv)
        offsets = np.rint(raw.samples[-1]) - np.arange(cleaned.first_sample, self.next_sample)
        measured = offsets[cleaned.flags & int(Flag.BRIDGED) == 0] % TICK_WRAP
        for offset, _ in itertools.groupby(measured.tolist()):
            if self.offset is not None and offset != self.offset:
                self.note_slip((offset - self.offset + TICK_WRAP / 2) % TICK_WRAP - TICK_WRAP / 2)
            self.offset = offset
        if world.seconds >= FIRST_WEIGHING_S + WEIGH_EVERY_S * len(self.private_kb):
            # The libraries' pages do not count: the system loads and drops them as it likes.
            _, resident, of_files, *_ = map(int, Path("/proc/self/statm").read_text().split())
            self.private_kb.append((resident - of_files) * os.sysconf("SC_PAGE_SIZE") // 1024)

    def note_slip(self, samples):
        """A restarted board's counter cannot tell the gap, so then the clock must estimate it."""
        outages = sum(world.faults[name] for name in SOURCE_OUTAGES)
        self.misnumbered += outages == self.outages
        self.outages, self.worst_slip = outages, max(self.worst_slip, abs(samples))


def soak(hours, block_s):
    METHODS["faulty"], SINKS["disk"] = f"{__name__}:FaultyMethod", f"{__name__}:FaultyDisk"
    udp, pty = f"udp://127.0.0.1:{world.udp.getsockname()[1]}", world.folder / "port"
    outputs = (f"{udp}?format=frames", f"pty:{pty}?format=frames", "disk?signal=raw")
    settings = Settings(
        f"cyton:{world.folder}/dongle", outputs, block=block_s, method="faulty", delay=0.2
    )
    clock, audit = service.Service(world), Audit()

    def stop_when_calm(raw, cleaned):
        if not world.fault and world.seconds > max(3600 * hours, world.ended_s + CALM_S - 1):
            clock.stop()

    with loop.open_gateway(settings, clock) as gateway:
        world.clients["pty"] = os.open(pty, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        gateway.observers += [audit.observe, stop_when_calm]
        gateway.run()
        world.read_clients()
    return gateway.health(), audit


def report(health, audit):
    print(f"{world.seconds / 3600:.2f} h, {world.faults.total()} faults: {dict(world.faults)}")
    print(
        f"{audit.next_sample} sample numbers = {health.samples} sent + {health.missed_samples} "
        f"missed; of those sent, {health.bridged_samples} bridged and "
        f"{health.uncleaned_samples} uncleaned"
    )
    print(f"{health.source.reconnects} reconnections, at worst {audit.worst_slip:g} samples off")
    print(f"zones: {health.zones}; at most {audit.most_removed_uv:.0f} uV removed")
    private_kb = audit.private_kb
    print("private kB, hourly from the start:", *private_kb[:: 3600 // WEIGH_EVERY_S])
    print(f"from {min(private_kb)} to {max(private_kb)} kB")
    checks = {
        "numbers only rise, and so do times unless the clock is set": not audit.out_of_order,
        "numbers are exact between reconnections": not audit.misnumbered,
        "every loss is bridged or missed": (
            health.source.lost_samples == health.bridged_samples + health.missed_samples
        ),
        "blinks are removed": health.zones.get("blink", 0) > world.seconds / 20,
        "no estimate runs away": audit.most_removed_uv < MOST_REMOVED_UV,
        "memory is flat": max(private_kb) - min(private_kb) < MOST_GROWTH_KB,
    }
    for name, output in zip(("udp", "pty", "disk"), health.outputs, strict=True):
        received, dropped = world.received[name], output.dropped_samples
        print(f"{name}: {received} received + {dropped} counted as dropped")
        checks[f"{name} accounts for every sample"] = received + dropped == health.samples
    for name, passed in checks.items():
        print("ok  " if passed else "FAIL", name)
    return all(checks.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--fault-every", type=float, default=45, help="mean seconds of extra calm")
    parser.add_argument(
        "--block", type=float, default=Settings.block, help="seconds; more is quicker"
    )
    arguments = parser.parse_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        world = World(Path(folder), arguments.seed, arguments.fault_every)
        with closing(world.udp):
            raise SystemExit(not report(*soak(arguments.hours, arguments.block)))
