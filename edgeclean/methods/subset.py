"""Runs a method on some of the channels, and estimates nothing for the rest."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.methods.base import Method, Setup


class Subset(Method):
    def __init__(self, setup: Setup, rows: Sequence[int], make: Callable[[Setup], Method]) -> None:
        super().__init__(setup)
        self._rows = list(rows)
        self._method = make(replace(setup, channels=tuple(setup.channels[row] for row in rows)))
        self.delay_samples, self.caution = self._method.delay_samples, self._method.caution
        self.zones, self.skipped = self._method.zones, self._method.skipped
        self.pop_events = self._method.pop_events

    def save_wearer(self) -> bytes | None:
        return self._method.save_wearer()

    def process(self, block: Floats) -> Floats:
        return self._spread(self._method.process(block[self._rows]))

    def flush(self) -> Floats:
        return self._spread(self._method.flush())

    def _spread(self, estimate: Floats) -> Floats:
        whole = np.zeros((len(self.setup.channels), estimate.shape[1]))
        whole[self._rows] = estimate
        return whole
