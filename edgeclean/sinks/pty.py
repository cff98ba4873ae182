"""`pty:LINK`: a serial port for programs on the same machine."""

import os
from contextlib import suppress
from pathlib import Path

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import serial_formats
from edgeclean.sinks.port import PortSink
from edgeclean.system import systemd
from edgeclean.system.ports import PseudoTerminal


class PtySink(PortSink):
    def __init__(
        self, target: str, info: StreamInfo, *, format: serial_formats.Name = "cyton"
    ) -> None:
        self.check_target(target)
        super().__init__(info, format)
        self._terminal = PseudoTerminal(Path(target))
        if systemd.is_service():  # its clients are other users, who join its group
            os.chown(target, -1, os.getegid())
            Path(target).chmod(0o660)

    @staticmethod
    def check_target(target: str) -> None:
        if not target:
            raise ValueError("the pty output needs a name for its port, as in pty:/tmp/cyton")

    def _receive(self) -> bytes:
        return self._terminal.read()

    def _send(self, data: bytes) -> int:
        return self._terminal.write(data)

    def _bytes_in_port(self) -> int:
        return self._terminal.unread_bytes()

    def close(self) -> None:
        with suppress(OSError):
            self._linger()
        self._terminal.close()
