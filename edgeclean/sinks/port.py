"""What the serial and pty outputs share: a port that is never waited for."""

import logging
import time
from abc import abstractmethod

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import serial_formats
from edgeclean.sinks.base import Sink

log = logging.getLogger(__name__)

BACKLOG_S = 2
ABSENT_AFTER_S = 5  # a client that takes nothing for this long is no longer waited for
LINGER_S, LINGER_STEP_S = 1, 0.01


class PortSink(Sink):
    """Keeps what the port has no room for, and drops only whole blocks: no packet is torn."""

    may_block = False

    def __init__(self, info: StreamInfo, format: serial_formats.Name) -> None:
        self._format = serial_formats.FORMATS[format](info)
        self._backlog = bytearray()
        self._moved_s = time.monotonic()

    @abstractmethod
    def _receive(self) -> bytes:
        """What the client has sent, without waiting."""

    @abstractmethod
    def _send(self, data: bytes) -> int:
        """How many bytes there was room for."""

    @abstractmethod
    def _bytes_in_port(self) -> int:
        """How many of those sent would be lost if the port closed now."""

    @property
    def congested(self) -> bool:
        return bool(self._backlog) and time.monotonic() - self._moved_s < ABSENT_AFTER_S

    def write(self, block: Block) -> None:
        self._answer_client()
        self._drain()
        if not len(block):
            return
        if len(self._backlog) > BACKLOG_S * self._format.bytes_per_s:
            raise BlockingIOError("nothing reads the port, or too slowly")
        self._backlog += self._format.encode(block)
        self._drain()

    def _answer_client(self) -> None:
        if received := self._receive():
            was_streaming = self._format.streaming
            reply = self._format.answer(received, time.monotonic())
            if was_streaming and (reply or not self._format.streaming):
                self._backlog.clear()  # stale packets would bury the reply to a new client
            if len(self._backlog) < self._format.bytes_per_s:
                self._backlog += reply

    def _drain(self) -> None:
        sent = self._send(bytes(self._backlog)) if self._backlog else 0
        del self._backlog[:sent]
        if sent or not self._backlog:
            self._moved_s = time.monotonic()

    def _linger(self) -> None:
        """Waits for as long as the client keeps reading."""
        least_left, deadline_s = float("inf"), 0.0
        while True:
            time.sleep(LINGER_STEP_S)  # the kernel takes a moment to count what it was given
            if not (left := len(self._backlog) + self._bytes_in_port()):
                return
            if left < least_left:
                least_left, deadline_s = left, time.monotonic() + LINGER_S
            elif time.monotonic() > deadline_s:
                log.info("a port closed with at least %d bytes that nothing had read", left)
                return
            self._drain()
