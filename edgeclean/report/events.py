"""What is kept of zones, however many there are: counts, maps, the largest, and a few pictures."""

import heapq
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.zones import Zone

MAX_LISTED = 200
SAMPLED = 9


class Event(NamedTuple):
    size_uv: float
    start_s: float
    stop_s: float
    kind: str
    channel: int
    """Where the most was removed, or -1 if that is not known."""


@dataclass(frozen=True)
class CloseUp:
    times_s: Floats
    channels: list[int]
    traces: Floats
    """(versions, channels, n) through the display filter. Version 0 is the raw one."""
    zones: list[list[Zone]]
    """Each method's."""


class Removals:
    """What one method removed."""

    def __init__(self, channels: int) -> None:
        self.counts: Counter[str] = Counter()
        self.changed_samples = 0
        self.energy = np.zeros(channels)
        self._covariances: dict[str, Floats] = {}
        self._largest: list[Event] = []

    def add_samples(self, removed: Floats) -> None:
        self.changed_samples += int(removed.any(axis=0).sum())
        self.energy += (removed**2).sum(axis=1)

    def add_zone(self, zone: Zone, removed: Floats) -> None:
        self.counts[zone.kind] += 1
        self._covariances[zone.kind] = self._covariances.get(zone.kind, 0) + removed @ removed.T
        channel = int(np.abs(removed).max(axis=1).argmax()) if removed.any() else -1
        keep = heapq.heappush if len(self._largest) < MAX_LISTED else heapq.heappushpop
        keep(self._largest, Event(zone.size, zone.start, zone.stop, zone.kind, channel))

    def events(self) -> list[Event]:
        """The largest, in order of time."""
        return sorted(self._largest, key=lambda event: event.start_s)

    def maps(self) -> dict[str, tuple[Floats, float]]:
        """For each kind, the main pattern with its peak at +1, and its share of the energy."""
        maps = {}
        for kind, covariance in sorted(self._covariances.items()):
            if covariance.any():
                energies, patterns = np.linalg.eigh(covariance)
                main = patterns[:, -1]
                maps[kind] = main / main[np.abs(main).argmax()], energies[-1] / energies.sum()
        return maps


class Examples:
    """Close-ups of one kind of zone: the largest, and the median of an even random sample."""

    def __init__(self) -> None:
        self._random, self._seen = random.Random(0), 0
        self._sample: list[tuple[Zone, CloseUp]] = []
        self._largest: tuple[Zone, CloseUp] | None = None

    def offer(self, zone: Zone, cut: Callable[[], CloseUp]) -> None:
        self._seen += 1
        place = self._seen - 1 if self._seen <= SAMPLED else self._random.randrange(self._seen)
        if place < SAMPLED:
            self._sample[place : place + 1] = [(zone, cut())]
        if not self._largest or zone.size > self._largest[0].size:
            self._largest = zone, cut()

    def chosen(self) -> dict[str, tuple[Zone, CloseUp]]:
        if not self._largest:
            return {}
        typical = sorted(self._sample, key=lambda pair: pair[0].size)[(len(self._sample) - 1) // 2]
        if typical[0] is self._largest[0]:
            return {"largest": self._largest}
        return {"typical": typical, "largest": self._largest}
