"""edgeclean's binary frame: a header, float32 samples, a flag byte for each, and a CRC-32."""

import struct
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.stream import Block

MAGIC_AND_VERSION = b"\xec\xee\x01"
HEADER = struct.Struct("<3sBHHQdf")  # the above, samples, channels, aux rows, number, time, rate
CRC = struct.Struct("<I")
OVERHEAD_BYTES = HEADER.size + CRC.size
MAX_FRAME_BYTES = 1399


@dataclass(frozen=True, eq=False)
class Frame:
    """Consecutive samples. Every array has one column a sample."""

    sample: int
    """The first one's number, from 0, lost samples included."""
    time: float
    """When the first was measured, in Unix seconds."""
    rate: float
    """Hz."""
    samples: NDArray[np.float32]
    """(channels, n) microvolts."""
    aux: NDArray[np.float32]
    """The rows that travel beside the EEG, such as acceleration."""
    flags: NDArray[np.uint8]


def sample_bytes(rows: int) -> int:
    return 4 * rows + 1


def samples_per_frame(rows: int) -> int:
    """The most that fit, given the number of channels and aux rows."""
    if most := (MAX_FRAME_BYTES - OVERHEAD_BYTES) // sample_bytes(rows):
        return min(most, 255)
    raise ValueError(f"a frame cannot hold {rows} channels and aux rows; choose another format")


def encode(block: Block, rate_hz: float) -> list[bytes]:
    """One frame for the block, or several if that would not fit."""
    with np.errstate(over="ignore"):
        rows = np.concatenate((block.samples, block.aux), dtype="<f4")
    most, frames = samples_per_frame(len(rows)), []
    for start in range(0, len(block), most):
        flags = block.flags[start : start + most]
        shape = (len(flags), len(block.samples), len(block.aux))
        header = HEADER.pack(
            MAGIC_AND_VERSION, *shape, block.first_sample + start, block.times_s[start], rate_hz
        )
        content = header + rows[:, start : start + most].T.tobytes() + flags.tobytes()
        frames.append(content + CRC.pack(zlib.crc32(content)))
    return frames


class FrameDecoder:
    """Finds frames in datagrams or in a byte stream, however it is split.

    Whatever is not a whole frame of a known version is skipped, and counted in `discarded_bytes`.
    """

    def __init__(self) -> None:
        self.discarded_bytes = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that these bytes complete."""
        data, at, framed_bytes, frames = self._pending + data, 0, 0, []
        while True:
            found = data.find(MAGIC_AND_VERSION, at)
            at = found if found >= 0 else max(at, len(data) - len(MAGIC_AND_VERSION) + 1)
            if len(data) < at + HEADER.size:
                break
            _, count, channels, aux, *_ = HEADER.unpack_from(data, at)
            size = OVERHEAD_BYTES + count * sample_bytes(channels + aux)
            if size <= MAX_FRAME_BYTES and len(data) < at + size:
                break
            if size <= MAX_FRAME_BYTES and (frame := _decode(data[at : at + size])):
                frames.append(frame)
                framed_bytes += size
                at += size
            else:
                at += 1
        self.discarded_bytes += at - framed_bytes
        self._pending = data[at:]
        return frames


def _decode(data: bytes) -> Frame | None:
    if CRC.pack(zlib.crc32(data[: -CRC.size])) != data[-CRC.size :]:
        return None
    _, count, channels, aux, sample, time, rate = HEADER.unpack_from(data)
    values = np.frombuffer(data, "<f4", count * (channels + aux), HEADER.size)
    rows = values.reshape(count, channels + aux).T.copy()
    flags = np.frombuffer(data, np.uint8, count, HEADER.size + values.nbytes).copy()
    return Frame(sample, time, rate, rows[:channels], rows[channels:], flags)
