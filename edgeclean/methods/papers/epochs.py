"""Runs a function of whole epochs on a stream, at a fixed delay and without seams.

    |<------------------------- epoch ------------------------->| newest sample
    |           context           | fade |  ...  | fade | margin |
                                  |<---- hop --->|

An epoch ends every `hop` samples. The hop of its estimate shown above is released, cross-faded
with the last epoch's. The margin, where edge effects live, waits for the next epoch. A stream's
first epochs are shorter, for want of context.
"""

from collections.abc import Callable

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.methods.papers.spans import fade_in


class Epochs:
    """`estimate(epoch, wanted)` gives the estimate for `epoch[:, wanted]`, or None if it cannot.

    `skipped(start, stop)` is told of the samples of a refused epoch. Sizes are in samples.
    """

    def __init__(
        self,
        channels: int,
        estimate: Callable[[Floats, slice], Floats | None],
        skipped: Callable[[int, int], None],
        *,
        epoch: int,
        hop: int,
        fade: int,
        margin: int,
    ) -> None:
        if not (0 <= fade <= hop and hop > 0 and 0 <= margin <= epoch - hop - fade):
            raise ValueError(f"hop {hop}, fade {fade}, margin {margin} do not fit {epoch} samples")
        self.delay_samples = hop + fade + margin - 1
        self._estimate, self._skipped = estimate, skipped
        self._epoch, self._hop, self._fade = epoch, hop, fade
        self._recent = Fifo(channels)
        self._seen = self._released = 0
        self.fresh = 0
        """How many of the epoch's newest samples were in no earlier one."""
        self._nothing: Floats = np.zeros((channels, 0))
        self._overlap = self._nothing  # the last estimate, past its release

    @property
    def lacking(self) -> int:
        """How many more samples end the next epoch."""
        return self._released + self.delay_samples + 1 - self._seen

    def process(self, block: Floats) -> Floats:
        """The estimate for the oldest samples that have none yet."""
        parts = []
        while block.shape[1] >= (lacking := self.lacking):
            self._take(block[:, :lacking])
            block = block[:, lacking:]
            parts.append(self._release(self._hop))
        self._take(block)
        return np.hstack(parts) if parts else self._nothing

    def flush(self) -> Floats:
        """The rest, from an epoch that ends with the stream."""
        waiting = self._seen - self._released
        return self._release(waiting) if waiting else self._nothing

    def _take(self, block: Floats) -> None:
        self._recent.push(block)
        self._recent.keep_last(self._epoch)
        self._seen += block.shape[1]
        self.fresh += block.shape[1]

    def _release(self, count: int) -> Floats:
        length = len(self._recent)
        first = length - (self._seen - self._released)
        wanted = slice(first, min(length, first + count + self._fade))
        estimate = self._estimate(self._recent.held, wanted)
        self.fresh = 0
        if estimate is None:
            self._skipped(self._released, self._released + count)
            estimate = np.zeros_like(self._recent.held[:, wanted])
        joined = np.array(estimate, np.float64)
        shared = self._overlap.shape[1]
        joined[:, :shared] += fade_in(shared)[::-1] * (self._overlap - joined[:, :shared])
        self._released += count
        self._overlap = joined[:, count:]
        return joined[:, :count]
