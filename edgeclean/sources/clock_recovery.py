"""Gives a headset's samples their true numbers and times, and bridges what was lost.

There are three parts:

- `SampleClock` fits a line from sample number to the host's clock, through the earliest arrivals.
- `ClockRecovery` decides how many samples are missing before each run of them.
- `StampedQueue` gives the samples whose place is certain their times, and keeps them until read.

A counter tells how many samples are missing, but only up to its wrap, and only if it was not
restarted. The clock tells roughly, but takes a delay for a loss. So samples that arrive far from
the line wait a moment: a delay is followed by a backlog that catches up, and a loss is not.
"""

import functools
import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import MARKER, Block, BlockQueue, Flag, StreamInfo
from edgeclean.sources import bridge

WINDOW_S, WINDOWS_NEEDED, WINDOWS_KEPT = 1, 6, 120  # of the fit
FASTEST_PACE = 2  # of the stated rate
SETTLING_S, MOST_SLEW, LEAST_STEP_S = 2, 0.01, 0.2  # of the stamps
LONGEST_BRIDGE_S = 3.0
ON_TIME_S = 0.25  # under half the wrap of an 8-bit counter at 500 Hz
JITTER_S = 0.03
STEADY_S = 0.15
SETTLE_S = 0.6  # longer than a slow adapter's wait between lumps


class Arrival(NamedTuple):
    sample: int
    at_s: float


