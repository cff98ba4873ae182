"""Plays a source as a Cyton on a pseudo-terminal."""

import math

from edgeclean.clock import Clock
from edgeclean.ports import PseudoTerminal
from edgeclean.protocols import cyton
from edgeclean.protocols.cyton_board import CytonBoard
from edgeclean.sources.base import PlayedSource

STEP_S = 0.004
IDLE_STEP_S = 0.1
MAX_BACKLOG_S = 8
LINGER_S = 1  # closing a terminal discards what its client has not read


class Emulator:
    """The recording plays only while the host has the stream started, so the host misses none."""

    def __init__(self, source: PlayedSource, clock: Clock, speed: float = 1) -> None:
        channels, rate_hz = len(source.info.channels), source.info.rate_hz
        daisy = rate_hz == cyton.PACKET_RATE_HZ / 2
        if not (channels <= 16 and daisy) and not (
            channels <= 8 and rate_hz == cyton.PACKET_RATE_HZ
        ):
            raise ValueError(
                f"a Cyton cannot send {channels} channels at {rate_hz:g} Hz; "
                "give up to 8 at 250 Hz, or up to 16 at 125 Hz"
            )
        self._source, self._clock, self._samples_per_s = source, clock, rate_hz * speed
        self._board = CytonBoard(daisy)
        self._backlog = b""
        self._backlog_room = MAX_BACKLOG_S * speed * cyton.PACKET_RATE_HZ * cyton.PACKET_BYTES
        self._played_to_s = 0.0
        self._ended_s = math.inf
        self._stopping = False

    def stop(self) -> None:
        self._stopping = True

    def run(self, terminal: PseudoTerminal) -> None:
        """Until the source ends, or `stop`."""
        while not self._stopping and self._clock.now_s() < self._ended_s + LINGER_S:
            terminal.wait_readable(STEP_S if self._board.streaming else IDLE_STEP_S)
            self.step(terminal)

    def step(self, terminal: PseudoTerminal) -> None:
        """Answers the host, and sends the packets that have fallen due."""
        if not self._board.streaming:
            self._played_to_s = self._clock.now_s()
        self._backlog += self._board.answer(terminal.read())
        due = int((self._clock.now_s() - self._played_to_s) * self._samples_per_s)
        if due and self._board.streaming:
            self._played_to_s += due / self._samples_per_s
            eeg, aux = self._source.take(due)
            if eeg.shape[1] < due:
                self._ended_s = min(self._ended_s, self._clock.now_s())
            packets = self._board.packets(eeg, self._source.info.acceleration_g(aux))
            if len(self._backlog) < self._backlog_room:  # like the radio, drop what nobody reads
                self._backlog += packets
        self._backlog = self._backlog[terminal.write(self._backlog) :]
