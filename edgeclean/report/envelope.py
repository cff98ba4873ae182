"""The lows and highs of signals of any length, and where their zones lie, in bounded memory."""

from collections import defaultdict

import numpy as np

from edgeclean.core.arrays import Floats

MAX_BINS = 2048


class Envelope:
    """When the bins run out, neighbours merge."""

    def __init__(self, rows: int) -> None:
        self.bin_samples = 1
        self._samples = 0
        self._low, self._high = np.full((2, rows, MAX_BINS), np.nan)
        self._covered: dict[tuple[int, str], Floats] = defaultdict(lambda: np.zeros(MAX_BINS))

    def add(self, samples: Floats) -> None:
        first, self._samples = self._samples, self._samples + samples.shape[1]
        while self._samples > MAX_BINS * self.bin_samples:
            self._merge()
        bins = np.arange(first, self._samples) // self.bin_samples
        bins, starts = np.unique(bins, return_index=True)
        for held, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            held[:, bins] = extreme(held[:, bins], extreme.reduceat(samples, starts, axis=1))

    def mark(self, method: int, kind: str, start: int, stop: int) -> None:
        """Notes a zone among the samples already added."""
        self._covered[method, kind] += np.diff(np.clip(self._edges(), start, stop))

    def extremes(self) -> tuple[Floats, Floats]:
        """(lows, highs), each (rows, bins)."""
        return self._low[:, : self._used], self._high[:, : self._used]

    def shares(self, method: int) -> dict[str, Floats]:
        """For each kind of zone, the share of each bin that it covers."""
        widths = np.diff(np.minimum(self._edges(), self._samples))[: self._used]
        return {
            kind: covered[: self._used] / widths
            for (owner, kind), covered in sorted(self._covered.items())
            if owner == method
        }

    @property
    def _used(self) -> int:
        return -(-self._samples // self.bin_samples)

    def _edges(self) -> Floats:
        return np.arange(MAX_BINS + 1.0) * self.bin_samples

    def _merge(self) -> None:
        self.bin_samples *= 2
        merges = [(self._low, np.fmin, np.nan), (self._high, np.fmax, np.nan)]
        for held, join, empty in (*merges, *((row, np.add, 0) for row in self._covered.values())):
            held[..., : MAX_BINS // 2] = join(held[..., ::2], held[..., 1::2])
            held[..., MAX_BINS // 2 :] = empty
