"""The output's filters for `--offline`: as if run forwards and then backwards, in flat memory."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from edgeclean.core import fir
from edgeclean.core.arrays import MAX_MICROVOLTS, Floats
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Block

TAIL = 1e-6  # the taps end where the slowest pole has fallen this far
MOST_TAPS = 1 << 22
Pair = tuple[Block, Block]


def taps_of(sections: Floats) -> Floats:
    """Their response is the square of the sections' magnitude."""
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
    margin = int(np.log(TAIL) / np.log(slowest)) + 2 * len(sections)
    if not 0 < 2 * margin < MOST_TAPS:
        raise ValueError("this filter rings for too long to have zero phase; raise its low edge")
    length = 1 << (4 * margin).bit_length()
    power = np.ones(length // 2 + 1)
    for section in sections:
        power *= np.abs(np.fft.rfft(section[:3], length) / np.fft.rfft(section[3:], length)) ** 2
    taps = np.roll(np.fft.irfft(power), margin)[: 2 * margin + 1]
    return np.asarray(taps + (power[0] - taps.sum()) / len(taps))  # an offset is exactly as wanted


class ZeroPhaseFilter:
    """It never filters across a boundary."""

    def __init__(self, channels: int, sections: Floats) -> None:
        self._taps = taps_of(sections)
        self._margin, self._before = len(self._taps) // 2, 0
        self._unfiltered, self._filtered = Fifo(channels), Fifo(channels)

    def over(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        """Each (raw, cleaned) comes out as it went in but for the cleaned samples, and later."""
        waiting: deque[Pair] = deque()
        for pair in pairs:
            waiting.append(pair)
            self._take(pair[1])
            yield from self._finished(waiting)
        self._filter(after=0)
        yield from self._finished(waiting)

    def _take(self, block: Block) -> None:
        cuts = block.boundaries()
        for start, stop in itertools.pairwise(sorted({0, *cuts, len(block)})):
            if start in cuts:
                self._filter(after=0)
            self._unfiltered.push(block.samples[:, start:stop])
        if len(self._unfiltered) - self._before > 3 * self._margin:
            self._filter(after=self._margin)

    def _filter(self, after: int) -> None:
        """All but the last so many. With none left, the piece is over."""
        if len(held := self._unfiltered.held) and held.shape[1] > self._before:
            is_good = np.abs(held) < MAX_MICROVOLTS
            known = np.where(is_good, held, np.nan)
            filtered = fir.centred(self._taps, known, self._before, after, "odd")
            span = np.s_[:, self._before : held.shape[1] - after]
            self._filtered.push(np.where(is_good[span], filtered, held[span]))
        self._unfiltered.keep_last(2 * after)
        self._before = after

    def _finished(self, waiting: deque[Pair]) -> Iterator[Pair]:
        while waiting and len(waiting[0][1]) <= len(self._filtered):
            raw, cleaned = waiting.popleft()
            yield raw, cleaned.replaced(self._filtered.pop(len(cleaned)), cleaned.flags)
