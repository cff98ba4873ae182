"""The Cyton's packets: 0xA0, a counter, eight 24-bit channels, six aux bytes, a stop byte."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgeclean.arrays import Floats

BAUD = 115_200
PACKET_BYTES = 33
PACKET_RATE_HZ = 250
START, STOP_ACCELERATION = 0xA0, 0xC0
END_OF_REPLY = b"$$$"
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by their digit in a channel command
DEFAULT_GAIN = 24
CHANNEL_LETTERS = b"12345678QWERTYUI"
FULL_SCALE_COUNTS = 2**23 - 1
MICROVOLTS_PER_COUNT = 4.5e6 / FULL_SCALE_COUNTS  # at gain 1
G_PER_COUNT = 0.000125


class Framer:
    """Finds whole packets in a byte stream, however it is split.

    There is no checksum, and the start and stop bytes occur in data too. So it locks on only to
    two packets in a row with consecutive counters.
    """

    def __init__(self) -> None:
        self._pending = b""
        self._stop_byte: int | None = None  # of the last packet, while locked on
        self.discarded_bytes = 0

    def feed(self, data: bytes) -> list[bytes]:
        data, at, packets = self._pending + data, 0, []
        while (verdict := self._is_packet(data, at)) is not None:
            self._stop_byte = data[at + PACKET_BYTES - 1] if verdict else None
            if verdict:
                packets.append(data[at : at + PACKET_BYTES])
            else:
                self.discarded_bytes += 1
            at += PACKET_BYTES if verdict else 1
        self._pending = data[at:]
        return packets

    def _is_packet(self, data: bytes, at: int) -> bool | None:
        """None until enough bytes have come to tell."""
        end = at + PACKET_BYTES
        if len(data) < end:
            return None
        if not _framed(data, at):
            return False
        next_header = bytes([START, (data[at + 1] + 1) % 256])
        if self._stop_byte is None:
            if len(data) < end + PACKET_BYTES:
                return None
            return data.startswith(next_header, end) and _framed(data, end)
        # A packet that lost bytes may still end like one. If it shows signs, wait for the next.
        if data[end - 1] != self._stop_byte or data.find(next_header, at + 1, end) >= 0:
            return data[end] == START if len(data) > end else None
        return True


def _framed(data: bytes, at: int) -> bool:
    return data[at] == START and data[at + PACKET_BYTES - 1] & 0xF0 == STOP_ACCELERATION


@dataclass(frozen=True)
class Rows:
    """Decoded samples, one a column."""

    counts: NDArray[np.int32]
    acceleration_g: Floats
    lost_before: list[int]
    """How many samples the counter says are missing before each."""


class Parser:
    """Bytes to samples, for a Cyton (8 channels at 250 Hz) or with a Daisy (16 at 125 Hz)."""

    def __init__(self, daisy: bool) -> None:
        self.framer = Framer()
        self._daisy = daisy
        self._upper_half: bytes | None = None
        self._last_counter: int | None = None
        self._acceleration = (0, 0, 0)

    def feed(self, data: bytes) -> Rows:
        channel_bytes, accelerations, lost_before = [], [], []
        for packet in self.framer.feed(data):
            # Between the accelerometer's readings, which come at 25 Hz, the bytes are zero.
            if packet[32] == STOP_ACCELERATION and any(packet[26:32]):
                self._acceleration = struct.unpack(">3h", packet[26:32])
            row = self._pair(packet) if self._daisy else packet[2:26]
            if row:
                channel_bytes.append(row)
                accelerations.append(self._acceleration)
                lost_before.append(self._count_lost(packet[1]))
        counts = _from_24_bits(b"".join(channel_bytes)).reshape(-1, 16 if self._daisy else 8)
        return Rows(counts.T, np.reshape(accelerations, (-1, 3)).T * G_PER_COUNT, lost_before)

    def _pair(self, packet: bytes) -> bytes | None:
        """Joins even packet 2k, channels 9-16, to odd packet 2k + 1, channels 1-8."""
        upper, counter = self._upper_half, packet[1]
        # The first packet after a start is averaged with a stale value.
        stale = counter == 0 and self._last_counter is None
        self._upper_half = None if counter % 2 or stale else packet
        return packet[2:26] + upper[2:26] if upper and upper[1] + 1 == counter else None

    def _count_lost(self, counter: int) -> int:
        step = 2 if self._daisy else 1
        last, self._last_counter = self._last_counter, counter
        return 0 if last is None else (counter - last - step) % 256 // step


def _from_24_bits(data: bytes) -> NDArray[np.int32]:
    words = np.zeros((len(data) // 3, 4), np.uint8)
    words[:, :3] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    return np.asarray(words.view(">i4") >> 8, np.int32)


def encode(first_counter: int, counts: Floats, acceleration_g: Floats) -> bytes:
    """A packet for each column of (8, n) counts and (3, n) acceleration. Both saturate."""
    n = counts.shape[1]
    words = _integers(counts, FULL_SCALE_COUNTS, ">i4").reshape(n, 8, 4)
    packets = np.empty((n, PACKET_BYTES), np.uint8)
    packets[:, 0], packets[:, 32] = START, STOP_ACCELERATION
    packets[:, 1] = (first_counter + np.arange(n)) % 256
    packets[:, 2:26] = words[:, :, 1:].reshape(n, 24)
    packets[:, 26:32] = _integers(acceleration_g / G_PER_COUNT, 2**15 - 1, ">i2")
    return packets.tobytes()


def _integers(values: Floats, largest: int, dtype: str) -> NDArray[np.uint8]:
    rounded = np.clip(np.rint(np.nan_to_num(values.T)), -largest - 1, largest)
    return rounded.astype(dtype, order="C").view(np.uint8)
