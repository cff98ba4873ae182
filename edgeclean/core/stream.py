"""What travels from a source, through the gateway, to its sinks."""

import enum
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats
from edgeclean.core.provenance import Provenance
from edgeclean.core.zones import Zone

Flags = NDArray[np.uint8]


class Flag(enum.IntFlag):
    """What happened to a sample. The values go out on the wire, so they never change."""

    CORRECTED = 1
    """An ocular estimate was subtracted."""
    UNCLEANED = 2
    """It passed without the method's judgement."""
    BRIDGED = 4
    """The headset's packet was lost, and the value is filled in."""


@dataclass(frozen=True)
class StreamInfo:
    rate_hz: float
    channels: tuple[str, ...]
    aux: tuple[str, ...] = ()
    """Names of the rows that travel beside the EEG untouched, such as acceleration."""
    annotated: bool = False
    """Whether outputs should make room for markers' texts."""
    provenance: Provenance = field(default_factory=Provenance)

    def acceleration_g(self, aux: Floats) -> Floats:
        """The (3, n) acceleration among these aux rows, or zeros."""
        return aux[:3] if self.aux[:3] == ACCELERATION else np.zeros((3, aux.shape[1]))


ACCELERATION = ("accel_x_g", "accel_y_g", "accel_z_g")
MARKER = "marker"
"""The aux row that is 0 except at an event."""


# MNE's filters stop at the first two. The others are EEGLAB's and BrainVision's.
BOUNDARIES = ("edge", "bad_acq_skip", "boundary", "new segment")
CLOCK_SET = "clock set by "
"""Begins the annotation of a sample whose time jumps with the system's clock."""


class Annotation(NamedTuple):
    sample: float
    """Counts as a block's `first_sample` does. It may lie between two samples."""
    length_s: float
    text: str
    code: float = 0
    """What stands for it in the marker row, if anything does."""

    @property
    def is_boundary(self) -> bool:
        """Whether the signal does not go on from the sample before."""
        return self.text.lower().startswith(BOUNDARIES)


class EyeEvent(NamedTuple):
    kind: str
    sample: int
    time_s: float
    size_uv: float


@dataclass(slots=True, eq=False)
class Block:
    """Consecutive samples. Every array has one column a sample."""

    first_sample: int
    """Counts from the stream's start, lost samples included."""
    samples: Floats
    """Microvolts."""
    aux: Floats
    times_s: Floats
    """When each was measured, in Unix seconds."""
    flags: Flags
    zones: list[Zone] = field(default_factory=list)
    """Zones that finished since the last block, in seconds from the stream's start."""
    annotations: Sequence[Annotation] = ()
    """Those of its samples. The first and last blocks also hold any that lie beyond them."""
    events: Sequence[EyeEvent] = ()
    """Those found since the last block. They run ahead of the samples, which are delayed."""

    def __len__(self) -> int:
        return len(self.flags)

    def index_of(self, annotation: Annotation) -> int:
        return min(max(0, round(annotation.sample) - self.first_sample), len(self) - 1)

    def time_of(self, sample: float, rate_hz: float) -> float:
        """Also of a sample outside the block, which must not be empty."""
        nearest = min(max(0, round(sample) - self.first_sample), len(self) - 1)
        return float(self.times_s[nearest] + (sample - self.first_sample - nearest) / rate_hz)

    def boundaries(self) -> list[int]:
        """The indices at which the signal starts afresh."""
        found = {round(a.sample) - self.first_sample for a in self.annotations if a.is_boundary}
        return sorted(index for index in found if 0 <= index < len(self))

    def part(self, start: int, stop: int) -> "Block":
        """A view of some samples. The zones go with the last."""
        return Block(
            self.first_sample + start,
            self.samples[:, start:stop],
            self.aux[:, start:stop],
            self.times_s[start:stop],
            self.flags[start:stop],
            self.zones if stop >= len(self) else [],
            self.annotations and [a for a in self.annotations if start <= self.index_of(a) < stop],
        )

    def replaced(self, samples: Floats, flags: Flags) -> "Block":
        told = self.zones, self.annotations, self.events
        return Block(self.first_sample, samples, self.aux, self.times_s, flags, *told)


class BlockQueue:
    """Consecutive samples, with all that travels beside them but their zones.

    Most blocks come out as they went in, so it keeps the arrays that it is given and copies none.
    """

    def __init__(self, info: StreamInfo, first_sample: int = 0) -> None:
        samples, aux = np.empty((len(info.channels), 0)), np.empty((len(info.aux), 0))
        self._nothing = samples, aux, np.empty(0), np.empty(0, np.uint8)
        self._parts: deque[Sequence[NDArray[Any]]] = deque()
        self.count = 0
        self.first_sample = first_sample
        """The number of the next to come out."""

    def push(self, samples: Floats, aux: Floats, times_s: Floats, flags: Flags) -> None:
        if not samples.shape[1] == aux.shape[1] == len(times_s) == (count := len(flags)):
            raise ValueError("a block's samples, aux rows, times and flags differ in length")
        if count:
            self._parts.append((samples, aux, times_s, flags))
            self.count += count

    def pop(self, count: int) -> Block:
        parts = self._parts
        is_whole = parts and len(parts[0][-1]) == count
        samples, aux, times_s, flags = parts.popleft() if is_whole else self._gather(count)
        self.count -= count
        self.first_sample += count
        return Block(self.first_sample - count, samples, aux, times_s, flags, [])

    def _gather(self, count: int) -> Sequence[NDArray[Any]]:
        taken = []
        while count:
            part = self._parts.popleft()
            if len(part[-1]) > count:
                self._parts.appendleft([array[..., count:] for array in part])
                part = [array[..., :count] for array in part]
            taken.append(part)
            count -= len(part[-1])
        if len(taken) < 2:
            return taken[0] if taken else self._nothing
        return [np.concatenate(arrays, axis=-1) for arrays in zip(*taken, strict=True)]


class StreamCounts:
    """Counts what goes out. Another thread may read it."""

    def __init__(self) -> None:
        self.samples = self.next_sample = 0
        self.zones: Counter[str] = Counter()
        self._by_flags = [0] * 2 ** len(Flag)

    def add(self, block: Block) -> None:
        if flags := block.flags.tobytes():
            self.next_sample = block.first_sample + len(flags)
            self.samples += len(flags)
        for value in set(flags):
            self._by_flags[value] += flags.count(value)
        for zone in block.zones:
            self.zones[zone.kind] += 1

    def flagged(self, flag: Flag) -> int:
        return sum(count for flags, count in enumerate(self._by_flags) if count and flags & flag)
