"""Keeps the last seconds of a stream, and prepares them for display when somebody looks."""

import base64
from collections import Counter, deque
from typing import Any

import numpy as np

from edgeclean.core.electrodes import MAINS_HZ, ChannelState, judge
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Annotation, Block, EyeEvent, Flag, StreamInfo
from edgeclean.core.zones import Zone, runs
from edgeclean.gateway.output_filter import OutputFilter

SHOWN_S, SETTLING_S, JUDGED_S, COUNTED_S = 11, 3, 2, 60
BAND_HZ = (0.5, 40)
LEAST_POINT_RATE_HZ = 120
MOST_ZONES = 1000
Pair = tuple[Block, Block]


class Scope:
    """`observe` is for the gateway's thread, and takes no lock. The rest is for one other thread.

    A point is a sample kept for display. Point n is sample n * step.
    """

    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz, self._channels = info.rate_hz, len(info.channels)
        self._kept_samples = (SHOWN_S + SETTLING_S) * info.rate_hz
        self._pairs: deque[Pair] = deque()
        self._zones: deque[Zone] = deque(maxlen=MOST_ZONES)
        self._blinks: deque[EyeEvent] = deque(maxlen=MOST_ZONES)
        self._markers: deque[Annotation] = deque(maxlen=MOST_ZONES)
        self._uncleaned = Fifo(None, bool)  # for each point

        highest_hz = 0.49 * info.rate_hz
        self._band_hz = (min(BAND_HZ[0], highest_hz / 2), min(BAND_HZ[1], highest_hz))
        self._notches_hz = [hz for hz in MAINS_HZ if hz < highest_hz]
        self._filters = [OutputFilter(info, self._band_hz, self._notches_hz) for _ in range(2)]
        self._step = max(1, int(info.rate_hz // LEAST_POINT_RATE_HZ))
        self._shown_points = round(SHOWN_S * info.rate_hz / self._step)
        self._points = Fifo(2 * self._channels, np.float32)
        self._unfiltered = Fifo(self._channels)
        self._next_sample = self._next_point = 0
        self._states: list[ChannelState | None] = [None] * self._channels
        self._judged_sample = 0

    def observe(self, raw: Block, cleaned: Block) -> None:
        if len(raw):
            self._pairs.append((raw, cleaned))
            while self._pairs[0][0].first_sample < raw.first_sample - self._kept_samples:
                self._pairs.popleft()
        self._zones.extend(cleaned.zones)
        self._markers.extend(cleaned.annotations)
        if cleaned.events:
            self._blinks.extend([event for event in cleaned.events if event.kind == "blink"])

    def channel_states(self) -> list[ChannelState | None]:
        """None until there is a second of signal."""
        self._catch_up()
        if min(len(self._unfiltered), self._next_sample - self._judged_sample) >= self._rate_hz:
            self._states = [judge(row, self._rate_hz) for row in self._unfiltered.held]
            self._judged_sample = self._next_sample
        return self._states

    def zones_per_minute(self, now_s: float) -> dict[str, float]:
        counts = Counter(zone.kind for zone in self._zones_since(now_s - COUNTED_S))
        return {kind: _per_minute(count, now_s) for kind, count in counts.items()}

    def blinks_per_minute(self, now_s: float) -> float:
        return _per_minute(len(self._blinks_since(now_s - COUNTED_S)), now_s)

    def traces(self, from_point: int) -> dict[str, Any]:
        """`points` is float32 in base64: a row for each raw channel, then for each cleaned one."""
        self._catch_up()
        count = min(max(self._next_point - from_point, 0), len(self._points))
        points = self._points.held[:, len(self._points) - count :]
        start_s, point_s = self._next_sample / self._rate_hz - SHOWN_S, self._step / self._rate_hz
        zones, oldest = self._zones_since(start_s), self._next_point - len(self._uncleaned)
        markers = ((note.sample / self._rate_hz, note.text) for note in self._markers.copy())
        return {
            "band_hz": self._band_hz,
            "notches_hz": self._notches_hz,
            "point_rate_hz": self._rate_hz / self._step,
            "kept_points": self._shown_points,
            "first_point": self._next_point - count,
            "next_point": self._next_point,
            "points": base64.b64encode(points.astype("<f4").tobytes()).decode(),
            "zones": [(zone.start, zone.stop, zone.kind) for zone in zones],
            "blinks": self._blinks_since(start_s),
            "markers": [marker for marker in markers if marker[0] > start_s],
            "uncleaned": [
                [(oldest + point) * point_s for point in run] for run in runs(self._uncleaned.held)
            ],
        }

    def _blinks_since(self, start_s: float) -> list[float]:
        times_s = (blink.sample / self._rate_hz for blink in self._blinks.copy())
        return [time_s for time_s in times_s if time_s > start_s]

    def _zones_since(self, start_s: float) -> list[Zone]:
        return [zone for zone in self._zones.copy() if zone.stop > start_s]

    def _catch_up(self) -> None:
        pieces: list[list[Pair]] = []
        for raw, cleaned in self._pairs.copy():  # one step for the interpreter, unlike a loop
            if raw.first_sample >= self._next_sample:
                if not pieces or raw.first_sample > self._next_sample:
                    pieces.append([])
                pieces[-1].append((raw, cleaned))
                self._next_sample = raw.first_sample + len(raw)
        for piece in pieces:
            self._add(*map(_joined, zip(*piece, strict=True)))

    def _add(self, raw: Block, cleaned: Block) -> None:
        first_point, skipped = -(-raw.first_sample // self._step), -raw.first_sample % self._step
        if gap := min(first_point - self._next_point, self._shown_points):
            self._points.push(np.full((2 * self._channels, gap), np.nan))
            self._uncleaned.push(np.zeros(gap, bool))
            self._unfiltered.keep_last(0)
        both = [f.apply(b).samples for f, b in zip(self._filters, (raw, cleaned), strict=True)]
        points = np.vstack(both)[:, skipped :: self._step]
        with np.errstate(over="ignore"):  # a wild value becomes infinite, and is not drawn
            self._points.push(points)
        self._points.keep_last(self._shown_points)
        self._uncleaned.push(cleaned.flags[skipped :: self._step] & Flag.UNCLEANED > 0)
        self._uncleaned.keep_last(self._shown_points)
        self._next_point = first_point + points.shape[1]
        self._unfiltered.push(raw.samples)
        self._unfiltered.keep_last(round(JUDGED_S * self._rate_hz))


def _per_minute(count: int, now_s: float) -> float:
    return round(60 * count / min(max(now_s, 1), COUNTED_S), 1)


def _joined(blocks: tuple[Block, ...]) -> Block:
    """Only the samples and the flags are joined."""
    samples = np.concatenate([block.samples for block in blocks], axis=1)
    return blocks[0].replaced(samples, np.concatenate([block.flags for block in blocks]))
