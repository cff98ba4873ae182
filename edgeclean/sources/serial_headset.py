"""What headsets on a serial port share. Each sends only its own commands."""

import contextlib
import logging
import os
import sys
from abc import abstractmethod
from collections.abc import Callable, Generator
from typing import TypeVar

import serial

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols.rows import HeadsetParser, Rows
from edgeclean.sources.live import LiveSource
from edgeclean.system import ports
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)
Found = TypeVar("Found")
Link = tuple[StreamInfo, HeadsetParser]

HANDSHAKE_POLL_S = 0.05
QUIET_S = 0.1
WRITE_TIMEOUT_S = 0.1
CHUNK_BYTES = 2048  # well under a terminal's buffer, so that a short read means it is empty
MOST_READ_BYTES = 1 << 18
MOST_HEARD_BYTES = 1 << 16


class SerialHeadset(LiveSource):
    """A subclass writes `handshake`. docs/architecture.md has a whole example."""

    stop_command = b""

    def __init__(self, name: str, clock: Clock, wait: bool, unit: str | float | None) -> None:
        super().__init__(name, clock, wait, unit)
        self._port: serial.Serial | None = None
        self.heard = b""
        """In the handshake, all since the last command. Afterwards, what made no sample."""
        self._unparsed = b""
        self._last_bytes_s: float | None = None
        self._timer_warned = False
        self._descriptor = -1
        self._discarded_earlier = 0  # by the parsers of earlier links

    @abstractmethod
    def handshake(self) -> Link | Generator[float, None, Link]:
        """Calls `open`, starts the stream with `send` and `expect` if need be, and describes it.

        It runs again after each outage. Instead of waiting, it yields the seconds to wait.
        """

    def connect(self) -> Generator[float, None, StreamInfo]:
        steps = self.handshake()
        info, self._parser = (yield from steps) if isinstance(steps, Generator) else steps
        self.counter_wrap = self._parser.counter_wrap
        self._unparsed, self.heard = self.heard, b""  # it may hold samples already
        self._discarded_earlier = self.health.discarded_bytes
        return info

    def open(self, path: str, baud: int) -> None:
        self._close_port()
        self._port = ports.open_serial(path, baud)
        self._descriptor = -1 if sys.platform == "win32" else self._port.fileno()
        self._port.write_timeout = WRITE_TIMEOUT_S
        if not ports.lower_latency_timer(self._port) and not self._timer_warned:
            self._timer_warned = True
            log.warning(
                "the latency timer holds samples back; run: echo 1 | sudo tee %s",
                ports.latency_timer_path(path),
            )

    def send(self, command: bytes) -> None:
        self.heard = b""
        try:
            if self._port:
                self._port.write(command)
        except serial.SerialTimeoutException as error:
            raise TimeoutError(self.explain_silence()) from error
        except OSError as error:
            raise self._unplugged() from error

    def expect(
        self, find: Callable[[bytes], Found | None], timeout_s: float
    ) -> Generator[float, None, Found | None]:
        """Listens until `find` makes something of all that was heard."""
        deadline_s = self._clock.now_s() + timeout_s
        while self._clock.now_s() < deadline_s:
            yield HANDSHAKE_POLL_S
            if data := self._read():
                self.heard = (self.heard + data)[-MOST_HEARD_BYTES:]
                if found := find(self.heard):
                    return found
        return None

    def receive(self) -> tuple[Rows, float] | None:
        data, self._unparsed = self._unparsed + self._read(), b""
        now_s = self._clock.now_s()
        if data:
            rows, at_s, self._last_bytes_s = self._parser.feed(data), now_s, now_s
            self.health.discarded_bytes = self._discarded_earlier + self._parser.discarded_bytes
            self.heard = b"" if rows else (self.heard + data)[-CHUNK_BYTES:]
        elif self._last_bytes_s is not None and now_s - self._last_bytes_s > QUIET_S:
            rows, at_s, self._last_bytes_s = self._parser.flush(), self._last_bytes_s, None
        else:
            return None
        return (rows, at_s) if rows else None

    def explain_silence(self) -> str:
        if len(self.heard) > 100:  # more than a torn packet
            return (
                f"{self._name} sends bytes that hold no samples; check the port and its baud rate"
            )
        return f"{self._name} is silent; check that it is switched on"

    def disconnect(self) -> None:
        if self.stop_command:
            with contextlib.suppress(OSError):  # unplugged: there is nothing left to stop
                self.send(self.stop_command)
        self._close_port()

    def _read(self) -> bytes:
        data = b""
        try:
            while self._port and len(data) < MOST_READ_BYTES:
                # pyserial costs three times as much, but can tell an empty port from a lost one.
                chunk = os.read(self._descriptor, CHUNK_BYTES) if self._descriptor >= 0 else b""
                chunk = chunk or self._port.read(CHUNK_BYTES)
                data += chunk
                if len(chunk) < CHUNK_BYTES:
                    break
        except BlockingIOError:
            pass
        except OSError as error:
            raise self._unplugged() from error
        return data

    def _unplugged(self) -> OSError:
        return FileNotFoundError(f"{self._name} was unplugged; plug it in again")

    def _close_port(self) -> None:
        port, self._port, self.heard = self._port, None, b""
        if port:
            with contextlib.suppress(OSError):
                port.close()


def check_port(kind: str, target: str) -> str:
    if not target:
        raise ValueError(f"the {kind} source needs a port, as in {kind}:/dev/ttyACM0")
    return target
