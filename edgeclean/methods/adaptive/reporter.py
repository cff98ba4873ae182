"""Turns the watcher's decisions, made in frames, into events and flags on the output's samples."""

import math
from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np

from edgeclean.methods.adaptive import shapes
from edgeclean.tracking import LOOKAHEAD, VERTICAL
from edgeclean.zones import Zone

OVERDUE_FRAMES = 320  # a zone of endless blinking is reported in parts
TRACE_LAG_FRAMES = LOOKAHEAD + 2  # with the private filter and the averaging


class Reporter:
    def __init__(self, tracker: Any, rate_hz: float, hop: int, lag: int) -> None:
        self._tracker, self._rate_hz, self._lag = tracker, rate_hz, lag
        self.hop = hop
        self._unreported: dict[int, tuple[int, int]] = {}  # by source: from which frame and sample
        self.waiting: deque[tuple[int, int, str, float]] = deque()
        """Events, in samples, that may still be fading out."""
        self._blink_sizes: deque[float] = deque(maxlen=9)
        self.usual_blink_size = math.inf
        self.blind_spans: list[list[float]] = [[0, math.inf]]
        """Samples that could not be judged. The last span may still be growing."""

    def sample_at(self, frame: int) -> int:
        """The sample whose estimate comes out next when this frame ends."""
        return max(0, frame * self.hop - self._lag)

    def note_opening(self, source: int) -> None:
        self._unreported[source] = (self._tracker.frames, self.sample_at(self._tracker.frames))

    def is_overdue(self, source: int) -> bool:
        return bool(self._tracker.frames - self._unreported[source][0] > OVERDUE_FRAMES)

    def report(
        self, source: int, noise: float, scale: float, stop_sample: int | None, clear: bool
    ) -> None:
        """Tells of a zone's events. With no `stop_sample` it goes on, and its last event waits."""
        first_frame, first_sample = self._unreported[source]
        trace = self._tracker.trace(source, max(1, self._tracker.frames - first_frame))
        events = shapes.split_events(trace, noise) if source == VERTICAL else [(0, "horizontal")]
        edges = [start for start, _ in events] + [len(trace)]
        if stop_sample is None and len(events) > 1:
            del events[-1], edges[-1]
        samples = [(first_frame + edge - TRACE_LAG_FRAMES) * self.hop for edge in edges]
        samples = [first_sample] + [max(first_sample, sample) for sample in samples[1:]]
        if stop_sample is not None:
            samples = [min(sample, stop_sample) for sample in samples[:-1]] + [stop_sample]
        for (_, kind), part, (start, stop) in zip(
            events, pairwise(edges), pairwise(samples), strict=True
        ):
            if start < stop:
                size_uv = scale * float(np.abs(trace[slice(*part)]).max())
                self.waiting.append((start, stop, kind, size_uv))
                if clear and kind == "blink":
                    self._note_blink(size_uv)
        self._unreported[source] = (first_frame + edges[-1], samples[-1])

    def pop_zones(self, samples: int, ended: bool) -> list[Zone]:
        """The events that are over within this many samples; all, if the stream has ended."""
        zones = []
        while self.waiting and (ended or self.waiting[0][1] <= samples):
            start, stop, kind, size_uv = self.waiting.popleft()
            if start < (stop := min(stop, samples)):
                zones.append(Zone(start / self._rate_hz, stop / self._rate_hz, kind, size_uv))
        return zones

    def _note_blink(self, size: float) -> None:
        self._blink_sizes.append(size)
        if len(self._blink_sizes) >= 3:
            # The second largest, so that neither faint events nor one artefact set it.
            self.usual_blink_size = sorted(self._blink_sizes)[-2]

    def note_blindness(self, blind: bool) -> None:
        was_blind = bool(self.blind_spans) and self.blind_spans[-1][1] == math.inf
        if blind and not was_blind:
            self.blind_spans.append([self.sample_at(self._tracker.frames), math.inf])
        elif was_blind and not blind:
            self.blind_spans[-1][1] = self.sample_at(self._tracker.frames)

    def pop_blind_spans(self, stop: int) -> list[tuple[int, int]]:
        """The blind samples before `stop` that have not been told of."""
        spans = [(int(start), int(min(end, stop))) for start, end in self.blind_spans]
        self.blind_spans = [[stop, end] for _, end in self.blind_spans if end > stop]
        return spans
