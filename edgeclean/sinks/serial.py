"""`serial:PORT`: a UART, USB adapter or gadget port, which may come and go."""

import math
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import serial

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import serial_formats
from edgeclean.sinks.port import PortSink
from edgeclean.system.ports import PORT_ERRORS, open_serial

STANDARD_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2000000, 4000000)
BITS_PER_BYTE = 10  # with start and stop bits
REOPEN_S = 1


class SerialSink(PortSink):
    may_block = sys.platform == "win32"  # where a port has no descriptor to write to

    def __init__(
        self,
        target: str,
        info: StreamInfo,
        *,
        format: serial_formats.Name = "cyton",
        baud: int | None = None,
    ) -> None:
        self.check_target(target)
        super().__init__(info, format)
        self._path, self._baud = target, self._format.usual_baud if baud is None else baud
        needed = math.ceil(self._format.bytes_per_s * BITS_PER_BYTE)
        if self._baud < needed:
            enough = next((rate for rate in STANDARD_BAUDS if rate >= needed), needed)
            raise ValueError(f"{self._baud} baud is too slow for this stream; use baud={enough}")
        self._port = serial.Serial()  # not open
        self._reopen_s = 0.0
        if Path(target).exists():  # a port that is not plugged in yet is no reason to stop
            self._port = open_serial(target, self._baud)

    @staticmethod
    def check_target(target: str) -> None:
        if not target:
            raise ValueError("the serial output needs a port, as in serial:/dev/serial0")

    def write(self, block: Block) -> None:
        if not self._port.is_open:
            if time.monotonic() < self._reopen_s:
                raise ConnectionError("the port is not there; plug it in")
            self._reopen_s = time.monotonic() + REOPEN_S
            self._port = open_serial(self._path, self._baud)
        try:
            super().write(block)
        except BlockingIOError:
            raise
        except OSError as error:
            self._disconnect()
            raise ConnectionError("the port went away; plug it in again") from error

    def _receive(self) -> bytes:
        return self._port.read(4096)

    def _send(self, data: bytes) -> int:
        if self.may_block:
            return self._port.write(data) or 0
        try:
            return os.write(self._port.fileno(), data)  # pyserial's write spins on a full port
        except BlockingIOError:
            return 0

    def _bytes_in_port(self) -> int:
        return self._port.out_waiting

    def _disconnect(self) -> None:
        self._backlog.clear()
        with suppress(*PORT_ERRORS):
            if self._bytes_in_port():  # closing would wait up to 30 s for them
                self._port.reset_output_buffer()
        self._port.close()

    def close(self) -> None:
        if self._port.is_open:
            with suppress(OSError):
                self._linger()
            self._disconnect()
