"""What every headset's parser gives."""

from abc import ABC, abstractmethod

import numpy as np

from edgeclean.core.arrays import Floats


class Rows:
    """Decoded samples, one a column. `counts` is the EEG, in the headset's own units.

    `counters` has the headset's number for each sample, and a gap in them is a loss. Leave them
    out if it sends none, and losses are then found by the clock alone.
    """

    __slots__ = ("aux", "counters", "counts")

    def __init__(
        self, counts: Floats, aux: Floats | None = None, counters: list[int] | None = None
    ) -> None:
        self.counts, self.counters = counts, counters
        self.aux = np.empty((0, counts.shape[1])) if aux is None else aux

    def __len__(self) -> int:
        return int(self.counts.shape[1])


class HeadsetParser(ABC):
    """Any split of the bytes gives the same rows, and garbage is skipped."""

    counter_wrap: int | None = None
    """The number at which the counters go back to 0, if they do."""
    discarded_bytes = 0

    @abstractmethod
    def feed(self, data: bytes) -> Rows: ...

    def flush(self) -> Rows:
        """For when the line falls silent: a row that was waiting for the next to confirm it."""
        return self.feed(b"")
