"""`adaptive`, the default: beamformers that learn the wearer, with gains from a small network.

The method is the C library's `ec_cleaner`. This layer turns what it reports into zones and flags.
docs/adaptive.md gives the model.
"""

import functools
from collections import deque

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.core.hops import Findings
from edgeclean.core.wearers import OwnWearer
from edgeclean.core.zones import Event, runs
from edgeclean.kernels.adaptive import FRAME_RATE_HZ, HEAD_FRAMES
from edgeclean.methods.adaptive.segmenter import Segmenter
from edgeclean.methods.base import Method, Setup

DEFAULT_DELAY_S = 0.2
MAX_UNCLAIMED_EVENTS = 4096


class Adaptive(Method):
    """With `keep_eog`, EOG leads serve as evidence and come out as they went in."""

    def __init__(self, setup: Setup, *, keep_eog: bool = False) -> None:
        super().__init__(setup)
        delay_s = DEFAULT_DELAY_S if setup.delay_s is None else setup.delay_s
        self.delay_samples = setup.samples_in(delay_s)
        spared = [
            row for row, name in enumerate(setup.channels) if keep_eog and montage.is_eog(name)
        ]
        # The Cleaner holds the samples for whatever delay the kernel has no use for.
        self._kernel = kernel = setup.kernels.AdaptiveFilter(
            setup.rate_hz, setup.channels, min(delay_s, DEFAULT_DELAY_S), spared, setup.wearer
        )
        if kernel.head == 0:
            self.caution = (
                f"under {HEAD_FRAMES[1] / FRAME_RATE_HZ:.3f} s of delay the eyes are extrapolated, "
                "which leaves spikes and can do harm; give a delay of 0.05 s if you can"
            )
        self._segmenter = Segmenter(setup.rate_hz, HEAD_FRAMES[kernel.head], self.zones)
        self._estimated = -kernel.lag
        self._events: deque[Event] = deque(maxlen=MAX_UNCLAIMED_EVENTS)
        self.pop_events = functools.partial(_drained, self._events)

    def save_wearer(self) -> bytes:
        wearer = self._kernel.save_wearer()
        return OwnWearer(wearer) if isinstance(self.setup.wearer, OwnWearer) else wearer

    def process(self, block: Floats) -> Floats:
        return self._aligned(self._kernel.process(block))

    def flush(self) -> Floats:
        rest = self._aligned(self._kernel.coast(self._kernel.lag))
        self._segmenter.finish(self._estimated)
        return rest

    def _aligned(self, findings: Findings) -> Floats:
        estimate, unjudged, hops, events = findings
        first = self._estimated
        self._estimated += estimate.shape[1]
        if unjudged is not None:
            spans = ((first + start, first + stop) for start, stop in runs(unjudged))
            self.skipped += [(max(0, start), stop) for start, stop in spans if stop > 0]
        self._segmenter.feed(hops, self._estimated)
        self._events += events
        return estimate[:, -first:] if first < 0 else estimate


def _drained(events: deque[Event]) -> list[Event]:
    drained = list(events)
    events.clear()
    return drained
