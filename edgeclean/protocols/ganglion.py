"""The Ganglion's packets: an id, then two samples of four channels, cut to 18 or 19 bits.

Firmware 3 sends the top bits of each sample. Firmware 2 sends the low bits of its fall from the one
before, and a whole sample once a second. Both put a number's sign in its lowest bit. The 18-bit
packets, which have the lower hundred ids, end in a byte of acceleration.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from edgeclean.protocols.gatt import Notification, Profile
from edgeclean.protocols.rows import Rows

Firmware = Literal[2, 3]

SERVICE = 0xFE84
DATA, CONTROL = (f"2d30c08{digit}-f39f-4ce6-923f-3484ea480596" for digit in "23")
ACCELEROMETER_ON, ACCELEROMETER_OFF, START, STOP = b"n", b"N", b"b", b"s"
PROFILE = Profile(
    "Ganglion", ("Ganglion", "Simblee"), (DATA,), CONTROL, (ACCELEROMETER_ON, START), STOP
)
RATE_HZ, CHANNELS = 200, 4
PACKET_BYTES, PACKETS_IN_CYCLE = 20, 100
SAMPLES_IN_CYCLE = {2: 201, 3: 200}  # by firmware
LAST_TEXT_ID = 207  # impedances and messages have the ids from 201
FULL_SCALE_COUNTS = 2**23 - 1
MICROVOLTS_PER_COUNT = 1.2e6 / (1.5 * 51) / FULL_SCALE_COUNTS
G_PER_COUNT = 0.016
# The row and sign of the acceleration byte by the id's last digit, in BrainFlow's axes.
AXES = {0: (2, -1), 1: (1, 1), 2: (0, 1)}


class Parser:
    def __init__(self, firmware: Firmware) -> None:
        self.counter_wrap, self.discarded_bytes = SAMPLES_IN_CYCLE[firmware], 0
        self._decode = self._falls if firmware == 2 else self._top_bits
        self._acceleration_g = [0.0, 0.0, 0.0]
        self._last: list[int] = []
        self._next_counter: int | None = None

    def feed(self, notifications: Sequence[Notification]) -> Rows:
        columns, counters = [], list[int]()
        for _, packet in notifications:
            if packet and 2 * PACKETS_IN_CYCLE < packet[0] <= LAST_TEXT_ID:
                continue
            if len(packet) != PACKET_BYTES or packet[0] >= self.counter_wrap:
                self.discarded_bytes += len(packet)
                continue
            first, samples = self._decode(packet)
            columns += [sample + self._acceleration_g for sample in samples]
            counters += range(first, first + len(samples))
        table = np.array(columns, float).reshape(-1, CHANNELS + 3).T
        return Rows(table[:CHANNELS], table[CHANNELS:], counters)

    def _top_bits(self, packet: bytes) -> tuple[int, list[list[int]]]:
        wide, place = divmod(packet[0], PACKETS_IN_CYCLE)
        bits = self._width(packet, wide)
        tops = (_signed(n, bits) for n in _fields(packet, bits, 2 * CHANNELS))
        counts = [(n - (n < 0)) << (24 - bits) for n in tops]  # less the sign's copy
        return 2 * place, [counts[:CHANNELS], counts[CHANNELS:]]

    def _falls(self, packet: bytes) -> tuple[int, list[list[int]]]:
        if packet[0] == 0:
            self._last = [_signed(n, 24) for n in _fields(packet, 24, CHANNELS)]
            self._next_counter = 1
            return 0, [self._last]
        wide, place = divmod(packet[0] - 1, PACKETS_IN_CYCLE)
        bits, first = self._width(packet, wide), 2 * place + 1
        if first != self._next_counter:  # a fall was lost, so no value is known till the next whole
            self._next_counter = None
            return first, []
        # The low bit gives twice the range that the top one would. Leaving it in evens out the
        # rounding of rises and falls.
        falls = [n - ((n & 1) << bits) for n in _fields(packet, bits, 2 * CHANNELS)]
        earlier = [n - fall for n, fall in zip(self._last, falls[:CHANNELS], strict=True)]
        self._last = [n - fall for n, fall in zip(earlier, falls[CHANNELS:], strict=True)]
        self._next_counter = first + 2
        return first, [earlier, self._last]

    def _width(self, packet: bytes, wide: int) -> int:
        """The bits in each of its numbers. It takes the acceleration from a narrow one."""
        if not wide and packet[0] % 10 in AXES:
            row, sign = AXES[packet[0] % 10]
            self._acceleration_g[row] = sign * G_PER_COUNT * _signed(packet[-1], 8)
        return 18 + wide


def _fields(packet: bytes, bits: int, count: int) -> list[int]:
    """The unsigned numbers that follow the id, high bit first."""
    body, end = int.from_bytes(packet[1:]), 8 * (PACKET_BYTES - 1)
    return [(body >> (end - bits * (place + 1))) % (1 << bits) for place in range(count)]


def _signed(number: int, bits: int) -> int:
    return number - (1 << bits) if number >> (bits - 1) else number
