"""The Cyton's packets: 0xA0, a counter, eight 24-bit channels, six aux bytes, a stop byte."""

import re
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats
from edgeclean.protocols._cyton import CytonDecoder
from edgeclean.protocols.packets import PacketParser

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

AuxMode = Literal["accel", "analog", "digital", "marker"]


class Parser(PacketParser):
    """For a Cyton (8 channels at 250 Hz) or one with a Daisy (16 at 125 Hz, counting to 128)."""

    def __init__(self, daisy: bool, aux: AuxMode = "accel") -> None:
        decoder = CytonDecoder(daisy, aux, G_PER_COUNT)
        super().__init__(bytes([START]), PACKET_BYTES, range(0xC0, 0xD0), decoder.decode)
        self.counter_wrap = 128 if daisy else 256


def has_stuck_counter(data: bytes) -> bool:
    return bool(re.search(rb"(\xa0.).{30}[\xc0-\xcf](\1.{30}[\xc0-\xcf]){3}", data, re.DOTALL))


def gain_command(channel: int, gain: int) -> bytes:
    """Channels count from 0. Its other settings are the defaults."""
    return b"x%c0%d0110X" % (CHANNEL_LETTERS[channel], GAINS.index(gain))


def encode(first_counter: int, counts: Floats, acceleration_g: Floats | None) -> bytes:
    """A packet for each column of (8, n) counts and (3, n) acceleration. Both saturate.

    Without acceleration, the aux bytes are those of pins that read 0.
    """
    n = counts.shape[1]
    words = _integers(counts, FULL_SCALE_COUNTS, ">i4").reshape(n, 8, 4)
    packets = np.empty((n, PACKET_BYTES), np.uint8)
    packets[:, 0], packets[:, 32] = START, STOP_ACCELERATION
    packets[:, 1] = (first_counter + np.arange(n)) % 256
    packets[:, 2:26] = words[:, :, 1:].reshape(n, 24)
    if acceleration_g is None:
        packets[:, 26:32], packets[:, 32] = 0, STOP_RAW_AUX
    else:
        packets[:, 26:32] = _integers(acceleration_g / G_PER_COUNT, 2**15 - 1, ">i2")
    return packets.tobytes()


def _integers(values: Floats, largest: int, dtype: str) -> NDArray[np.uint8]:
    rounded = np.clip(np.rint(np.nan_to_num(values.T)), -largest - 1, largest)
    return rounded.astype(dtype, order="C").view(np.uint8)
