"""Cuts what the kernel reports, hop by hop, into zones of samples."""

import math
from collections import deque
from dataclasses import dataclass

from edgeclean.core.hops import Hop
from edgeclean.core.zones import Zone
from edgeclean.kernels.adaptive import FRAME_RATE_HZ, HEAD_FRAMES, HOP, TUNING

# A zone that goes on is reported in parts. It begins up to a margin before its blink does.
LONGEST_ZONE_S, LONGEST_BLINK_S = 5, 1.25
MARGIN_S = (TUNING["zone_hops"] + 0.5) * HOP / FRAME_RATE_HZ


@dataclass(slots=True)
class _Open:
    start: int
    kind: str
    origin_uv: float = 0
    """The signed size just before it."""
    size_uv: float = 0
    excursion_uv: float = 0


class Segmenter:
    """Appends to `zones`. A zone waits until all of its samples are estimated."""

    def __init__(self, rate_hz: float, head_frames: int, zones: list[Zone]) -> None:
        self._rate_hz, self._zones = rate_hz, zones
        self._head_samples = head_frames * rate_hz / FRAME_RATE_HZ
        # The labels have the longest delay, so the sizes of a shorter one wait for them.
        self._waiting: deque[Hop] = deque()
        self._waiting_hops = (HEAD_FRAMES[-1] - head_frames) // HOP
        self._sample = 0  # the first that the present hop's estimate can change
        self._vertical: _Open | None = None
        self._horizontal: _Open | None = None
        self._was_closing, self._last_vertical_uv = False, 0.0
        self._finished: deque[tuple[_Open, int]] = deque()

    def feed(self, hops: list[Hop], estimated: int) -> None:
        """`estimated` is how many samples have an estimate by now."""
        for hop in hops:
            self._waiting.append(hop)
            if len(self._waiting) > self._waiting_hops:
                self._step(self._waiting.popleft(), hop.blink, hop.closing)
        while self._finished and self._finished[0][1] <= estimated:
            self._report(*self._finished.popleft())

    def finish(self, estimated: int) -> None:
        for hop in (*self._waiting, Hop(estimated + self._head_samples, 0, 0, False, False)):
            self._step(hop, blink=False, closing=False)
        for zone, stop in self._finished:
            self._report(zone, min(stop, estimated))

    def _step(self, hop: Hop, blink: bool, closing: bool) -> None:
        end, vertical_uv, horizontal_uv, _, _ = hop
        self._sample = math.floor(end - self._head_samples) + 1
        if horizontal_uv or self._horizontal:
            self._horizontal = self._extended(self._horizontal, horizontal_uv, "horizontal")
        if vertical_uv or self._vertical:
            self._step_vertical(vertical_uv, blink, onset=closing and not self._was_closing)
        self._was_closing, self._last_vertical_uv = closing, vertical_uv

    def _step_vertical(self, size_uv: float, blink: bool, onset: bool) -> None:
        """Whatever starts like a blink gets a zone of its own, and is one if it comes back."""
        zone = self._vertical
        if zone and size_uv:
            longest_s = LONGEST_BLINK_S if zone.kind == "blink" else LONGEST_ZONE_S
            if self._age_s(zone) > (MARGIN_S if onset else longest_s):
                self._finished.append((zone, self._sample))
                zone = _Open(self._sample, "vertical", self._last_vertical_uv)
        if zone := self._extended(zone, size_uv, "vertical"):
            away_uv = abs(size_uv - zone.origin_uv)
            zone.excursion_uv = max(zone.excursion_uv, away_uv)
            if blink and away_uv < zone.excursion_uv / 2:
                zone.kind = "blink"
        self._vertical = zone

    def _extended(self, zone: _Open | None, size_uv: float, kind: str) -> _Open | None:
        if zone and (not size_uv or self._age_s(zone) > LONGEST_ZONE_S):
            self._finished.append((zone, self._sample))
            zone = None
        if size_uv:
            zone = zone or _Open(self._sample, kind)
            zone.size_uv = max(zone.size_uv, abs(size_uv))
        return zone

    def _age_s(self, zone: _Open) -> float:
        return (self._sample - zone.start) / self._rate_hz

    def _report(self, zone: _Open, stop: int) -> None:
        if zone.start < stop:
            start_s, stop_s = zone.start / self._rate_hz, stop / self._rate_hz
            self._zones.append(Zone(start_s, stop_s, zone.kind, zone.size_uv))
