"""From samples to frames, through a hop, and back to samples."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape
from edgeclean.core.hops import Findings, Hop
from edgeclean.core.zones import Event
from edgeclean.kernels import adaptive
from edgeclean.kernels.adaptive import FRAME_RATE_HZ, HEAD_FRAMES, HOP
from edgeclean.kernels.reference.adaptive import saving
from edgeclean.kernels.reference.adaptive.hop import TRAIL, Estimator
from edgeclean.kernels.reference.filter import SosFilter


class AdaptiveFilter:
    def __init__(
        self,
        rate_hz: float,
        names: Sequence[str],
        delay_s: float,
        spared: Sequence[int] = (),
        wearer: bytes | None = None,
    ) -> None:
        native = adaptive.AdaptiveFilter(rate_hz, names, delay_s, (), wearer)
        self.channels, self.head, self.lag = native.channels, native.head, native.lag
        self._filter = SosFilter(self.channels, adaptive.private_filter(rate_hz))
        self._estimator = Estimator(names, self.head, spared)
        self._first_wearer = native.save_wearer()  # checked, and weakened as the C does
        saving.load(self._estimator, self._first_wearer)
        self._rate_hz, self._ticks = rate_hz, 0.0
        self._samples = self._frame = 0
        self._last_sample, self._velocities = np.zeros(len(names)), np.zeros((HOP, len(names)))

    def save_wearer(self) -> bytes:
        return saving.save(self._estimator, self._first_wearer)

    def process(self, block: ArrayLike) -> Findings:
        x = check_shape("block", block, self.channels, None).astype(float)
        x = np.hstack([self._last_sample[:, None] if self._samples else x[:, :1], x])
        self._last_sample = x[:, -1] if x.size else self._last_sample
        return self._follow(self._filter.process(np.diff(x)))

    def coast(self, samples: int) -> Findings:
        return self._follow(np.zeros((self.channels, samples)))

    def _follow(self, changes: Floats) -> Findings:
        unjudged = np.zeros(changes.shape[1], bool)
        hops: list[Hop] = []
        events: list[Event] = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for sample, change in enumerate(changes.T):
                self._take(change / FRAME_RATE_HZ, hops, events)
                change[:], unjudged[sample] = self._interpolate(), self._estimator.untrusted
                self._samples += 1
        return Findings(changes, unjudged if unjudged.any() else None, hops, events)

    def _take(self, change_a_tick: Floats, hops: list[Hop], events: list[Event]) -> None:
        unshared: float = FRAME_RATE_HZ if self._samples else 0
        self._ticks += unshared
        while self._ticks >= self._rate_hz:
            self._ticks -= self._rate_hz
            self._velocities[self._frame] += change_a_tick * (unshared - self._ticks)
            unshared, self._frame = self._ticks, (self._frame + 1) % HOP
            if self._frame == 0:
                end = self._samples - self._ticks / FRAME_RATE_HZ
                hops.append(self._estimator.hop(self._velocities, end))
                self._velocities[:] = 0
                for kind, size_uv, age in self._estimator.events:
                    events.append(Event(end / self._rate_hz - age / FRAME_RATE_HZ, kind, size_uv))
        self._velocities[self._frame] += change_a_tick * unshared

    def _interpolate(self) -> Floats:
        frames = self._frame - HOP + HEAD_FRAMES[self.head] + TRAIL - 1
        place = frames + (self._ticks - self.lag * FRAME_RATE_HZ) / self._rate_hz
        place = min(max(0, place), TRAIL - 1)
        before = min(int(place), TRAIL - 2)
        start, stop = self._estimator.trail[before : before + 2]
        return np.asarray(start + (place - before) * (stop - start))
