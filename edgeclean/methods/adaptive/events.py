"""Tells of blinks and eye movements as soon as they show, whatever the cleaning's delay.

The sources come from the head that has no delay. The network's labels lag them, but the label for
a closing lid comes about when that blink peaks, so waiting for it costs little.
"""

from collections import deque
from collections.abc import Iterable

from edgeclean.core.zones import Event
from edgeclean.methods.adaptive.segmenter import FRAME_RATE_HZ, HOP_FRAMES, Hop
from edgeclean.methods.adaptive.tuning import HEAD_FRAMES

HOP_S = HOP_FRAMES / FRAME_RATE_HZ
LABEL_HOPS = HEAD_FRAMES[-1] // HOP_FRAMES
KEPT_EVENTS = 4096
# A blink is this many of the background's amplitudes, and falls back by this share in this time.
BLINK_SCALES, BLINK_RETURN, LONGEST_BLINK_HOPS = 2.5, 0.6, 16
# A movement is this many, vertically and horizontally, within this time.
VERTICAL_SCALES, HORIZONTAL_SCALES, STEP_HOPS = 2.0, 1.2, 3
LEAST_STEP_UV = 8
SETTLING_HOPS, TAIL_HOPS = 6, 32  # after a movement, and after a blink
CROSS_TALK = 0.3  # of a blink or a vertical step: less is its tail, or shows in the other source


class EventFinder:
    """Hops are numbered from the stream's start."""

    def __init__(self) -> None:
        self._events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        kept = LONGEST_BLINK_HOPS + 1
        self._vertical, self._horizontal = (deque([0.0] * kept, kept) for _ in range(2))
        self._hop = -1  # the newest
        self._was_closing, self._blink_uv = False, 0.0
        self._lid_start: int | None = None  # of what may be a blink
        self._blink_peak = self._vertical_from = self._horizontal_from = 0

    def feed(self, hops: Iterable[Hop]) -> None:
        for _, _, blink, closing, untrusted, (vertical, horizontal, scale, across_scale) in hops:
            self._hop += 1
            self._vertical.append(vertical)
            self._horizontal.append(horizontal)
            if closing and not self._was_closing:
                self._lid_start = max(self._hop - LABEL_HOPS, self._blink_peak + 2)
            self._was_closing = closing
            if self._lid_start is not None:
                self._follow_lid(self._lid_start, scale, blink or closing)
            if blink or closing or untrusted:
                self._vertical_from = max(self._vertical_from, self._hop - LABEL_HOPS + STEP_HOPS)
            elif size_uv := _step(self._vertical, -LABEL_HOPS - 2, VERTICAL_SCALES * scale):
                self._judge_vertical(size_uv)
            size_uv = _step(self._horizontal, -STEP_HOPS - 2, HORIZONTAL_SCALES * across_scale)
            if size_uv and not untrusted:
                self._judge_horizontal(size_uv)

    def pop(self) -> list[Event]:
        events = list(self._events)
        self._events.clear()
        return events

    def _follow_lid(self, start: int, scale_uv: float, is_labelled: bool) -> None:
        """It is a blink if it comes back while the network still takes it for one."""
        wave = list(self._vertical)[start - self._hop - 1 :]
        wave = [value - wave[0] for value in wave]
        peak = max(range(len(wave)), key=lambda hop: abs(wave[hop]))
        is_large = abs(wave[peak]) > BLINK_SCALES * scale_uv
        is_back = is_large and wave[-1] / wave[peak] < 1 - BLINK_RETURN
        if is_back and is_labelled:
            before, top, after = wave[peak - 1 : peak + 2]
            vertex = (after - before) / (2 * (2 * top - before - after))  # of a parabola
            self._add(start + peak + vertex, "blink", top)
            self._lid_start, self._blink_peak, self._blink_uv = None, start + peak, abs(top)
        elif not is_labelled or len(wave) > LONGEST_BLINK_HOPS:
            if is_large and not is_back:
                self._add(start + 1, "vertical", wave[-1])
                self._vertical_from = start + SETTLING_HOPS
            self._lid_start = None

    def _judge_vertical(self, size_uv: float) -> None:
        """It waits for the labels, which tell it from a blink."""
        start = self._hop - LABEL_HOPS - 1
        if start > self._vertical_from:
            is_tail = start < self._blink_peak + TAIL_HOPS
            if abs(size_uv) > is_tail * CROSS_TALK * self._blink_uv:
                self._add(start + 1, "vertical", size_uv)
                self._vertical_from = start + SETTLING_HOPS

    def _judge_horizontal(self, size_uv: float) -> None:
        start = self._hop - STEP_HOPS - 1
        if start > self._horizontal_from:
            if abs(size_uv) > CROSS_TALK * (max(self._vertical) - min(self._vertical)):
                self._add(start + 1, "horizontal", size_uv)
            self._horizontal_from = start + SETTLING_HOPS

    def _add(self, hop: float, kind: str, size_uv: float) -> None:
        self._events.append(Event((hop + 1) * HOP_S, kind, size_uv))


def _step(source: deque[float], at: int, least_uv: float) -> float:
    """The step that begins at this index, or 0 unless it is large, starts at once, and stays."""
    size_uv = source[at + STEP_HOPS] - source[at]
    if -LEAST_STEP_UV < size_uv < LEAST_STEP_UV or abs(size_uv) < least_uv:
        return 0
    first, later = ((source[at + hops] - source[at]) / size_uv for hops in (1, STEP_HOPS + 1))
    return size_uv if first > 1 / (2 * STEP_HOPS) and later > 1 / 2 else 0
