"""NeuroSky's ThinkGear: AA AA, a length, a payload of coded values, a checksum."""

import math
from collections.abc import Iterator

import numpy as np

from edgeclean.protocols.rows import HeadsetParser, Rows

BAUD, DONGLE_BAUD = 57_600, 115_200
CONNECT_TO_ANY = b"\xc2"  # a dongle stands by until it is told
RATE_HZ = 512
MICROVOLTS_PER_COUNT = 1.8e6 / 4096 / 2000
SYNC, EXTENDED, LONGEST_PAYLOAD = b"\xaa\xaa", 0x55, 169
RAW_CODE, RAW_PACKET_BYTES = 0x80, 8
AUX_CODES = {0x02: "poor_signal", 0x04: "attention", 0x05: "meditation"}


class Parser(HeadsetParser):
    """Packets carry no counter, so damaged bytes count as the samples that they could hold."""

    def __init__(self) -> None:
        self._pending = b""
        self._aux = dict.fromkeys(AUX_CODES, 0)
        self._counter = self._uncounted_bytes = 0

    def feed(self, data: bytes) -> Rows:
        data, at, rows, counters = self._pending + data, 0, [], []
        while (length := _packet_length(data, at)) is not None:
            if not length:
                self.discarded_bytes += 1
                self._uncounted_bytes += 1
                at += 1
                continue
            for code, value in _values(data[at + 3 : at + length - 1]):
                if code == RAW_CODE and len(value) == 2:
                    self._counter += 1 + math.ceil((self._uncounted_bytes - 1) / RAW_PACKET_BYTES)
                    self._uncounted_bytes = 0
                    rows.append((int.from_bytes(value, "big", signed=True), *self._aux.values()))
                    counters.append(self._counter)
                elif code in self._aux and value:
                    self._aux[code] = value[0]
            at += length
        self._pending = data[at:]
        table = np.array(rows, np.float64).reshape(-1, 1 + len(AUX_CODES)).T
        return Rows(table[:1], table[1:], counters)


def _packet_length(data: bytes, at: int) -> int | None:
    """0 where no packet starts, and None until enough bytes have come to tell."""
    if len(data) < at + 3:
        return None
    if not data.startswith(SYNC, at) or data[at + 2] > LONGEST_PAYLOAD:
        return 0
    end = at + 4 + data[at + 2]
    if len(data) < end:
        return None
    # The checksum has only 8 bits, and a corrupted length takes in the packets that follow.
    swallowed = data.find(SYNC + b"\x04\x80\x02", at + 2, end) >= 0
    return end - at if sum(data[at + 3 : end]) % 256 == 255 and not swallowed else 0


def _values(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """Codes and their values. No headset defines the extended codes, which are skipped."""
    at, extended = 0, False
    while at + 1 < len(payload):
        code = payload[at]
        if code == EXTENDED:
            at, extended = at + 1, True
            continue
        start, size = (at + 2, payload[at + 1]) if code >= 0x80 else (at + 1, 1)
        if not extended:
            yield code, payload[start : start + size]
        at, extended = start + size, False
