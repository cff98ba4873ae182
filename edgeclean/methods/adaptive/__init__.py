"""`adaptive`, the default: learns the wearer as it runs, and subtracts inside zones only.

The `Tracker` kernel does all that is done once a sample or a frame. It stops for the `Watcher`,
which makes the decisions with the help of the `Background` kernel. docs/adaptive.md tells the whole
story.
"""

import numpy as np

from edgeclean import filters
from edgeclean.arrays import Floats, Tabular
from edgeclean.methods.adaptive.learner import HISTORY_FRAMES
from edgeclean.methods.adaptive.reporter import Reporter
from edgeclean.methods.adaptive.watcher import Watcher
from edgeclean.methods.base import Method, Setup
from edgeclean.tracking import LONGEST_DELAY_FRAMES, LOOKAHEAD

DEFAULT_DELAY_S = 0.2
FRAME_RATE_HZ = 64  # the eyes have little above 20 Hz
CORNER_HZ = 28
MAINS_HZ, NOTCH_WIDTH_HZ = (50, 60), 6


class Adaptive(Method):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        delay_s = DEFAULT_DELAY_S if setup.delay_s is None else setup.delay_s
        self.delay_samples = setup.samples_in(delay_s)
        hop = max(1, round(setup.rate_hz / FRAME_RATE_HZ))
        # More delay than this has no use: the Cleaner just holds the samples longer.
        self._lag = min(self.delay_samples, LONGEST_DELAY_FRAMES * hop)
        self._before_the_start = self._lag
        sections = _private_filter(setup.rate_hz)
        self._tracker = setup.kernels.Tracker(
            len(setup.channels),
            sections,
            filters.lag_samples(sections),
            hop,
            self._lag,
            HISTORY_FRAMES + LOOKAHEAD + 1,
        )
        self._reporter = Reporter(self._tracker, setup.rate_hz, hop, self._lag)
        self._watcher = Watcher(self._tracker, setup, self._reporter)
        self._estimated = 0

    def process(self, block: Tabular) -> Tabular:
        return self._aligned(self._tracker.process(block, self._watcher.decide))

    def flush(self) -> Tabular:
        rest = self._aligned(self._tracker.coast(self._lag))
        self._watcher.finish(self._estimated)
        self.zones += self._reporter.pop_zones(self._estimated, ended=True)
        return rest

    def _aligned(self, estimate: Floats) -> Tabular:
        if self._before_the_start:
            dropped = min(self._before_the_start, estimate.shape[1])
            self._before_the_start -= dropped
            estimate = np.asarray(estimate)[:, dropped:]
        self._estimated += estimate.shape[1]
        if self._reporter.waiting:
            self.zones += self._reporter.pop_zones(self._estimated, ended=False)
        if self._reporter.blind_spans:
            self.skipped += self._reporter.pop_blind_spans(self._estimated)
        return estimate


def _private_filter(rate_hz: float) -> Floats:
    notches = [filters.notch(hz, rate_hz, NOTCH_WIDTH_HZ) for hz in MAINS_HZ if hz < rate_hz / 2]
    return np.vstack([filters.low_pass(min(CORNER_HZ, 0.4 * rate_hz), rate_hz), *notches])
