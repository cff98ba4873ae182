"""The Muse's packets: a 16-bit number, then twelve 12-bit samples of one electrode."""

from collections.abc import Sequence

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.protocols.gatt import Notification, Profile
from edgeclean.protocols.rows import Rows


def _uuid(number: int) -> str:
    return f"273e{number:04x}-4c4d-454d-96be-f03bac821358"


def _command(text: bytes) -> bytes:
    return b"%c%b\n" % (len(text) + 1, text)


ELECTRODES = {"TP9": _uuid(3), "AF7": _uuid(4), "AF8": _uuid(5), "TP10": _uuid(6)}
CONTROL, ACCELEROMETER = _uuid(1), _uuid(10)
HALT, FOUR_ELECTRODES, START = _command(b"h"), _command(b"p21"), _command(b"d")
PROFILE = Profile(
    "Muse",
    ("Muse",),
    (*ELECTRODES.values(), ACCELEROMETER),
    CONTROL,
    (HALT, FOUR_ELECTRODES, START),
    HALT,
)
RATE_HZ = 256
PACKET_BYTES, PACKET_SAMPLES = 20, 12
MICROVOLTS_PER_COUNT, ZERO_COUNTS = 2000 / 2**12, 2**11
G_PER_COUNT = 2 / 2**15
MOST_UNFINISHED = 8


class Parser:
    """Joins the electrodes' packets by their number. If one is missing, all four are lost."""

    counter_wrap = PACKET_SAMPLES * 2**16

    def __init__(self) -> None:
        self.discarded_bytes = 0
        self._unfinished: dict[int, dict[str, bytes]] = {}  # oldest first
        self._acceleration_g: Floats = np.zeros((3, 1))

    def feed(self, notifications: Sequence[Notification]) -> Rows:
        counts: list[Floats] = [np.empty((len(ELECTRODES), 0))]
        aux: list[Floats] = [np.empty((3, 0))]
        counters: list[int] = []
        for uuid, packet in notifications:
            if len(packet) != PACKET_BYTES:
                self.discarded_bytes += len(packet)
            elif uuid == ACCELEROMETER:  # the last of its three readings
                self._acceleration_g = G_PER_COUNT * np.frombuffer(packet[-6:], ">i2")[:, None]
            elif group := self._join(number := int.from_bytes(packet[:2]), uuid, packet[2:]):
                counts.append(_unpack(b"".join(group[uuid] for uuid in ELECTRODES.values())))
                aux.append(self._acceleration_g.repeat(PACKET_SAMPLES, axis=1))
                counters += range(number * PACKET_SAMPLES, (number + 1) * PACKET_SAMPLES)
        return Rows(np.hstack(counts), np.hstack(aux), counters)

    def _join(self, number: int, uuid: str, samples: bytes) -> dict[str, bytes] | None:
        """All the electrodes' samples of this number, once they are here."""
        group = self._unfinished.setdefault(number, {})
        group[uuid] = samples
        if len(group) < len(ELECTRODES):
            if len(self._unfinished) > MOST_UNFINISHED:
                self._give_up_oldest()
            return None
        while next(iter(self._unfinished)) != number:
            self._give_up_oldest()
        return self._unfinished.pop(number)

    def _give_up_oldest(self) -> None:
        oldest = self._unfinished.pop(next(iter(self._unfinished)))
        self.discarded_bytes += PACKET_BYTES * len(oldest)


def _unpack(data: bytes) -> Floats:
    """Every three bytes hold two samples."""
    high, middle, low = np.frombuffer(data, np.uint8).reshape(-1, 3).T.astype(int)
    pairs = np.column_stack([high << 4 | middle >> 4, (middle & 0xF) << 8 | low])
    return np.asarray(pairs.reshape(-1, PACKET_SAMPLES) - ZERO_COUNTS, float)
