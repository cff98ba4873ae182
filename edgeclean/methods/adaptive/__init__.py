"""`adaptive`, the default: beamformers that learn the wearer, with gains from a small network.

The `AdaptiveFilter` kernel does all that is done once a sample or a frame. This layer sets it up,
and turns what it reports into zones and flags. docs/adaptive.md gives the model.
"""

import functools
import math
from pathlib import Path

import numpy as np

from edgeclean.core import filters, montage
from edgeclean.core.arrays import Floats
from edgeclean.kernels.native import AdaptiveFilter
from edgeclean.methods.adaptive.events import EventFinder
from edgeclean.methods.adaptive.guesses import guess_maps
from edgeclean.methods.adaptive.segmenter import FRAME_RATE_HZ, Hop, Segmenter
from edgeclean.methods.adaptive.tuning import HEAD_FRAMES, NOTCH_WIDTH_HZ, TUNING
from edgeclean.methods.base import Method, Setup

DEFAULT_DELAY_S = 0.2
MAINS_HZ = (50, 60)
WEIGHTS_PATH = Path(__file__).with_name("weights.npy")


class Adaptive(Method):
    """With `keep_eog`, EOG leads serve as evidence and come out as they went in."""

    def __init__(self, setup: Setup, *, keep_eog: bool = False) -> None:
        super().__init__(setup)
        delay_s = DEFAULT_DELAY_S if setup.delay_s is None else setup.delay_s
        self.delay_samples = setup.samples_in(delay_s)
        # The Cleaner holds the samples for whatever delay the head does not use.
        frames = self.delay_samples * FRAME_RATE_HZ / setup.rate_hz
        head = sum(head_frames <= frames for head_frames in HEAD_FRAMES) - 1
        self._kernel = make_kernel(setup, _trained_weights(), head, keep_eog)
        self._segmenter = Segmenter(setup.rate_hz, HEAD_FRAMES[head], self.zones, self.skipped)
        self._estimated = -self._kernel.lag
        self._events = EventFinder()
        self.pop_events = self._events.pop

    def process(self, block: Floats) -> Floats:
        return self._aligned(*self._kernel.process(block))

    def flush(self) -> Floats:
        rest = self._aligned(*self._kernel.coast(self._kernel.lag))
        self._segmenter.finish(self._estimated)
        return rest

    def _aligned(self, estimate: Floats, hops: list[Hop]) -> Floats:
        before_the_start = -self._estimated
        self._estimated += estimate.shape[1]
        self._segmenter.feed(hops, self._estimated)
        self._events.feed(hops)
        return estimate[:, before_the_start:] if before_the_start > 0 else estimate


def make_kernel(setup: Setup, weights: Floats, head: int, keep_eog: bool = False) -> AdaptiveFilter:
    return setup.kernels.AdaptiveFilter(
        setup.rate_hz,
        _private_filter(setup.rate_hz),
        HEAD_FRAMES,
        head,
        guess_maps(setup.channels),
        [keep_eog and montage.is_eog(name) for name in setup.channels],
        weights,
        TUNING,
    )


@functools.cache
def _trained_weights() -> Floats:
    weights: Floats = np.load(WEIGHTS_PATH)
    return weights


def _private_filter(rate_hz: float) -> Floats:
    """Notches, and a fourth-order low-pass near 27 Hz that makes their lag up to one frame."""
    notches = [filters.notch(hz, rate_hz, NOTCH_WIDTH_HZ) for hz in MAINS_HZ if hz < rate_hz / 2]
    lag = rate_hz / FRAME_RATE_HZ - sum(map(filters.lag_samples, notches))
    # A Butterworth filter's lag is inversely proportional to its warped corner, which is 1 here.
    warped = filters.lag_samples(filters.low_pass(rate_hz / 4, rate_hz, 4)) / lag
    corner_hz = math.atan(warped) * rate_hz / math.pi
    return np.vstack([filters.low_pass(corner_hz, rate_hz, 4), *notches])
