"""The board's side of the Ganglion's dialogue."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.protocols import ganglion
from edgeclean.protocols.ganglion import CHANNELS, FULL_SCALE_COUNTS, PACKET_BYTES, PACKETS_IN_CYCLE

RAW_PADDING = b"ABCDEFG"


class GanglionBoard:
    """Obeys a host's commands, and turns microvolts into packets."""

    def __init__(self, firmware: ganglion.Firmware) -> None:
        self.firmware = firmware
        self.streaming = self._accelerometer = False
        self._counter = self._acceleration_byte = 0
        self._last = [0] * CHANNELS
        self._numbers: list[int] = []  # of the packet that is being filled
        self._offsets_uv: Floats | None = None

    def obey(self, command: bytes) -> None:
        if command == ganglion.START and not self.streaming:
            self.streaming, self._counter, self._numbers = True, 0, []
        elif command == ganglion.STOP:
            self.streaming = False
        elif command in (ganglion.ACCELEROMETER_ON, ganglion.ACCELEROMETER_OFF):
            self._accelerometer = command == ganglion.ACCELEROMETER_ON

    def packets(self, samples_uv: Floats, acceleration_g: Floats) -> list[bytes]:
        """Nothing unless streaming. Rows beyond those given read zero."""
        if not self.streaming or not samples_uv.shape[1]:
            return []
        x, y, z = _saturated(acceleration_g / ganglion.G_PER_COUNT, 127)
        columns = zip(self._counts(samples_uv), np.c_[y, x, -z].astype(int).tolist(), strict=True)
        return [packet for sample, axes in columns if (packet := self._add(sample, axes))]

    def _counts(self, samples_uv: Floats) -> list[list[int]]:
        if self._offsets_uv is None:
            # A Ganglion blocks DC, so an offset that another amplifier recorded must not rail it.
            first_uv = np.nan_to_num(samples_uv[:, :1])
            large = abs(first_uv) > FULL_SCALE_COUNTS * ganglion.MICROVOLTS_PER_COUNT / 2
            self._offsets_uv = first_uv * large
        counts = np.zeros((CHANNELS, samples_uv.shape[1]))
        counts[: len(samples_uv)] = (samples_uv - self._offsets_uv) / ganglion.MICROVOLTS_PER_COUNT
        return list(_saturated(counts, FULL_SCALE_COUNTS).T.astype(int).tolist())

    def _add(self, sample: list[int], axes: list[int]) -> bytes:
        """The packet that this sample completes, if it does."""
        counter, last, bits = self._counter, self._last, 18 if self._accelerometer else 19
        self._counter = (counter + 1) % ganglion.SAMPLES_IN_CYCLE[self.firmware]
        self._last = sample
        if self.firmware == 3:
            self._numbers += [n >> (24 - bits) for n in sample]
        elif counter:
            self._numbers += [before - n for before, n in zip(last, sample, strict=True)]
        else:
            return b"\0" + b"".join(n.to_bytes(3, signed=True) for n in sample) + RAW_PADDING
        if len(self._numbers) < 2 * CHANNELS:
            return b""
        body, packet_id = 0, counter // 2
        for n in self._numbers:
            body = body << bits | (n & ~1 | (n < 0)) % (1 << bits)
        self._numbers = []
        if not self._accelerometer:
            return bytes([packet_id + PACKETS_IN_CYCLE]) + body.to_bytes(PACKET_BYTES - 1)
        if 1 <= packet_id % 10 <= 3:  # in the others, the byte stays as it was
            self._acceleration_byte = axes[packet_id % 10 - 1] % 256
        return b"%c%b%c" % (packet_id, body.to_bytes(PACKET_BYTES - 2), self._acceleration_byte)


def _saturated(values: Floats, largest: int) -> Floats:
    return np.asarray(np.clip(np.rint(np.nan_to_num(values)), -largest, largest))
