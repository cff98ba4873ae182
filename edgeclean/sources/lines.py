"""`lines:PORT`: a board that prints a line of numbers for each sample. Nothing is sent to it."""

from collections.abc import Generator

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import arduino_lines
from edgeclean.sources.serial_headset import Link, SerialHeadset, check_port
from edgeclean.system.clock import Clock

BOOT_TIMEOUT_S = 10  # opening the port resets many boards, and trying again would do so again


class LinesSource(SerialHeadset):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        rate: float,
        unit: str | float | None = None,
        baud: int = 115_200,
        wait: bool = False,
    ) -> None:
        if rate <= 0:
            raise ValueError(f"rate must be the lines that come each second, not {rate:g}")
        self._path, self._rate_hz, self._baud = check_port("lines", target), rate, baud
        super().__init__(f"the board on {target}", clock, wait, unit)

    def handshake(self) -> Generator[float, None, Link]:
        self.open(self._path, self._baud)
        names = yield from self.expect(arduino_lines.channel_names, BOOT_TIMEOUT_S)
        if not names:
            raise TimeoutError(self.explain_silence())
        info = StreamInfo(self._rate_hz, names)
        return info, arduino_lines.Parser(len(names))
