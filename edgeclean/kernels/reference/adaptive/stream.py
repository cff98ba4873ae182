"""From samples to frames, through one hop and the limiter, and back to samples."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape
from edgeclean.kernels.backend import Tuning
from edgeclean.kernels.reference.adaptive import network, spatial
from edgeclean.kernels.reference.adaptive.features import Features
from edgeclean.kernels.reference.adaptive.spatial import (
    HOP,
    JUDGED,
    MIDDLE,
    SOURCES,
    VERTICAL,
    WINDOW,
)
from edgeclean.kernels.reference.filter import SosFilter

FILTER_LAG_FRAMES, TRAIL = 1, 2 * HOP + 1
Hop = tuple[float, float, bool, bool, bool, tuple[float, ...]]


def _frame_of(head_frames: int) -> int:
    return WINDOW - 1 + HOP + FILTER_LAG_FRAMES - head_frames


class AdaptiveFilter:
    def __init__(
        self,
        rate_hz: float,
        sections: ArrayLike,
        head_frames: Sequence[int],
        head: int,
        guesses: Floats,
        untouched: Sequence[bool],
        weights: Floats,
        tuning: Tuning,
    ) -> None:
        self.channels = channels = guesses.shape[1]
        self.lag = math.ceil(head_frames[head] * rate_hz / spatial.FRAME_RATE_HZ)
        self._head, self._head_frames, self._tuning = head, head_frames, tuning
        self._frames_per_sample = spatial.FRAME_RATE_HZ / rate_hz
        self._touched = ~np.array(untouched)
        self._filter = SosFilter(channels, sections)
        self._input, self._removed = spatial.Bands(channels), spatial.Bands(SOURCES)
        self._background = spatial.Background(channels, tuning)
        self._maps = spatial.Maps(guesses, tuning)
        self._beams = spatial.Beamformer(channels, tuning)
        self._features, self._network = Features(tuning), network.Network(weights, tuning)
        self._learned: Floats = np.zeros((HOP, SOURCES))
        self._wanted: Floats = np.zeros((HOP, SOURCES))
        self._present: Floats = np.zeros((HOP, SOURCES))
        self._samples = self._frames = self._warm_hops = self._last_opened = 0
        self._open_hops, self._median, self._median_hops = np.zeros(SOURCES), 0.0, 0.0
        self._last_sample = np.zeros(channels)
        self._estimate_deflection: Floats = np.zeros(channels)
        self._velocities, self._trail = np.zeros((HOP, channels)), np.zeros((TRAIL, channels))

    def process(self, block: ArrayLike) -> tuple[Floats, list[Hop]]:
        x = check_shape("block", block, self.channels, None).astype(float)
        x = np.hstack([self._last_sample[:, None] if self._samples else x[:, :1], x])
        self._last_sample = x[:, -1] if x.size else self._last_sample
        changes = self._filter.process(np.diff(x))
        hops: list[Hop] = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for change in changes.T:
                self._take(change / self._frames_per_sample, hops)
                change[:] = self._interpolate()
                self._samples += 1
        return changes, hops

    def coast(self, samples: int) -> tuple[Floats, list[Hop]]:
        return self.process(np.repeat(self._last_sample[:, None], samples, axis=1))

    def _take(self, velocity: Floats, hops: list[Hop]) -> None:
        start, stop = (n * self._frames_per_sample for n in (self._samples - 1, self._samples))
        while self._frames + 1 <= stop:
            self._velocities[self._frames % HOP] += velocity * (self._frames + 1 - start)
            start = self._frames = self._frames + 1
            if self._frames % HOP == 0:
                hops.append(self._run_hop())
                self._velocities[:] = 0
        self._velocities[self._frames % HOP] += velocity * (stop - start)

    def _interpolate(self) -> Floats:
        newest = self._frames // HOP * HOP + HOP - self._head_frames[self._head]
        time = (self._samples - self.lag) * self._frames_per_sample
        place = min(max(0, time - newest + TRAIL - 1), TRAIL - 1)
        before = min(int(place), TRAIL - 2)
        start, stop = self._trail[before : before + 2]
        return np.asarray(start + (place - before) * (stop - start))

    def _run_hop(self) -> Hop:
        tuning, maps, beams, before = self._tuning, self._maps, self._beams, self._learned[-1:]
        self._input.push(self._velocities, tuning.deflection_decay)
        self._background.survey(self._input)
        maps.update(self._input, self._background)
        steered = beams.steer(self._input, self._background, maps)
        self._warm_hops = self._warm_hops + 1 if steered else 0
        ready = self._warm_hops >= tuning.warm_up_hops
        labels: Floats = np.zeros(network.LABELS)
        if ready:
            labels = self._estimate_sources()
        else:
            self._learned, self._wanted, self._present = np.zeros((3, HOP, SOURCES))
        capped = ready and self._cap()
        gains = np.abs(maps.current).max(axis=1)
        present = (*(gains * self._present[0]).tolist(), *(gains * beams.scale).tolist())
        self._open_zones()
        vertical_uv, horizontal_uv = self._project().tolist()
        self._learn_background(before)
        masks = (network.logistic(labels[:SOURCES]) - tuning.mask_floor) / (1 - tuning.mask_floor)
        for source, mask in enumerate(masks):
            if ready and mask > 0 and (source == VERTICAL or maps.known[source]):
                beam = beams.deflection[MIDDLE, source, JUDGED]
                maps.learn(source, mask, beam, self._input, self._background)
        found = (labels > 0).tolist()
        untrusted = not ready or capped or found[network.DISTURBED] or not maps.known[VERTICAL]
        blink, closing = found[network.BLINK], found[network.CLOSING]
        return vertical_uv, horizontal_uv, blink, closing, untrusted, present

    def _estimate_sources(self) -> Floats:
        features = self._features.measure(self._input, self._background, self._maps, self._beams)
        labels = self._network.run(features)
        beams = self._beams.velocity * self._maps.known[:, None]
        leaks = self._tuning.leak * self._beams.scale
        self._learned = self._network.filter(network.HEADS - 1, beams, 0 * leaks, self._learned)
        self._wanted = self._network.filter(self._head, beams, leaks, self._wanted)
        self._present = self._network.filter(0, beams, 0 * leaks, self._present)
        return labels

    def _learn_background(self, before: Floats) -> None:
        self._removed.push(
            np.diff(self._learned, axis=0, prepend=before), self._tuning.deflection_decay
        )
        recorded = self._input.deflection[..., _frame_of(self._head_frames[-1])]
        residual = recorded - self._removed.deflection[..., -1] @ self._maps.current
        if self._background.live:
            self._background.learn(residual * self._background.is_live)

    def _cap(self) -> bool:
        usual = math.sqrt(self._background.typical.sum())
        self._median_hops = min(self._median_hops + 1, self._tuning.long_hops)
        median, step = self._median or usual, 1 + 1 / self._median_hops
        self._median = min(max(usual, median / step), median * step)
        highest = self._tuning.ceiling * self._median / np.abs(self._maps.current).max(axis=1)
        met = bool(np.any(np.abs(self._wanted) > highest))
        self._wanted = np.clip(self._wanted, -highest, highest)
        return met

    def _open_zones(self) -> None:
        above = np.abs(self._wanted).max(axis=0) > self._tuning.zone_threshold * self._beams.scale
        self._open_hops = np.where(above, self._tuning.zone_hops, self._open_hops - 1)
        self._last_opened = max(np.flatnonzero(above).tolist(), default=self._last_opened)

    def _project(self) -> Floats:
        """Returns the sizes."""
        gross = self._tuning.noisy_ratio / self._tuning.gross_ratio
        cleaned = (self._background.reliability > gross) & self._touched
        parts = (self._wanted * (self._open_hops > 0))[..., None] * self._maps.current * cleaned
        deflection = self._input.deflection.sum(axis=0)
        floor = self._tuning.flat_ratio * self._beams.scale[VERTICAL]
        usual = np.sqrt(self._tuning.outlier_ratio * self._background.variance.sum(axis=0))
        envelope = np.maximum(np.minimum(np.abs(deflection).max(axis=1), usual), floor)
        first = _frame_of(self._head_frames[self._head]) - (HOP - 1)
        for frame, wanted in enumerate(parts.sum(axis=1), first):
            limited = self._limit(wanted, deflection[:, min(frame, WINDOW - 1)], envelope)
            self._trail = np.vstack([self._trail[1:], limited])
        sizes, largest = np.abs(parts).max(axis=(0, 2)), np.abs(self._trail[-HOP - 1 :]).max()
        if not sizes.any():
            sizes[self._last_opened] = largest
        return np.asarray(np.copysign(np.minimum(sizes, largest), self._wanted[-1]))

    def _limit(self, wanted: Floats, recorded: Floats, envelope: Floats) -> Floats:
        last, tuning = self._trail[-1], self._tuning
        neutral = (
            1 - 1 / tuning.short_hops
        ) * last - tuning.deflection_decay * self._estimate_deflection
        lowest, highest = np.minimum(recorded, -envelope), np.maximum(recorded, envelope)
        limited = np.clip(wanted, neutral + recorded - highest, neutral + recorded - lowest)
        limited[(wanted == 0) & (last == 0)] = 0
        self._estimate_deflection = spatial.flushed(limited - neutral)
        return limited
