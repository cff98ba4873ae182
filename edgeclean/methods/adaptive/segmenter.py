"""Cuts what the kernel reports, hop by hop, into zones and untrusted spans of samples."""

import math
from collections import deque
from dataclasses import dataclass

from edgeclean.core.zones import Zone
from edgeclean.methods.adaptive.tuning import HEAD_FRAMES, LONGEST_ZONE_HOPS, TUNING

FRAME_RATE_HZ, HOP_FRAMES = 64, 2  # as in csrc/adaptive/adaptive.h
MARGIN_HOPS, LONGEST_BLINK_HOPS = round(TUNING.zone_hops), LONGEST_ZONE_HOPS // 4

Hop = tuple[float, float, bool, bool, bool, tuple[float, ...]]
"""As `ec_hop`: the signed vertical and horizontal sizes; blink, closing and untrusted; and
the two sources with no delay, followed by their scales."""


@dataclass(slots=True)
class _Open:
    start: int
    kind: str
    origin_uv: float = 0
    """The signed size just before it."""
    size_uv: float = 0
    excursion_uv: float = 0


class Segmenter:
    """Appends to `zones` and `skipped`. A zone waits until all of its samples are estimated."""

    def __init__(
        self, rate_hz: float, head_frames: int, zones: list[Zone], skipped: list[tuple[int, int]]
    ) -> None:
        self._rate_hz, self._head_frames = rate_hz, head_frames
        self._zones, self._skipped = zones, skipped
        # The labels have the longest delay, so the sizes of a shorter one wait for them.
        self._sizes = deque([(0.0, 0.0)] * ((HEAD_FRAMES[-1] - head_frames) // HOP_FRAMES))
        self._reported = 0
        self._hop = -len(self._sizes)
        self._vertical: _Open | None = None
        self._horizontal: _Open | None = None
        self._was_closing, self._last_vertical_uv = False, 0.0
        self._finished: deque[tuple[int, int, _Open]] = deque()
        self._untrusted, self._flagged = True, 0

    def feed(self, hops: list[Hop], estimated: int) -> None:
        """`estimated` is how many samples have an estimate by now."""
        for vertical_uv, horizontal_uv, blink, closing, untrusted, _ in hops:
            if untrusted != self._untrusted:
                self._flag_until(self._first_sample(self._reported))
                self._untrusted = untrusted
            self._reported += 1
            self._sizes.append((vertical_uv, horizontal_uv))
            self._step(blink, closing)
        if self._untrusted:
            self._flag_until(estimated)
        while self._finished and self._finished[0][1] <= estimated:
            self._report(*self._finished.popleft())

    def finish(self, estimated: int) -> None:
        self._sizes.append((0, 0))
        while self._sizes:
            self._step(blink=False, closing=False)
        for start, stop, zone in self._finished:
            self._report(start, min(stop, estimated), zone)

    def _step(self, blink: bool, closing: bool) -> None:
        vertical_uv, horizontal_uv = self._sizes.popleft()
        if horizontal_uv or self._horizontal:
            self._horizontal = self._extended(self._horizontal, horizontal_uv, "horizontal")
        if vertical_uv or self._vertical:
            self._step_vertical(vertical_uv, blink, onset=closing and not self._was_closing)
        self._was_closing, self._last_vertical_uv = closing, vertical_uv
        self._hop += 1

    def _step_vertical(self, size_uv: float, blink: bool, onset: bool) -> None:
        """Whatever starts like a blink gets a zone of its own, and is one if it comes back."""
        zone = self._vertical
        if zone and size_uv:
            longest = LONGEST_BLINK_HOPS if zone.kind == "blink" else LONGEST_ZONE_HOPS
            if self._hop - zone.start > (MARGIN_HOPS if onset else longest):
                self._close(zone, self._hop)
                zone = _Open(self._hop, "vertical", self._last_vertical_uv)
        if zone := self._extended(zone, size_uv, "vertical"):
            away_uv = abs(size_uv - zone.origin_uv)
            zone.excursion_uv = max(zone.excursion_uv, away_uv)
            if blink and away_uv < zone.excursion_uv / 2:
                zone.kind = "blink"
        self._vertical = zone

    def _extended(self, zone: _Open | None, size_uv: float, kind: str) -> _Open | None:
        if zone and (not size_uv or self._hop - zone.start > LONGEST_ZONE_HOPS):
            self._close(zone, self._hop)
            zone = None
        if size_uv:
            zone = zone or _Open(self._hop, kind)
            zone.size_uv = max(zone.size_uv, abs(size_uv))
        return zone

    def _close(self, zone: _Open, stop: int) -> None:
        self._finished.append((self._first_sample(zone.start), self._first_sample(stop), zone))

    def _report(self, start: int, stop: int, zone: _Open) -> None:
        if start < stop:
            self._zones.append(
                Zone(start / self._rate_hz, stop / self._rate_hz, zone.kind, zone.size_uv)
            )

    def _flag_until(self, stop: int) -> None:
        if self._untrusted and stop > self._flagged:
            self._skipped.append((self._flagged, stop))
        self._flagged = max(self._flagged, stop)

    def _first_sample(self, hop: int) -> int:
        """The first that this hop's estimate can change."""
        frame = (hop + 1) * HOP_FRAMES - self._head_frames
        return max(0, math.floor(frame * self._rate_hz / FRAME_RATE_HZ) + 1)
