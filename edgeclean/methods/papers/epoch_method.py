"""What the published methods share: a filtered copy, cut into epochs, and the zone gate."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeclean.core import filters
from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.kernels.native import Dwt
from edgeclean.methods.base import Method, Setup
from edgeclean.methods.papers.baseline import baseline
from edgeclean.methods.papers.epochs import Epochs
from edgeclean.methods.papers.spans import ZoneFinder
from edgeclean.methods.papers.zone_gate import GatedEpoch, ZoneGate

DEFAULT_DELAY_S, LEAST_DELAY_S = 2.0, 0.5
HISTORY_S = 8  # what the baseline and the zone gate see, and the epoch unless a paper names one
CORNER_HZ = 30  # the eyes have next to nothing above it
MAINS_HZ, NOTCH_WIDTH_HZ = (50, 60), 8


class EpochMethod(Method):
    """A method that maps an epoch, free of offset, drift and mains, to its ocular part."""

    epoch_s: float = HISTORY_S

    def __init__(self, setup: Setup, *, gated: bool) -> None:
        super().__init__(setup)
        count, rate_hz = len(setup.channels), setup.rate_hz
        delay_s = DEFAULT_DELAY_S if setup.delay_s is None else setup.delay_s
        if delay_s < LEAST_DELAY_S:
            raise ValueError(
                f"this method needs a delay of at least {LEAST_DELAY_S} s, not {delay_s:g}; "
                "allow that, or use the adaptive method"
            )
        self.samples = setup.samples_in(self.epoch_s)
        sections = _conditioning(rate_hz)
        self._filter = setup.kernels.SosFilter(count, sections)
        self._lag = self._to_drop = round(filters.lag_samples(sections))
        self._unfiltered = Fifo(count)
        self._nothing: Floats = np.zeros((count, 0))
        self._newest: Floats = self._nothing
        # Past two thirds of an epoch, more look-ahead would only cost context.
        span = min(setup.samples_in(delay_s) - self._lag + 1, self.samples * 2 // 3)
        hop, fade = span * 2 // 5, span // 10
        self._epochs = Epochs(
            count,
            self._estimate_wanted,
            lambda start, stop: self.skipped.append((start, stop)),
            epoch=setup.samples_in(HISTORY_S),
            hop=hop,
            fade=fade,
            margin=span - hop - fade,
        )
        self.delay_samples = self._epochs.delay_samples + self._lag
        self._gate = ZoneGate(setup) if gated else None
        self._finder = ZoneFinder(rate_hz)

    @abstractmethod
    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats | None:
        """The ocular part of (channels, self.samples), or None if it cannot be found.

        `gated` is None when the paper's rule is to run as published.
        """

    def process(self, block: Floats) -> Floats:
        self._unfiltered.push(block)  # one call of the filter for each epoch, however small a block
        if len(self._unfiltered) < self._to_drop + self._epochs.lacking:
            return self._nothing
        return self._reported(self._advance(self._filtered()))

    def flush(self) -> Floats:
        held = self._advance(np.hstack([self._filtered(), self._newest.repeat(self._lag, axis=1)]))
        estimate = self._reported(np.hstack([held, self._epochs.flush()]))
        self.zones += self._finder.flush()
        return estimate

    def _filtered(self) -> Floats:
        filtered: Floats = self._filter.process(self._unfiltered.pop(len(self._unfiltered)))
        if filtered.size:
            self._newest = filtered[:, -1:]
        return filtered

    def _advance(self, filtered: Floats) -> Floats:
        """Dropping the copy's first samples undoes the filter's lag."""
        dropped = min(self._to_drop, filtered.shape[1])
        self._to_drop -= dropped
        return self._epochs.process(filtered[:, dropped:])

    def _reported(self, estimate: Floats) -> Floats:
        self.zones += self._finder.feed(estimate)
        return estimate

    def _estimate_wanted(self, history: Floats, wanted: slice) -> Floats | None:
        signal = history - baseline(history, self.setup.rate_hz)
        shift = self.samples - history.shape[1]
        wanted, gated = slice(wanted.start + shift, wanted.stop + shift), None
        if self._gate:
            gated = self._gate.around(self._epoch_of(self._gate.inside(signal)), wanted)
            if not gated.zones:
                return np.zeros((len(signal), wanted.stop - wanted.start))
        estimate = self.estimate(self._epoch_of(signal), gated)
        return None if estimate is None else estimate[:, wanted]

    def _epoch_of(self, history: NDArray[Any]) -> NDArray[Any]:
        """The newest epoch. At a stream's start, a mirror image stands in for the past."""
        if (lacking := self.samples - history.shape[-1]) <= 0:
            return history[..., -lacking:]
        return history[..., np.pad(np.arange(history.shape[-1]), (lacking, 0), "symmetric")]


def level_at(rate_hz: float, level: int, paper_rate_hz: float) -> int:
    """The wavelet level whose band is nearest to that of `level` at the paper's rate."""
    return level + round(math.log2(rate_hz / paper_rate_hz))


def waveform(dwt: Dwt, bands: list[Floats], kept: int) -> Floats:
    """One band alone, reconstructed: 0 is the approximation, 1 the coarsest detail."""
    alone = [band if index == kept else np.zeros_like(band) for index, band in enumerate(bands)]
    return np.asarray(dwt.inverse(alone))


def _conditioning(rate_hz: float) -> Floats:
    notches = [filters.notch(hz, rate_hz, NOTCH_WIDTH_HZ) for hz in MAINS_HZ if hz < rate_hz / 2]
    return np.vstack([filters.low_pass(min(CORNER_HZ, 0.4 * rate_hz), rate_hz, 4), *notches])