class SampleClock:
    """The line, from sample number to the host's steady clock, on which samples can arrive.

    A link only ever adds delay, so the line follows the earliest arrival of each window. Its slope
    is the headset's true period, if that is within `FASTEST_PACE` of the stated one.
    """

    def __init__(self, rate_hz: float, sample: int, at_s: float) -> None:
        self._rate_hz, self.period_s = rate_hz, 1 / rate_hz
        self.measured_hz: float | None = None
        self._anchor = self._best = Arrival(sample, at_s)
        self._window_start_s = at_s
        self._earliest: list[Arrival] = []  # of each window, oldest first

    def due_s(self, sample: int) -> float:
        return self._anchor.at_s + (sample - self._anchor.sample) * self.period_s

    def observe(self, sample: int, at_s: float) -> None:
        late_s = at_s - self.due_s(sample)
        if late_s < self._lateness_s(self._best):
            self._best = Arrival(sample, at_s)
        if late_s < 0:
            self._anchor = Arrival(sample, at_s)
        if at_s - self._window_start_s >= WINDOW_S:
            self._close_window()
            self._best, self._window_start_s = Arrival(sample, at_s), at_s

    def shift(self, seconds: float) -> None:
        """The headset paused, or restarted in another phase."""
        arrivals = self._anchor, self._best, *self._earliest
        self._anchor, self._best, *self._earliest = (Arrival(n, s + seconds) for n, s in arrivals)

    def _lateness_s(self, arrival: Arrival) -> float:
        return arrival.at_s - self.due_s(arrival.sample)

    def _close_window(self) -> None:
        self._anchor = self._best
        earliest = self._earliest = [*self._earliest, self._best][-WINDOWS_KEPT:]
        if len(earliest) >= WINDOWS_NEEDED:
            # The median slope between windows half the history apart, after Theil (1950).
            pairs = zip(earliest, earliest[len(earliest) // 2 :], strict=False)
            slopes = sorted([(late_s - at_s) / (late - n) for (n, at_s), (late, late_s) in pairs])
            period_s = (slopes[(len(slopes) - 1) // 2] + slopes[len(slopes) // 2]) / 2
            self.measured_hz = 1 / period_s if period_s > 0 else None
            # Further off it is no crystal but a hurried replay, whose pace says nothing of loss.
            if 1 / FASTEST_PACE < period_s * self._rate_hz < FASTEST_PACE:
                self.period_s = period_s
        # Two windows, since all of one can be late after a stall.
        if len(earliest) > 1 and self._lateness_s(earliest[-2]) <= 0:
            self._anchor = earliest[-2]


_counting_to = functools.lru_cache(maxsize=4)(lambda count: np.arange(float(count)))


class StampedQueue:
    """Samples whose place is certain. A block never spans a jump in their numbers."""

    def __init__(self, info: StreamInfo, to_unix_s: float) -> None:
        self._info, self._to_unix_s = info, to_unix_s
        self._stretches = deque([BlockQueue(info)])
        self._next_s = -math.inf
        self.next_sample = 0

    def append(self, eeg: Floats, aux: Floats, clock: SampleClock, flags: int = 0) -> None:
        """The times steer towards the clock's line, evenly spaced and never backwards."""
        target_s = clock.due_s(self.next_sample) + self._to_unix_s
        if target_s - self._next_s > LEAST_STEP_S:
            self._next_s = target_s
        slew = max(-MOST_SLEW, min(MOST_SLEW, (target_s - self._next_s) / SETTLING_S))
        count, step_s = eeg.shape[1], clock.period_s * (1 + slew)
        times_s = self._next_s + step_s * _counting_to(count)
        self._stretches[-1].push(eeg, aux, times_s, np.frombuffer(bytes([flags]) * count, np.uint8))
        self._next_s += count * step_s
        self.next_sample += count

    def jump(self, samples: int) -> None:
        self.next_sample += samples
        self._stretches.append(BlockQueue(self._info, self.next_sample))
        self._drop_spent_stretch()

    def ready(self) -> int:
        """How many consecutive samples can be taken."""
        return self._stretches[0].count

    def lacks(self, samples: int) -> bool:
        """Whether fewer are ready, and more can still join them."""
        return self._stretches[0].count < samples and len(self._stretches) == 1

    def take(self, samples: int) -> Block:
        """As many times this many as are ready, or else all that are."""
        ready = self.ready()
        block = self._stretches[0].pop(ready - ready % samples if ready > samples > 0 else ready)
        self._drop_spent_stretch()
        return block

    def _drop_spent_stretch(self) -> None:
        if len(self._stretches) > 1 and not self.ready():
            self._stretches.popleft()


@dataclass
class Run:
    """Samples that arrived together, with none missing between them."""

    eeg: Floats
    aux: Floats
    at_s: float
    lost_before: int
    """By the counter alone."""
    suspect: bool
    """Whether the clock should be asked, even if the counter shows no gap."""
    maybe_restarted: bool
    after_reconnect: bool


def counter_gaps(counters: Sequence[int], last: int, wrap: int) -> dict[int, int]:
    """How many are missing before each place where some are. A `wrap` of 0 is none."""
    gaps: dict[int, int] = {}
    if counters == [*range(last + 1, last + 1 + len(counters))]:  # nearly always
        return gaps
    for place, counter in enumerate(counters):
        if lost := (counter - last - 1) % wrap if wrap else counter - last - 1:
            gaps[place] = lost
        last = counter
    return gaps


class ClockRecovery:
    def __init__(self, info: StreamInfo, to_unix_s: float, counter_wrap: int | None) -> None:
        """Without a `counter_wrap`, any counters are a parser's, which cannot see a dropout."""
        self._info, self._wrap = info, counter_wrap or 0
        self.queue, self.lost_samples = StampedQueue(info, to_unix_s), 0
        self.clock: SampleClock | None = None
        self._waiting: deque[Run] = deque()
        self._counter: int | None = None  # of the last sample heard on this link
        self._heard_s = -math.inf
        # What a bridge starts from.
        self._recent_eeg = Fifo(len(info.channels))
        self._recent_aux: Floats = np.zeros((len(info.aux), 1))
        self._recent_samples = bridge.fitted_samples(FASTEST_PACE * info.rate_hz) + 1

    def due_s(self, samples: int) -> float | None:
        """When this many should be ready, once that can be told."""
        first = self.queue.next_sample - self.queue.ready()
        return self.clock.due_s(first + samples - 1) if self.clock else None

    def add(self, eeg: Floats, aux: Floats, counters: list[int] | None, at_s: float) -> None:
        """Takes microvolts, of which the last sample arrived at `at_s`."""
        count, counted, counters = eeg.shape[1], counters is not None, counters or [0]
        new_link, after_silence = self._counter is None, at_s - self._heard_s > ON_TIME_S
        last = counters[0] - 1 if self._counter is None else self._counter
        gaps = counter_gaps(counters, last, self._wrap) if counted else {}
        self._counter, self._heard_s = counters[-1], at_s
        if self.clock is None:
            self.clock = SampleClock(self._info.rate_hz, count + sum(gaps.values()) - 1, at_s)
            new_link = False
        if not (gaps or after_silence or new_link or self._waiting):  # nearly always
            self.clock.observe(self.queue.next_sample + count - 1, at_s)
            self._append(eeg, aux, self.clock)
            return
        for start, stop in itertools.pairwise(sorted({0, *gaps, count})):
            lost = gaps.get(start, 0)
            restarted = bool(self._wrap and lost) and counters[start] <= 1
            part = eeg[:, start:stop], aux[:, start:stop]
            self._waiting.append(Run(*part, at_s, lost, after_silence, restarted, new_link))
            after_silence = new_link = False

    def disconnect(self) -> None:
        """Nothing more will come by this link, and the next one's counter starts anywhere."""
        self.settle(math.inf)
        self._counter = None

    def settle(self, now_s: float) -> None:
        """Makes ready the samples whose place is certain by now."""
        while self._waiting and (clock := self.clock):
            run = self._waiting[0]
            if run.lost_before or run.suspect or run.after_reconnect:
                arrivals = self._lateness(clock)
                late_s = min(late_s for _, late_s in arrivals)
                if not self._is_plausible(run, late_s):
                    earlier = [late_s for at_s, late_s in arrivals if at_s < now_s - SETTLE_S]
                    if not earlier or min(earlier) - max(0, late_s) > JITTER_S:
                        return  # it may be catching up
                    self._explain(arrivals, clock)
                    continue
                long_gap = run.lost_before > bridge.STEADY_HUM_S * self._info.rate_hz
                if long_gap and now_s < run.at_s + bridge.FIT_S + JITTER_S:
                    return
            self._accept(clock)

    def _lateness(self, clock: SampleClock) -> list[tuple[float, float]]:
        """When each waiting run arrived, and how late that is if its counter tells the truth."""
        sample, arrivals = self.queue.next_sample - 1, []
        for run in self._waiting:
            sample += run.lost_before + run.eeg.shape[1]
            arrivals.append((run.at_s, run.at_s - clock.due_s(sample)))
        return arrivals

    def _is_plausible(self, run: Run, late_s: float) -> bool:
        if run.after_reconnect:
            return False
        if run.maybe_restarted:
            return abs(late_s) <= JITTER_S
        return late_s <= ON_TIME_S and (late_s >= -ON_TIME_S or not run.lost_before)

    def _explain(self, arrivals: list[tuple[float, float]], clock: SampleClock) -> None:
        """Accepts the run before which the gap lies, with the loss that fits its lateness."""
        late_s = min(late_s for _, late_s in arrivals)
        level_s = [at_s for at_s, other_s in arrivals if other_s < late_s + JITTER_S]
        steady = level_s[-1] - level_s[0] > STEADY_S  # it went on for a while at just that lateness
        run = first = self._waiting[0]
        if first.eeg.shape[1] * clock.period_s > ON_TIME_S and not first.after_reconnect:
            # A backlog: the host has stalled, and the gap lies where its buffer overflowed.
            soon = (later for later in self._waiting if later.at_s < first.at_s + ON_TIME_S)
            run = next((later for later in soon if later.lost_before), first)
        while self._waiting[0] is not run:
            self._accept(clock)
        period_s, late = clock.period_s, late_s / clock.period_s
        wraps = max(0, round(late / self._wrap)) * self._wrap if self._wrap else 0
        by_clock = max(-run.lost_before, round(late))
        if run.after_reconnect:
            extra = by_clock
        elif abs(late - wraps) * period_s <= JITTER_S:
            extra = wraps
        elif late > 0 and not steady:  # a delay, whose backlog was cut short by the next gap
            extra, late_s = 0, 0
            next((gap for gap in self._waiting if gap.at_s > level_s[-1]), run).suspect = True
        elif late < 0 or run.maybe_restarted or not self._wrap:
            extra = by_clock
        else:
            extra = wraps if run.lost_before else 0  # the rest was a pause
        run.lost_before += extra
        # A run that is still early is so because of a later break in the counter.
        clock.shift(max(-JITTER_S, late_s - extra * period_s))
        self._accept(clock)

    def _accept(self, clock: SampleClock) -> None:
        run = self._waiting.popleft()
        lost, count = run.lost_before, run.eeg.shape[1]
        if not self._waiting:
            clock.observe(self.queue.next_sample + lost + count - 1, run.at_s)
        self.lost_samples += lost
        if lost > LONGEST_BRIDGE_S * self._info.rate_hz:
            self.queue.jump(lost)
            self._recent_eeg.keep_last(0)
        elif lost:
            self._append(*self._bridge(run, 1 / clock.period_s), clock, Flag.BRIDGED)
        self._append(run.eeg, run.aux, clock)

    def _append(self, eeg: Floats, aux: Floats, clock: SampleClock, flags: int = 0) -> None:
        self.queue.append(eeg, aux, clock, flags)
        self._recent_eeg.push(eeg)
        self._recent_eeg.keep_last(self._recent_samples)
        self._recent_aux = aux

    def _bridge(self, run: Run, rate_hz: float) -> tuple[Floats, Floats]:
        """What is missing before `run`. Aux rows are held, but a marker is not repeated."""
        unbroken = itertools.takewhile(lambda later: not later.lost_before, self._waiting)
        after = np.hstack([run.eeg, *(later.eeg for later in unbroken)])
        aux = np.repeat(self._recent_aux[:, -1:], run.lost_before, axis=1)
        if MARKER in self._info.aux:
            aux[self._info.aux.index(MARKER)] = 0
        return bridge.bridge(self._recent_eeg.held, after, run.lost_before, rate_hz), aux
