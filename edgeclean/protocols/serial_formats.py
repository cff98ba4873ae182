"""What a serial or pty output can speak."""

import math
from abc import ABC, abstractmethod
from typing import Literal

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import cyton, frames, text_lines
from edgeclean.protocols.cyton_board import CytonBoard, needs_daisy

FRAMES_PER_S = 50  # twice the usual, to allow for short blocks


class SerialFormat(ABC):
    usual_baud = 230400
    bytes_per_s: float

    @property
    def streaming(self) -> bool:
        return True

    def answer(self, received: bytes, now_s: float) -> bytes:
        """The reply to what the client sent."""
        return b""

    @abstractmethod
    def encode(self, block: Block) -> bytes: ...


class Lines(SerialFormat):
    def __init__(self, info: StreamInfo) -> None:
        self.bytes_per_s = info.rate_hz * len(info.channels) * text_lines.WIDEST_VALUE_BYTES

    def encode(self, block: Block) -> bytes:
        return text_lines.encode(block.samples)


class Frames(SerialFormat):
    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz, rows = info.rate_hz, len(info.channels) + len(info.aux)
        frames_per_s = FRAMES_PER_S + math.floor(info.rate_hz / frames.samples_per_frame(rows))
        self.bytes_per_s = (
            info.rate_hz * frames.sample_bytes(rows) + frames_per_s * frames.OVERHEAD_BYTES
        )

    def encode(self, block: Block) -> bytes:
        return b"".join(frames.encode(block, self._rate_hz))


class Cyton(SerialFormat):
    usual_baud = cyton.BAUD
    bytes_per_s = cyton.PACKET_RATE_HZ * cyton.PACKET_BYTES

    def __init__(self, info: StreamInfo) -> None:
        try:
            self._board = CytonBoard(needs_daisy(len(info.channels), info.rate_hz))
        except ValueError as error:
            raise ValueError(f"{error}; add ?format=lines or ?format=frames") from None
        self._info, self._next_sample = info, 0

    @property
    def streaming(self) -> bool:
        return self._board.streaming

    def answer(self, received: bytes, now_s: float) -> bytes:
        return self._board.answer(received, now_s)

    def encode(self, block: Block) -> bytes:
        self._board.skip(block.first_sample - self._next_sample)
        self._next_sample = block.first_sample + len(block)
        return self._board.packets(block.samples, self._info.acceleration_g(block.aux))


Name = Literal["cyton", "lines", "frames"]
FORMATS: dict[Name, type[Cyton | Lines | Frames]] = {
    "cyton": Cyton,
    "lines": Lines,
    "frames": Frames,
}
