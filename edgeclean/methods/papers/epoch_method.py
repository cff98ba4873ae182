"""What the published methods share: a filtered copy, cut into epochs, and two ways to clean it.

As published, the epochs have the paper's length and follow one another, without overlap. By
default they are long and overlap, and only what the zone detector finds in them is corrected.
"""

import math
from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeclean.core import filters
from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.kernels.native import Dwt
from edgeclean.methods.base import Method, Setup
from edgeclean.methods.papers.epochs import Epochs
from edgeclean.methods.papers.lent_events import LentEvents
from edgeclean.methods.papers.spans import ZoneFinder
from edgeclean.methods.papers.zone_detector import HISTORY_S, Detection, ZoneDetector

DEFAULT_DELAY_S, LEAST_DELAY_S = 2.0, 0.5
CORNER_HZ = 30  # the eyes have next to nothing above it
MAINS_HZ, NOTCH_WIDTH_HZ = (50, 60), 8
LIMIT_DEVIATIONS = 3  # of the background: a correction may leave a sample this large, or no larger


class Paper(NamedTuple):
    epoch_s: float
    corner_hz: float | None = None
    """Of its low-pass filter, if it has one."""


class EpochMethod(Method):
    """A method that maps an epoch to its ocular part."""

    paper: ClassVar[Paper]
    needs_zones = True
    """Whether the default has nothing to do in an epoch without a zone."""

    def __init__(self, setup: Setup, published: bool) -> None:
        super().__init__(setup)
        count, rate_hz, self.kernels = len(setup.channels), setup.rate_hz, setup.kernels
        if setup.delay_s is not None and setup.delay_s < LEAST_DELAY_S:
            raise ValueError(
                f"this method needs a delay of at least {LEAST_DELAY_S} s, not {setup.delay_s:g}; "
                "allow that, or use the adaptive method"
            )
        epoch_s, corner_hz = self.paper if published else (HISTORY_S, CORNER_HZ)
        self.samples = setup.samples_in(epoch_s)
        sections = _conditioning(corner_hz, rate_hz)
        self._filter = self.kernels.SosFilter(count, sections)
        self._lag = self._to_drop = round(filters.lag_samples(sections))
        self._unfiltered = Fifo(count)
        self._nothing: Floats = np.zeros((count, 0))
        self._newest: Floats = self._nothing
        self._detector = None if published else ZoneDetector(setup)
        self._epochs = Epochs(
            count,
            self._estimate_wanted,
            lambda start, stop: self.skipped.append((start, stop)),
            epoch=self.samples,
            **self._paper_timing() if published else self._default_timing(),
        )
        self.delay_samples = self._epochs.delay_samples + self._lag
        self._finder = ZoneFinder(rate_hz)
        self._events = LentEvents(setup)
        self.pop_events = self._events.pop

    @abstractmethod
    def as_published(self, epoch: Floats) -> Floats | None:
        """The ocular part of a detrended (channels, self.samples), or None if the fit failed."""

    @abstractmethod
    def in_zones(self, epoch: Floats, found: Detection) -> Floats | None:
        """Likewise by default, when the epoch has no baseline."""

    @property
    def fresh_samples(self) -> int:
        """How many of the epoch's newest samples were in no earlier one."""
        return self._epochs.fresh

    def process(self, block: Floats) -> Floats:
        self._events.push(block)
        self._unfiltered.push(block)  # one call of the filter for each epoch, however small a block
        if len(self._unfiltered) < self._to_drop + self._epochs.lacking:
            return self._nothing
        return self._reported(self._advance(self._filtered()))

    def flush(self) -> Floats:
        held = self._advance(np.hstack([self._filtered(), self._newest.repeat(self._lag, axis=1)]))
        estimate = self._reported(np.hstack([held, self._epochs.flush()]))
        self.zones += self._finder.flush()
        return estimate

    def _span_within(self, delay_s: float) -> int:
        return self.setup.samples_in(delay_s) - self._lag + 1

    def _paper_timing(self) -> dict[str, int]:
        """Only a delay that is too short for a whole epoch makes them overlap."""
        delay_s = self.setup.delay_s
        if delay_s is None or (span := self._span_within(delay_s)) >= self.samples:
            return {"hop": self.samples, "fade": 0, "margin": 0}
        return {"hop": span // 2, "fade": 0, "margin": span - span // 2}

    def _default_timing(self) -> dict[str, int]:
        """Past two thirds of an epoch, more look-ahead would only cost context."""
        span = min(self._span_within(self.setup.delay_s or DEFAULT_DELAY_S), self.samples * 2 // 3)
        hop, fade = span * 2 // 5, span // 10
        return {"hop": hop, "fade": fade, "margin": span - hop - fade}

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
        shift = self.samples - history.shape[1]
        due = slice(wanted.start + shift, wanted.stop + shift)
        if self._detector is None:
            estimate = self.as_published(self.whole_epoch(self.kernels.detrend(history)))
            return None if estimate is None else estimate[:, due]
        if not (detected := self._detector.update(history, self.fresh_samples, wanted)):
            return None
        signal, found = detected
        if self.needs_zones and not found.zones:
            return np.zeros_like(history[:, wanted])
        estimate = self.in_zones(self.whole_epoch(signal), found.later_by(shift))
        if estimate is None:
            return None
        floors = LIMIT_DEVIATIONS * self.kernels.deviation(found.background)
        return self.kernels.limit(estimate[:, due], signal[:, wanted], floors)

    def whole_epoch(self, rows: NDArray[Any]) -> NDArray[Any]:
        """At a stream's start, a mirror image stands in for the past."""
        if not (lacking := self.samples - rows.shape[1]):
            return rows
        return rows[:, np.pad(np.arange(rows.shape[1]), (lacking, 0), "symmetric")]


def level_at(rate_hz: float, level: int, paper_rate_hz: float) -> int:
    """The wavelet level whose band is nearest to that of `level` at the paper's rate."""
    return level + round(math.log2(rate_hz / paper_rate_hz))


def waveform(dwt: Dwt, bands: list[Floats], *kept: int) -> Floats:
    """Some bands alone, reconstructed: 0 is the approximation, 1 the coarsest detail."""
    alone = [band if index in kept else np.zeros_like(band) for index, band in enumerate(bands)]
    return np.asarray(dwt.inverse(alone))


def _conditioning(corner_hz: float | None, rate_hz: float) -> Floats:
    if corner_hz is None:
        return np.array([[1.0, 0, 0, 1, 0, 0]])  # the kernel still takes the offset out
    notches = [filters.notch(hz, rate_hz, NOTCH_WIDTH_HZ) for hz in MAINS_HZ if hz < rate_hz / 2]
    return np.vstack([filters.low_pass(min(corner_hz, 0.4 * rate_hz), rate_hz, 4), *notches])
