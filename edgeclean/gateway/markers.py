"""Takes markers from their inputs, within limits, and puts each on its sample."""

import logging
import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import MARKER, Annotation, Block, StreamInfo
from edgeclean.gateway.health import MarkerHealth
from edgeclean.markers.base import MarkerInput

log = logging.getLogger(__name__)

MOST_BYTES = 256
# Each input's allowance. A long label counts as several, so that a BDF's records have room.
MOST_PER_S, MOST_AT_ONCE, BYTES_OF_ONE = 50, 200, 32
OLDEST_S = 30  # a stamp further from now is by another clock
MOST_WAITING = 10_000  # through an outage
FIRST_CODE, MOST_CODES = 1001, 8000  # of labels that are no number


class Marker(NamedTuple):
    time_s: float
    """Without the steps of the system's clock, which may be set while a marker waits."""
    text: str
    code: float


class Markers:
    def __init__(self, inputs: Sequence[MarkerInput], info: StreamInfo) -> None:
        aux = info.aux if MARKER in info.aux else (*info.aux, MARKER)
        self.info = replace(info, aux=aux, annotated=True)
        """Of the blocks that `place` gives."""
        self._allowances = dict.fromkeys(inputs, float(MOST_AT_ONCE))
        self._polled_s = math.inf
        self._waiting: list[Marker] = []
        self._unwritten: deque[float] = deque(maxlen=MOST_AT_ONCE)  # codes with no free sample
        self._codes: dict[str, float] = {}
        self._placed = self._late = self._refused = 0
        self._stepped_s = 0.0
        self._steps_s: list[tuple[int, float]] = []

    def health(self) -> MarkerHealth:
        overflowed = sum(source.overflowed for source in self._allowances)
        return MarkerHealth(self._placed, self._late, self._refused + overflowed)

    def follow_clock(self, sample: int, stepped_s: float) -> None:
        """From this sample on, times have jumped by so much in all."""
        if stepped_s != self._stepped_s:
            self._steps_s.append((sample, stepped_s - self._stepped_s))
            self._stepped_s = stepped_s

    def poll(self, now_s: float, speed: float = 1) -> None:
        """`now_s` is by the samples' times, which run `speed` times as fast as the clock."""
        now_s -= self._stepped_s
        earned, self._polled_s = MOST_PER_S * max(0, now_s - self._polled_s), now_s
        for source, allowance in self._allowances.items():
            allowance = min(MOST_AT_ONCE, allowance + earned)
            for age_s, label in source.poll():
                text = _text_of(label)
                size = len(text.encode())
                cost = 1 + size // BYTES_OF_ONE
                if not 0 < size <= MOST_BYTES:
                    self._refuse(f"it is no number, nor 1 to {MOST_BYTES} bytes of UTF-8 text")
                elif cost > allowance or len(self._waiting) >= MOST_WAITING:
                    self._refuse(f"more than {MOST_PER_S} came in a second")
                else:
                    allowance -= cost
                    time_s = now_s - speed * (age_s if abs(age_s) < OLDEST_S else 0)
                    self._waiting.append(Marker(time_s, text, self._code_of(text)))
            self._allowances[source] = allowance

    def place(self, raw: Block, cleaned: Block) -> tuple[Block, Block]:
        """With a marker row, and the markers that are due as annotations."""
        aux = np.zeros((len(self.info.aux), len(raw)))
        aux[: len(raw.aux)] = raw.aux
        notes, row = [*raw.annotations], aux[self.info.aux.index(MARKER)]
        self._write_codes(row)
        if self._waiting and len(raw):
            times_s = raw.times_s.copy()
            for sample, step_s in self._steps_s:
                times_s[max(0, sample - raw.first_sample) :] -= step_s
            end_s = times_s[-1] + 0.5 / self.info.rate_hz
            for marker in sorted(marker for marker in self._waiting if marker.time_s < end_s):
                notes += self._put(marker, replace(raw, times_s=times_s), row)
            self._waiting = [marker for marker in self._waiting if marker.time_s >= end_s]
        return replace(raw, aux=aux, annotations=notes), replace(
            cleaned, aux=aux, annotations=notes
        )

    def _put(self, marker: Marker, block: Block, row: Floats) -> list[Annotation]:
        """A row holds one code a sample, and cannot go back. An annotation is always on time."""
        nearest = int(np.abs(block.times_s - marker.time_s).argmin())
        index = nearest + round((marker.time_s - block.times_s[nearest]) * self.info.rate_hz)
        index += index == -1  # between two samples, of which the first has just gone
        if block.first_sample + index < 0:
            self._refuse("it came before the first sample")
            return []
        self._unwritten.append(marker.code)
        self._write_codes(row[nearest:])
        self._placed += 1
        self._late += index < 0
        return [Annotation(block.first_sample + index, 0, marker.text, marker.code)]

    def _write_codes(self, row: Floats) -> None:
        """On its first free samples. The rest wait for the next block."""
        if self._unwritten:
            for index in np.flatnonzero(row == 0)[: len(self._unwritten)]:
                row[index] = self._unwritten.popleft()

    def _code_of(self, text: str) -> float:
        with suppress(ValueError):
            if 0 < abs(number := float(text)) < 2**23:
                return number
        if text not in self._codes and len(self._codes) < MOST_CODES:
            self._codes[text] = FIRST_CODE + len(self._codes)
        return self._codes.get(text, FIRST_CODE + MOST_CODES)

    def _refuse(self, reason: str) -> None:
        self._refused += 1
        if math.log10(self._refused).is_integer():  # ever more rarely
            log.warning("a marker was refused, as %s (%d so far)", reason, self._refused)


def _text_of(label: str | float | None) -> str:
    if isinstance(label, float):
        return f"{label:.10g}" if math.isfinite(label) else ""
    return (label or "").rstrip("\r\n\0")
