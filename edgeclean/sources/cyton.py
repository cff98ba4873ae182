"""`cyton:PORT`: an OpenBCI Cyton, with or without a Daisy."""

import re

import numpy as np

from edgeclean import montage
from edgeclean.arrays import Floats
from edgeclean.clock import Clock
from edgeclean.ports import open_serial
from edgeclean.protocols import cyton
from edgeclean.sources.base import Source, SourceHealth
from edgeclean.stream import ACCELERATION, Block, Flag, StreamInfo

REPLY_TIMEOUT_S = 6
SILENCE_TIMEOUT_S = 5
POLL_S = 0.01
# A board that was already streaming sends packets first, and those can hold "$$$" too.
RESET_REPLY = re.compile(rb"(OpenBCI V|Failure: ).*?\$\$\$", re.DOTALL)


class CytonSource(Source):
    def __init__(self, target: str, clock: Clock) -> None:
        if not target:
            raise ValueError("the cyton source needs a port, as in cyton:/dev/ttyUSB0")
        self._path, self._clock = target, clock
        self.health = SourceHealth()
        self._port = open_serial(target, cyton.BAUD)
        try:
            daisy = b"Daisy" in self._reset()
        except BaseException:
            self._port.close()
            raise
        rate_hz = cyton.PACKET_RATE_HZ / (2 if daisy else 1)
        self.info = StreamInfo(rate_hz, montage.openbci_names(16 if daisy else 8), ACCELERATION)
        self._parser = cyton.Parser(daisy)
        self._next_sample = 0
        self._last_row: Floats | None = None
        self._heard_s: float | None = None
        self._start_unix_s = 0.0

    def _reset(self) -> bytes:
        """Stops the board and restores its default gains. Returns its banner."""
        self._port.write(b"v")
        received, deadline_s = b"", self._clock.now_s() + REPLY_TIMEOUT_S
        while not (reply := RESET_REPLY.search(received)):
            if self._clock.now_s() > deadline_s:
                raise TimeoutError(
                    f"no Cyton answers on {self._path}; check the port, "
                    "and that the dongle's switch is at GPIO 6"
                )
            self._clock.sleep(POLL_S)
            received += self._receive()
        if reply[0].startswith(b"Failure"):
            raise ConnectionError(
                f"the dongle on {self._path} cannot reach the board; switch the board to PC, "
                "and check that both use the same radio channel"
            )
        return reply[0]

    def _receive(self) -> bytes:
        try:
            return b"".join(iter(lambda: self._port.read(4096), b""))
        except OSError as error:
            raise ConnectionError(f"{self._path} went away; plug it in and start again") from error

    def read(self, samples: int) -> Block:
        if self._heard_s is None:
            self._port.write(b"b")
            self._heard_s, self._start_unix_s = self._clock.now_s(), self._clock.unix_s()
        self._clock.sleep(samples / self.info.rate_hz)
        rows = self._parser.feed(self._receive())
        if rows.lost_before:
            self._heard_s = self._clock.now_s()
        elif self._clock.now_s() - self._heard_s > SILENCE_TIMEOUT_S:
            raise TimeoutError(f"the Cyton on {self._path} went silent; check its battery")
        self.health.lost_samples += sum(rows.lost_before)
        self.health.discarded_bytes = self._parser.framer.discarded_bytes
        microvolts = rows.counts * (cyton.MICROVOLTS_PER_COUNT / cyton.DEFAULT_GAIN)
        return self._bridged(np.vstack([microvolts, rows.acceleration_g]), rows.lost_before)

    def _bridged(self, rows: Floats, lost_before: list[int]) -> Block:
        """Fills lost samples with a straight line, so that sample numbers stay true."""
        count = len(lost_before) + sum(lost_before)
        flags = np.zeros(count, np.uint8)
        if any(lost_before):
            places = np.cumsum(np.add(lost_before, 1)) - 1
            flags[np.setdiff1d(np.arange(count), places)] = Flag.BRIDGED
            known = np.column_stack(
                [rows[:, 0] if self._last_row is None else self._last_row, rows]
            )
            rows = np.array([np.interp(np.arange(count), [-1, *places], row) for row in known])
        if count:
            self._last_row = rows[:, -1].copy()
        first, self._next_sample = self._next_sample, self._next_sample + count
        times_s = self._start_unix_s + np.arange(first, first + count) / self.info.rate_hz
        eeg, aux = np.vsplit(rows, [len(self.info.channels)])
        return Block(first, eeg, aux, times_s, flags)

    def close(self) -> None:
        try:
            self._port.write(b"s")
        except OSError:
            pass  # unplugged: there is nothing left to stop
        finally:
            self._port.close()
