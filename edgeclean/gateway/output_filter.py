"""The opt-in band-pass and notches of the cleaned signal."""

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edgeclean.core import filters
from edgeclean.core.arrays import MAX_MICROVOLTS, Floats, Mask
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.kernels import native

NOTCH_WIDTH_HZ = 4


class OutputFilter:
    """Causal, so it adds phase but no delay. It starts afresh after a jump or a boundary."""

    def __init__(
        self, info: StreamInfo, band_hz: Sequence[float], notches_hz: Sequence[float]
    ) -> None:
        sections = sections_for(info.rate_hz, band_hz, notches_hz)
        self._filter = native.SosFilter(len(info.channels), sections)
        self._passes_offset = not band_hz
        self._next_sample: int | None = None

    def over(self, pairs: Iterable[tuple[Block, Block]]) -> Iterator[tuple[Block, Block]]:
        return ((raw, self.apply(cleaned)) for raw, cleaned in pairs)

    def apply(self, block: Block) -> Block:
        if not len(block):
            return block
        if not (block.annotations and (cuts := block.boundaries())):
            return block.replaced(self._filtered(block, afresh=False), block.flags)
        spans = itertools.pairwise(sorted({0, *cuts, len(block)}))
        pieces = [self._filtered(block.part(start, stop), start in cuts) for start, stop in spans]
        return block.replaced(np.hstack(pieces), block.flags)

    def _filtered(self, block: Block, afresh: bool) -> Floats:
        if afresh or block.first_sample != self._next_sample:
            self._filter.reset()
            self._offset = self._last = np.full((len(block.samples), 1), np.nan)
        self._next_sample = block.first_sample + len(block)
        good = np.abs(block.samples) < MAX_MICROVOLTS
        if good.all() and not np.isnan(self._offset).any():
            steady = block.samples - self._offset
        else:
            steady = self._without_holes(block.samples, good)
        self._last = steady[:, -1:]
        filtered = self._filter.process(steady) + self._offset * self._passes_offset
        return np.where(good, filtered, block.samples)

    def _without_holes(self, samples: Floats, good: Mask) -> Floats:
        """Each channel less its first number. A NaN would poison the filter: the last one stays."""
        first = np.take_along_axis(np.where(good, samples, np.nan), good.argmax(1)[:, None], 1)
        self._offset = np.where(np.isnan(self._offset), first, self._offset)
        known = np.nan_to_num(np.hstack([self._last, samples - self._offset]))
        latest = np.maximum.accumulate(good * np.arange(1, good.shape[1] + 1), axis=1)
        return np.take_along_axis(known, latest, axis=1)


def sections_for(rate_hz: float, band_hz: Sequence[float], notches_hz: Sequence[float]) -> Floats:
    for name, frequencies_hz in (("band_pass", band_hz), ("notch", notches_hz)):
        if max(frequencies_hz, default=0) >= rate_hz / 2:
            raise ValueError(f"{name} must stay below {rate_hz / 2:g} Hz, half the rate")
    sections = [filters.notch(hz, rate_hz, NOTCH_WIDTH_HZ) for hz in notches_hz]
    if band_hz:
        sections.append(band_pass(band_hz[0], band_hz[1], rate_hz))
    return np.vstack(sections)


def band_pass(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """A four-pole Butterworth: the steepest that turns no frequency in its band past 90 degrees."""
    low, high = (math.tan(math.pi * hz / rate_hz) for hz in (low_hz, high_hz))
    width = high - low
    centre = cmath.rect(width / 2, 3 * math.pi / 4)
    spread = cmath.sqrt(centre**2 - low * high)
    sections = []
    for pole in (centre + spread, centre - spread):  # each with its conjugate
        gain, z = width / abs(1 - pole) ** 2, (1 + pole) / (1 - pole)
        sections.append([gain, 0, -gain, 1, -2 * z.real, abs(z) ** 2])
    return np.array(sections)
