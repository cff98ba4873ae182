"""`serial:PORT`: a line of text for each sample."""

from edgeclean.ports import open_serial
from edgeclean.protocols import text_lines
from edgeclean.sinks.base import Sink
from edgeclean.stream import Block, StreamInfo

STANDARD_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2000000, 4000000)
BITS_PER_BYTE = 10  # with start and stop bits


class SerialSink(Sink):
    def __init__(self, target: str, info: StreamInfo, *, baud: int = 230400) -> None:
        if not target:
            raise ValueError("the serial output needs a port, as in serial:/dev/ttyAMA0")
        needed = info.rate_hz * len(info.channels) * text_lines.WIDEST_VALUE_BYTES * BITS_PER_BYTE
        if baud < needed:
            enough = next((rate for rate in STANDARD_BAUDS if rate >= needed), round(needed))
            raise ValueError(f"{baud} baud is too slow for this stream; add ?baud={enough}")
        self._port = open_serial(target, baud)

    def write(self, block: Block) -> None:
        self._port.write(text_lines.encode(block.samples))

    def close(self) -> None:
        self._port.close()
