"""Headsets on a pseudo-terminal and a stepped clock, with faults to order.

They are written from the protocols' descriptions, apart from edgeclean's own emulator.
"""

import math
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np
from helpers import SteppedClock, open_source

from edgeclean.core.stream import Flag
from edgeclean.protocols import cyton
from edgeclean.system.ports import PseudoTerminal

BANNER = "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{}Firmware: v3.1.2\n$$$"
DAISY_LINE = "On Daisy ADS1299 Device ID: 0x3E\n"
DONGLE_FAILURE = b"Failure: Communications timeout - Device failed to poll Host$$$"


def chords_packets(first_counter, counts):
    return b"".join(
        b"\xc7\x7c%c%b\x01" % ((first_counter + n) % 256, column.astype(">u2").tobytes())
        for n, column in enumerate(counts.T)
    )


def thinkgear_packet(payload):
    return b"\xaa\xaa%c%b%c" % (len(payload), payload, ~sum(payload) & 0xFF)


def thinkgear_packets(counts):
    return b"".join(
        thinkgear_packet(b"\x80\x02" + int(count).to_bytes(2, "big", signed=True))
        for count in counts[0]
    )


def text_lines(counts):
    return "".join(",".join(f"{v:.0f}" for v in column) + "\r\n" for column in counts.T).encode()


class Headset:
    """Measures tick n at n / rate_hz, whether or not it streams. Its counts tell the tick."""

    kind, options, rate_hz, channels, streaming = "", "", 250.0, 1, True
    microvolts_per_count = 1

    def __init__(self, link):
        self.link, self.terminal, self.clock = link, PseudoTerminal(link), SteppedClock(self.step)
        self.commands, self.wire = b"", b""
        self.tick = self.start_tick = self.drop = self.steps = 0
        self.on, self.lump_s, self.bytes_per_s = True, None, math.inf
        self._held_until_s = self._last_step_s = 0

    def counts(self, ticks):
        return np.tile(ticks % 30_000, (self.channels, 1))

    def answer(self, received):
        return b""

    def hold(self, seconds):
        self._held_until_s = self.clock.seconds + seconds

    def unplug(self):
        self.terminal.close()
        self.terminal, self.wire = None, b""

    def plug_in(self):
        self.terminal, self.streaming = PseudoTerminal(self.link), type(self).streaming

    def step(self):
        now_s, self.steps = self.clock.seconds, self.steps + 1
        sent_s = now_s // self.lump_s * self.lump_s if self.lump_s else now_s
        ticks = np.arange(self.tick, math.floor(sent_s * self.rate_hz + 1e-9) + 1)
        self.tick += len(ticks)
        ticks, self.drop = ticks[self.drop :], max(0, self.drop - len(ticks))
        elapsed_s, self._last_step_s = now_s - self._last_step_s, now_s
        if not self.terminal:
            return
        if self.on and self.streaming and len(ticks):
            self.wire += self.packets(ticks)
        received = self.terminal.read()
        self.commands += received
        if self.on and received:
            self.wire += self.answer(received)
        if now_s >= self._held_until_s and elapsed_s:
            room = int(min(len(self.wire), self.bytes_per_s * elapsed_s))
            self.wire = self.wire[self.terminal.write(self.wire[:room]) :]

    @contextmanager
    def source(self, options=""):
        name = f"{self.kind}:{self.link}?{self.options}&{options}"
        try:
            with closing(open_source(name, self.clock)) as source:
                yield source
            self.step()
        finally:
            if self.terminal:
                self.terminal.close()


class Cyton(Headset):
    kind, channels, streaming = "cyton", 8, False
    microvolts_per_count = cyton.MICROVOLTS_PER_COUNT / 24
    banner = BANNER.format("").encode()

    def packets(self, ticks):
        acceleration_g = np.tile((ticks % 100 + 1) / 80, (3, 1))
        return cyton.encode(ticks[0] - self.start_tick, self.counts(ticks), acceleration_g)

    def answer(self, received):
        if received.startswith(b"x"):
            return b"Success: Channel set for 1$$$"
        if received.endswith(b"b"):
            self.streaming, self.start_tick = True, self.tick
        elif received.endswith((b"s", b"v")):
            self.streaming = False
        return self.banner if received.endswith(b"v") else b""


class Daisy(Cyton):
    banner = BANNER.format(DAISY_LINE).encode()


class Chords(Headset):
    kind, options, rate_hz, channels, streaming = "chords", "unit=1", 500.0, 6, False
    name = b"UNO-R4"

    def packets(self, ticks):
        return chords_packets(ticks[0] - self.start_tick, self.counts(ticks))

    def answer(self, received):
        self.streaming, self.start_tick = received == b"START\n", self.tick
        return self.name + b"\r\n" if received.endswith(b"WHORU\n") else b""


class ThinkGear(Headset):
    kind, rate_hz, microvolts_per_count = "thinkgear", 512.0, 0.2197265625

    def packets(self, ticks):
        return thinkgear_packets(self.counts(ticks))


class Arduino(Headset):
    kind, options, channels = "lines", "rate=250&unit=1", 2

    def packets(self, ticks):
        return text_lines(self.counts(ticks))


@dataclass
class Received:
    blocks: list

    def __post_init__(self):
        self.samples, self.aux, self.times_s, flags = (
            np.concatenate([getattr(block, name) for block in self.blocks], axis=-1)
            for name in ("samples", "aux", "times_s", "flags")
        )
        self.numbers = np.concatenate([b.first_sample + np.arange(len(b)) for b in self.blocks])
        self.bridged = flags & Flag.BRIDGED != 0

    def slips(self, headset):
        """How far each sample's number is from its true one."""
        offsets = self.samples[0] / headset.microvolts_per_count - self.numbers
        return np.rint(offsets - offsets[0])


def read_for(source, clock, seconds, samples=10):
    blocks, end_s = [], clock.seconds + seconds
    while (start_s := clock.seconds) < end_s:
        blocks.append(source.read(samples))
        assert clock.seconds - start_s <= 0.5
    return blocks
