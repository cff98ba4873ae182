"""Gathers all that a report shows as the samples stream past, in memory that does not grow."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgeclean.core.arrays import MAX_MICROVOLTS, Floats
from edgeclean.core.electrodes import ElectrodeTally
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Block, Flag, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.report.display import DisplayFilter
from edgeclean.report.envelope import Envelope
from edgeclean.report.events import CloseUp, Examples, Removals
from edgeclean.report.responses import REJECTED_UV, Responses
from edgeclean.report.spectra import Spectra

MOST_VALUES_A_SECOND, LEAST_RATE_HZ = 32_000, 200
STRETCH_S = 8
HISTORY_S = 32  # a zone is known only once it is over; a longer one is judged by its end
PATIENCE_S = 6  # for the zones that overlap one to end too, and for its close-up's second half
CLOSE_UP_S, CLOSE_UP_CHANNELS = 5, 8


@dataclass
class Cost:
    delay_s: float
    cpu_s: float = 0


def averaging_step(info: StreamInfo) -> int:
    """How many samples become one, so that a wide, fast recording fits in memory."""
    wanted = math.ceil(len(info.channels) * info.rate_hz / MOST_VALUES_A_SECOND)
    return max(1, min(wanted, int(info.rate_hz / LEAST_RATE_HZ)))


class Study:
    """Version 0 of a signal is the raw one, and version m + 1 is what method m made of it."""

    def __init__(
        self, info: StreamInfo, methods: Sequence[str], reject_uv: float = REJECTED_UV
    ) -> None:
        self.info, self.methods = info, methods
        versions, channels = 1 + len(methods), len(info.channels)
        self._step = averaging_step(info)
        self.rate_hz = info.rate_hz / self._step
        """At which it works, and counts its samples."""
        self.samples = self._given_samples = 0
        self._uncleaned_samples = [0] * len(methods)
        self._electrodes = ElectrodeTally(channels, info.rate_hz)
        self._unaveraged = [Fifo(channels) for _ in range(versions)]
        self.costs: list[Cost] = []
        """Each method's, if they were timed."""
        self.envelope = Envelope(versions * channels)
        self.spectra = Spectra(versions, channels, self.rate_hz)
        self.responses = Responses(info, self._step, reject_uv)
        self.removals = [Removals(channels) for _ in methods]
        self.examples: list[dict[str, Examples]] = [defaultdict(Examples) for _ in methods]
        self._filter = DisplayFilter(self.rate_hz)
        self._waiting = [Fifo(channels) for _ in range(versions)]  # methods differ in delay
        self._shown = Fifo(versions * channels, np.float32)
        self._removed = Fifo(len(methods) * channels, np.float32)
        self._pending: list[list[Zone]] = [[] for _ in methods]
        self._recent: list[list[Zone]] = [[] for _ in methods]

    def add(self, method: int, raw: Block, cleaned: Block) -> None:
        if method == 0:
            self._push(0, raw.samples)
            self._given_samples += len(raw)
            self._electrodes.add(raw.samples)
            self.responses.note(raw)
        self._push(1 + method, cleaned.samples)
        self._pending[method] += cleaned.zones
        self._recent[method] += cleaned.zones
        self._uncleaned_samples[method] += int(np.count_nonzero(cleaned.flags & Flag.UNCLEANED))
        stretch, margin = self._count(STRETCH_S), self._filter.margin
        while self._ready() >= stretch + margin:
            self._take(stretch, margin)
            self._settle_zones(self.samples / self.rate_hz - PATIENCE_S)

    def finish(self) -> None:
        for rest, waiting in zip(self._unaveraged, self._waiting, strict=True):
            waiting.push(rest.pop(min(1, len(rest))))
        if self._ready():
            self._take(self._ready(), 0)
        self._settle_zones(np.inf)

    def uncleaned_pct(self, method: int) -> float:
        return 100 * self._uncleaned_samples[method] / self._given_samples

    def bad_electrodes(self) -> dict[str, str]:
        return {self.info.channels[row]: state for row, state in self._electrodes.bad().items()}

    def busiest(self, count: int) -> list[int]:
        """The channels from which the most was removed, in the file's order."""
        return _largest(np.sum([removals.energy for removals in self.removals], axis=0), count)

    def close_up(self, centre_s: float) -> CloseUp:
        """Of a moment that is still remembered, or else of the nearest one."""
        length, oldest = self._count(CLOSE_UP_S), self.samples - len(self._shown)
        start = max(oldest, min(self._count(centre_s) - length // 2, self.samples - length))
        traces = self._recall(self._shown, start, start + length)
        times_s = (start + np.arange(traces.shape[2])) / self.rate_hz
        channels = _largest(np.nansum((traces - traces[0]) ** 2, axis=(0, 2)), CLOSE_UP_CHANNELS)
        zones = [
            [zone for zone in recent if zone.stop > times_s[0] and zone.start < times_s[-1]]
            for recent in self._recent
        ]
        return CloseUp(times_s, channels, traces[:, channels], zones)

    def _push(self, version: int, samples: Floats) -> None:
        if self._step > 1:
            (held := self._unaveraged[version]).push(samples)
            samples = held.pop(len(held) // self._step * self._step)
            with np.errstate(invalid="ignore", over="ignore"):
                samples = samples.reshape(len(samples), -1, self._step).mean(axis=2)
        self._waiting[version].push(samples)

    def _count(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def _ready(self) -> int:
        return min(map(len, self._waiting)) - min(self.samples, self._filter.margin)

    def _take(self, count: int, after: int) -> None:
        """Moves on by `count` samples. The display filter needs some on either side."""
        before = min(self.samples, self._filter.margin)
        signals = np.array([fifo.held[:, : before + count + after] for fifo in self._waiting])
        signals[~(np.abs(signals) < MAX_MICROVOLTS)] = np.nan
        for fifo in self._waiting:
            fifo.keep_last(len(fifo) - before - count + self._filter.margin)
        shown = self._filter.apply(np.vstack(tuple(signals)), before, after)
        signals = signals[..., before : before + count]
        removed = np.nan_to_num(signals[0] - signals[1:])
        self.envelope.add(shown)
        self.spectra.add(signals)
        for removals, part in zip(self.removals, removed, strict=True):
            removals.add_samples(part)
        for history, rows in ((self._shown, shown), (self._removed, np.vstack(tuple(removed)))):
            history.keep_last(self._count(HISTORY_S - STRETCH_S))
            history.push(rows)
        self.samples += count
        oldest = self.samples - len(self._shown)
        self.responses.cut(self._recall(self._shown, oldest, self.samples), oldest)

    def _settle_zones(self, until_s: float) -> None:
        """Records the zones that ended by then."""
        oldest_s = (self.samples - len(self._shown)) / self.rate_hz
        for method, pending in enumerate(self._pending):
            for zone in pending:
                if zone.stop <= until_s:
                    self._record(method, zone)
            pending[:] = [zone for zone in pending if zone.stop > until_s]
        self._recent = [[z for z in recent if z.stop > oldest_s] for recent in self._recent]

    def _record(self, method: int, zone: Zone) -> None:
        start, stop = self._count(zone.start), min(self._count(zone.stop), self.samples)
        removed = self._recall(self._removed, start, stop)[method].astype(np.float64)
        first = stop - removed.shape[1]
        for other in self._recent[method]:
            if other.size > zone.size:  # or a glance's map would be that of the blink within it
                begin, end = (max(0, self._count(s) - first) for s in (other.start, other.stop))
                removed[:, begin:end] = 0
        self.envelope.mark(method, zone.kind, start, stop)
        self.removals[method].add_zone(zone, removed)
        if not removed.any():
            return
        centre_s = (zone.start + zone.stop) / 2
        if zone.stop - zone.start > CLOSE_UP_S:  # too long to show: find its peak
            peak = first + int(np.abs(removed).max(axis=0).argmax())
            centre_s = peak / self.rate_hz
        self.examples[method][zone.kind].offer(zone, partial(self.close_up, centre_s))

    def _recall(self, history: Fifo, start: int, stop: int) -> Floats:
        """What is remembered of these samples, as (versions or methods, channels, n)."""
        oldest, channels = self.samples - len(history), len(self.info.channels)
        rows = history.held[:, max(0, start - oldest) : max(0, stop - oldest)]
        return rows.reshape(len(rows) // channels, channels, rows.shape[1])


def _largest(values: Floats, count: int) -> list[int]:
    return sorted(np.argsort(-values, kind="stable")[:count].tolist())
