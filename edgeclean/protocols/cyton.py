"""The Cyton's packets: 0xA0, a counter, eight 24-bit channels, six aux bytes, a stop byte."""

import re
import struct
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgeclean.arrays import Floats
from edgeclean.protocols.framing import FramedParser
from edgeclean.protocols.rows import Rows

BAUD = 115_200
PACKET_BYTES = 33
PACKET_RATE_HZ = 250
START, STOP_ACCELERATION, STOP_RAW_AUX = 0xA0, 0xC0, 0xC1
END_OF_REPLY = b"$$$"
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by their digit in a channel command
DEFAULT_GAIN = 24
CHANNEL_LETTERS = b"12345678QWERTYUI"
FULL_SCALE_COUNTS = 2**23 - 1
MICROVOLTS_PER_COUNT = 4.5e6 / FULL_SCALE_COUNTS  # at gain 1
G_PER_COUNT = 0.000125
NO_AUX = bytes(6)
SIGN_EXTENSION = bytes(128) + b"\xff" * 128  # by a number's highest byte

AuxMode = Literal["accel", "analog", "digital", "marker"]


class Parser(FramedParser):
    """For a Cyton (8 channels at 250 Hz) or one with a Daisy (16 at 125 Hz, counting to 128)."""

    def __init__(self, daisy: bool, aux: AuxMode = "accel") -> None:
        super().__init__(bytes([START]), PACKET_BYTES, range(0xC0, 0xD0))
        self._daisy, self._aux_mode = daisy, aux
        self._aux_stop = STOP_ACCELERATION if aux == "accel" else STOP_RAW_AUX
        self._aux = self._aux_values(NO_AUX)
        self._upper_half: bytes | None = None
        self._last_counter: int | None = None

    def decode(self, packets: list[bytes]) -> Rows:
        channel_bytes, aux, counters = [], [], []
        for packet in packets:
            self._note_aux(packet)
            if row := self._pair(packet) if self._daisy else packet[2:26]:
                channel_bytes.append(row)
                aux.append(self._aux)
                counters.append(packet[1] // 2 if self._daisy else packet[1])
        counts = _from_24_bits(b"".join(channel_bytes)).reshape(-1, 16 if self._daisy else 8)
        return Rows(counts.T, np.array(aux, float).reshape(-1, len(self._aux)).T, counters)

    def _note_aux(self, packet: bytes) -> None:
        aux = packet[26:32]
        # Between the accelerometer's readings, which come at 25 Hz, the bytes are zero.
        if packet[32] == self._aux_stop and (aux != NO_AUX or self._aux_mode != "accel"):
            self._aux = self._aux_values(aux)

    def _aux_values(self, data: bytes) -> Sequence[float]:
        if self._aux_mode == "digital":
            return [data[pin] % 2 for pin in (0, 1, 2, 3, 5)]
        x, y, z = words = struct.unpack(">3h", data)
        if self._aux_mode == "accel":
            return x * G_PER_COUNT, y * G_PER_COUNT, z * G_PER_COUNT
        return words[:1] if self._aux_mode == "marker" else words

    def _pair(self, packet: bytes) -> bytes | None:
        """Joins even packet 2k, channels 9-16, to odd packet 2k + 1, channels 1-8."""
        upper, counter = self._upper_half, packet[1]
        # The first packet after each start is averaged with a stale value.
        stale = counter == 0 and self._last_counter != 255
        self._upper_half, self._last_counter = None if counter % 2 or stale else packet, counter
        return packet[2:26] + upper[2:26] if upper and upper[1] + 1 == counter else None


def has_stuck_counter(data: bytes) -> bool:
    return bool(re.search(rb"(\xa0.).{30}[\xc0-\xcf](\1.{30}[\xc0-\xcf]){3}", data, re.DOTALL))


def gain_command(channel: int, gain: int) -> bytes:
    """Channels count from 0. Its other settings are the defaults."""
    return b"x%c0%d0110X" % (CHANNEL_LETTERS[channel], GAINS.index(gain))


def _from_24_bits(data: bytes) -> Floats:
    words = bytearray(len(data) // 3 * 4)
    words[0::4], words[1::4], words[2::4] = data[2::3], data[1::3], data[0::3]
    words[3::4] = data[0::3].translate(SIGN_EXTENSION)
    return np.frombuffer(words, "<i4").astype(np.float64)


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
