"""Plays a source as a Cyton, or as a Ganglion behind its dongle, on a pseudo-terminal."""

import math

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import cyton, ganglion
from edgeclean.protocols.cyton_board import CytonBoard, needs_daisy
from edgeclean.protocols.ganglion_dongle import GanglionDongle
from edgeclean.sources.base import PlayedSource
from edgeclean.system.clock import Clock
from edgeclean.system.ports import PseudoTerminal

STEP_S = 0.004
IDLE_STEP_S = 0.1
MAX_BACKLOG_S = 8
LINGER_S = 1  # lets the host see that the last packet is whole


class Emulator:
    """The recording plays only while the host has the stream started, so the host misses none."""

    def __init__(
        self,
        source: PlayedSource,
        clock: Clock,
        speed: float = 1,
        ganglion_firmware: ganglion.Firmware | None = None,
    ) -> None:
        info = source.info
        self._board = _ganglion(info, ganglion_firmware) if ganglion_firmware else _cyton(info)
        self._source, self._clock, self._samples_per_s = source, clock, info.rate_hz * speed
        self._backlog = b""
        self._backlog_room = MAX_BACKLOG_S * speed * cyton.PACKET_RATE_HZ * cyton.PACKET_BYTES
        self._played_to_s = 0.0
        self._ended_s = math.inf
        self._stopping = False

    def stop(self) -> None:
        self._stopping = True

    def run(self, terminal: PseudoTerminal) -> None:
        """Until the source has ended and the host has read it all, or `stop`."""
        while not self._stopping and not self._is_over(terminal):
            terminal.wait_readable(STEP_S if self._board.streaming else IDLE_STEP_S)
            self.step(terminal)

    def _is_over(self, terminal: PseudoTerminal) -> bool:
        """Closing a terminal discards what its client has not read."""
        since_end_s = self._clock.now_s() - self._ended_s
        if since_end_s < LINGER_S:
            return False
        return since_end_s > MAX_BACKLOG_S or not (self._backlog or terminal.unread_bytes())

    def step(self, terminal: PseudoTerminal) -> None:
        """Answers the host, and sends the packets that have fallen due."""
        if not self._board.streaming:
            self._played_to_s = self._clock.now_s()
        self._backlog += self._board.answer(terminal.read(), self._clock.now_s())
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


def _cyton(info: StreamInfo) -> CytonBoard:
    try:
        return CytonBoard(needs_daisy(len(info.channels), info.rate_hz))
    except ValueError as error:
        raise ValueError(f"{error}; give up to 8 at 250 Hz, or up to 16 at 125 Hz") from None


def _ganglion(info: StreamInfo, firmware: ganglion.Firmware) -> GanglionDongle:
    if len(info.channels) > ganglion.CHANNELS or info.rate_hz != ganglion.RATE_HZ:
        raise ValueError(
            f"a Ganglion cannot send {len(info.channels)} channels at {info.rate_hz:g} Hz; "
            "give up to 4 at 200 Hz"
        )
    return GanglionDongle(firmware)
