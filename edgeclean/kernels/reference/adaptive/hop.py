"""One hop: from its frames' velocities, through the limiter, to an estimate on each channel."""

import math
from collections.abc import Sequence

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.hops import EVENT_KINDS, Hop
from edgeclean.kernels.adaptive import HEAD_FRAMES, HOP, SOURCES, WINDOW
from edgeclean.kernels.reference.adaptive import events, network
from edgeclean.kernels.reference.adaptive.background import Background, Bands, flushed, tuning
from edgeclean.kernels.reference.adaptive.features import Features
from edgeclean.kernels.reference.adaptive.spatial import (
    EYEBALL,
    HORIZONTAL,
    NAMED,
    VERTICAL,
    Beamformer,
    Maps,
)

FILTER_LAG_FRAMES, TRAIL, LAST_HEAD = 1, 2 * HOP + 1, len(HEAD_FRAMES) - 1


def _frame_of(head: int) -> int:
    return WINDOW - 1 + HOP + FILTER_LAG_FRAMES - HEAD_FRAMES[head]


class Estimator:
    def __init__(self, names: Sequence[str], head: int, spared: Sequence[int]) -> None:
        channels, self._head = len(names), head
        self._touched = ~np.isin(range(channels), spared)
        self._input, self._removed = Bands(channels), Bands(SOURCES)
        self.background, self.maps = Background(channels), Maps(names)
        self._beams, self.features, self._network = (
            Beamformer(channels),
            Features(),
            network.Network(),
        )
        self._learned: Floats = np.zeros((HOP, SOURCES))
        self._wanted: Floats = np.zeros((HOP, SOURCES))
        self._told = dict.fromkeys(EVENT_KINDS, False)
        self._open_hops, self._was_horizontal = np.zeros(SOURCES), False
        self.warm_hops = self.filling_hops = self._median = self._median_hops = 0.0
        self._has_settled = False
        self._estimate_deflection: Floats = np.zeros(channels)
        self.trail, self.untrusted = np.zeros((TRAIL, channels)), True
        self.events: list[tuple[str, float, int]] = []
        """The last hop's: each one's kind, size and age in frames."""

    def hop(self, velocities: Floats, end: float) -> Hop:
        background, maps, before = self.background, self.maps, self._learned[-1:]
        self._input.push(velocities)
        background.survey(self._input)
        if steered := bool((background.typical > 0).all()):
            maps.refine(self._input, background)
            self._beams.steer(self._input, background, maps)
        if steered or not self.filling_hops:
            self.warm_hops = self.warm_hops + 1 if steered else 0
        labels: Floats = np.zeros(network.LABELS)
        if ready := steered and self.warm_hops >= tuning.warm_up_hops:
            labels = self._estimate_sources()
        else:
            self._learned, self._wanted = np.zeros((2, HOP, SOURCES))
        disturbed = (ready and self._cap()) or labels[network.DISTURBED] > 0.5
        is_mapped = maps.named_share > 0 or maps.support[VERTICAL] > tuning.guess_support
        settling_hops = tuning.settling_hops + tuning.settling_hops_a_channel * len(self._touched)
        self._has_settled = ready and (self._has_settled or background.hops >= settling_hops)
        self.untrusted = disturbed or not is_mapped or not self._has_settled
        self.events = self._tell(labels[network.FIRST_EVENT :])
        self._open_zones()
        vertical_uv, horizontal_uv = self._project().tolist()
        self._learn_background(before)
        if ready:
            maps.learn(labels[:NAMED], background)
        found = (labels > 0.5).tolist()
        return Hop(end, vertical_uv, horizontal_uv, found[network.IN_BLINK], found[network.CLOSING])

    def _estimate_sources(self) -> Floats:
        features = self.features.measure(self._input, self.background, self.maps, self._beams)
        labels = self._network.run(features)
        beams, leaks = self._beams.velocity, tuning.leak * self._beams.scale
        self._learned = self._network.filter(LAST_HEAD, beams, 0 * leaks, self._learned)
        self._wanted = self._network.filter(self._head, beams, leaks, self._wanted)
        return labels

    def _tell(self, likelihoods: Floats) -> list[tuple[str, float, int]]:
        found = []
        for kind, likelihood in zip(EVENT_KINDS, likelihoods, strict=True):
            is_new = not self._told[kind] and likelihood > tuning.event_likelihood
            if is_new and (kind == "blink" or not self.untrusted):
                size_uv, age = events.measure(kind, self._beams.velocity, self.maps)
                found += [(kind, size_uv, age + FILTER_LAG_FRAMES)] if size_uv else []
            self._told[kind] = likelihood > tuning.event_likelihood / (2 if self._told[kind] else 1)
        return found

    def _learn_background(self, before: Floats) -> None:
        self._removed.push(np.diff(self._learned, axis=0, prepend=before))
        recorded = self._input.deflection[..., _frame_of(LAST_HEAD)]
        residual = recorded - self._removed.deflection[..., -1] @ self.maps.current
        if self.filling_hops:
            self.filling_hops -= 1
        elif self.background.live:
            self.background.learn(residual * self.background.is_live)

    def _cap(self) -> bool:
        usual = math.sqrt(self.background.typical.sum())
        self._median_hops = min(self._median_hops + 1, tuning.long_hops)
        median, step = self._median or usual, 1 + 1 / self._median_hops
        self._median = min(max(usual, median / step), median * step)
        highest = (
            tuning.ceiling_ratio * self._median / (np.abs(self.maps.current).max(axis=1) + 1e-6)
        )
        met = bool(np.any(np.abs(self._wanted) > highest))
        self._wanted = np.clip(self._wanted, -highest, highest)
        return met

    def _open_zones(self) -> None:
        thresholds = [tuning.zone_threshold] * NAMED + [tuning.eyeball_threshold]
        above = np.abs(self._wanted).max(axis=0) > thresholds * self._beams.scale
        self._open_hops = np.where(above, tuning.zone_hops, self._open_hops - 1)
        if above.any():
            self._was_horizontal = bool(np.flatnonzero(above)[-1] == HORIZONTAL)

    def _project(self) -> Floats:
        """Returns the sizes."""
        gross = tuning.noisy_ratio / tuning.gross_ratio
        cleaned = (self.background.reliability > gross) & self._touched
        parts = (self._wanted * (self._open_hops > 0))[..., None] * self.maps.current * cleaned
        parts[:, VERTICAL] += parts[:, EYEBALL]
        deflection = self._input.deflection.sum(axis=0)
        floor = tuning.flat_ratio * self._beams.scale[VERTICAL]
        usual = np.sqrt(tuning.limiter_ratio * self.background.variance.sum(axis=0))
        envelope = np.maximum(np.minimum(np.abs(deflection).max(axis=1), usual), floor)
        for frame, wanted in enumerate(
            parts[:, :NAMED].sum(axis=1), _frame_of(self._head) - (HOP - 1)
        ):
            limited = self._limit(wanted, deflection[:, min(frame, WINDOW - 1)], envelope)
            self.trail = np.vstack([self.trail[1:], limited])
        sizes, taken = (
            np.abs(parts[:, :NAMED]).max(axis=(0, 2)),
            np.abs(self.trail[-HOP - 1 :]).max(),
        )
        if not sizes.any():
            sizes[int(self._was_horizontal)] = taken
        return np.asarray(np.copysign(np.minimum(sizes, taken), self._wanted[-1, :NAMED]))

    def _limit(self, wanted: Floats, recorded: Floats, envelope: Floats) -> Floats:
        last, release = self.trail[-1], 1 - 1 / tuning.release_frames
        neutral = release * last - tuning.deflection_decay * self._estimate_deflection
        lowest, highest = np.minimum(recorded, -envelope), np.maximum(recorded, envelope)
        limited = np.clip(wanted, neutral + recorded - highest, neutral + recorded - lowest)
        limited[(wanted == 0) & (last == 0)] = 0
        self._estimate_deflection = flushed(limited - neutral)
        return limited
