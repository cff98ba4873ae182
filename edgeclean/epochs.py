"""Runs a function of whole epochs on a stream, at a fixed delay and without seams.

    |<------------------------- epoch ------------------------->| newest sample
    |           context           | fade |  ...  | fade | margin |
                                  |<---- hop --->|

An epoch ends every `hop` samples. The hop of its estimate shown above is released, cross-faded
with the last epoch's. The margin, where edge effects live, waits for the next epoch.
"""

from collections.abc import Callable

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.fifo import Fifo
from edgeclean.zones import fade_in


class Epochs:
    """`estimate(epoch)` maps (channels, epoch) samples to as many, or to None if it cannot.

    `skipped(start, stop)` is told of samples that got no estimate: those of a refused epoch, and
    those that fall due before the first epoch is full. Sizes are in samples.
    """

    def __init__(
        self,
        channels: int,
        estimate: Callable[[Floats], Floats | None],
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
        self._channels, self._estimate, self._skipped = channels, estimate, skipped
        self._epoch, self._hop, self._fade, self._margin = epoch, hop, fade, margin
        self._recent = Fifo(channels)
        self._seen = self._released = 0
        self._next_end = epoch
        self._overlap: Floats = np.zeros((channels, 0))  # the last estimate, past its release

    def process(self, block: Floats) -> Floats:
        """The estimate for the oldest samples that have none yet."""
        parts: list[Floats] = [np.zeros((self._channels, 0))]
        while block.shape[1]:
            taken, block = np.hsplit(block, [self._next_end - self._seen])
            self._recent.push(taken)
            self._recent.keep_last(self._epoch)
            self._seen += taken.shape[1]
            parts.append(self._release_overdue())
            if self._seen == self._next_end:
                parts.append(self._release_epoch(self._seen - self._margin - self._fade))
                self._next_end += self._hop
        return np.hstack(parts)

    def flush(self) -> Floats:
        """The rest, from an epoch that ends with the stream."""
        if self._released == self._seen:
            return np.zeros((self._channels, 0))
        return self._release_epoch(self._seen)

    def _release_overdue(self) -> Floats:
        due = self._seen - self.delay_samples - (self._seen == self._next_end)
        count = max(0, due - self._released)
        if count:
            self._skipped(self._released, due)
            self._released = due
            self._overlap = np.zeros((self._channels, self._fade))
        return np.zeros((self._channels, count))

    def _release_epoch(self, stop: int) -> Floats:
        # Only a stream shorter than one epoch needs the padding.
        epoch = np.pad(self._recent.held, [(0, 0), (self._epoch - len(self._recent), 0)], "reflect")
        estimate = self._estimate(epoch)
        if estimate is None:
            self._skipped(self._released, stop)
            estimate = np.zeros_like(epoch)
        fresh = np.array(estimate[:, self._released - self._seen :], np.float64)
        shared = min(self._overlap.shape[1], fresh.shape[1])
        fading = fade_in(shared)[::-1]
        fresh[:, :shared] += fading * (self._overlap[:, :shared] - fresh[:, :shared])
        count, self._released = stop - self._released, stop
        self._overlap = fresh[:, count : count + self._fade]
        return fresh[:, :count]
