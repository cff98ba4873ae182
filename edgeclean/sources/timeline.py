"""Gives a headset's rows their true sample numbers and times, and bridges what was lost.

A counter tells how many samples are missing, but only up to its wrap, and only if it was not
restarted. The clock tells roughly, but takes a delay for a loss. So rows that arrive far from
their schedule wait a moment: a delay is followed by a backlog that catches up, and a loss is not.
"""

import itertools
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from edgeclean.arrays import Floats, Tabular
from edgeclean.plumbing import FASTEST_PACE, Ledger, Rows, Schedule, counter_gaps
from edgeclean.sources import bridge
from edgeclean.stream import MARKER, Flag, StreamInfo

LONGEST_BRIDGE_S = 3.0
ON_TIME_S = 0.25  # under half the wrap of an 8-bit counter at 500 Hz
JITTER_S = 0.03
STEADY_S = 0.15
SETTLE_S = 0.6  # longer than a slow adapter's wait between lumps


@dataclass
class Run:
    """Rows that arrived together, with none missing between them."""

    rows: Floats
    at_s: float
    lost_before: int
    """By the counter alone."""
    suspect: bool
    """Whether the clock should be asked, even if the counter shows no gap."""
    maybe_restarted: bool
    after_reconnect: bool


class Timeline:
    def __init__(self, info: StreamInfo, to_unix_s: float, counter_wrap: int | None) -> None:
        """Without a `counter_wrap`, counters come from the parser, which cannot see a dropout."""
        self._info, self._wrap = info, counter_wrap or 0
        self.lost_samples = 0
        self._waiting: deque[Run] = deque()
        recent = bridge.fitted_samples(FASTEST_PACE * info.rate_hz) + 1
        self.ledger = Ledger(
            len(info.channels), len(info.aux), recent, to_unix_s, self._wrap, ON_TIME_S
        )
        """The rows whose place is certain."""

    def add(self, rows: Rows, factors: Tabular, at_s: float) -> None:
        """Takes rows, of which the last arrived at `at_s`, and their channels' factors to uV."""
        if self._waiting or not self.ledger.follow(rows, factors, at_s):
            self._hold(np.asarray(rows.stacked(factors)), rows.counters, at_s)

    def _hold(self, rows: Floats, counters: list[int], at_s: float) -> None:
        ledger = self.ledger
        new_link, after_silence = ledger.counter is None, at_s - ledger.heard_s > ON_TIME_S
        last = counters[0] - 1 if ledger.counter is None else ledger.counter
        gaps = counter_gaps(counters, last, self._wrap)
        ledger.counter, ledger.heard_s = counters[-1], at_s
        if ledger.schedule is None:
            newest = len(counters) + sum(gaps.values()) - 1
            ledger.schedule, new_link = Schedule(self._info.rate_hz, newest, at_s), False
        for start, stop in itertools.pairwise(sorted({0, *gaps, len(counters)})):
            lost = gaps.get(start, 0)
            restarted = bool(self._wrap and lost) and counters[start] <= 1
            run = Run(rows[:, start:stop], at_s, lost, after_silence, restarted, new_link)
            self._waiting.append(run)
            after_silence = new_link = False

    def disconnect(self) -> None:
        """Nothing more will come by this link, and the next one's counter starts anywhere."""
        self.settle(math.inf)
        self.ledger.counter = None

    def settle(self, now_s: float) -> None:
        """Makes ready the rows whose place is certain by now."""
        while self._waiting and (schedule := self.ledger.schedule):
            run = self._waiting[0]
            if run.lost_before or run.suspect or run.after_reconnect:
                arrivals = self._lateness(schedule)
                late_s = min(late_s for _, late_s in arrivals)
                if not self._is_plausible(run, late_s):
                    earlier = [late_s for at_s, late_s in arrivals if at_s < now_s - SETTLE_S]
                    if not earlier or min(earlier) - max(0, late_s) > JITTER_S:
                        return  # it may be catching up
                    self._explain(arrivals, schedule)
                    continue
                long_gap = run.lost_before > bridge.STEADY_HUM_S * self._info.rate_hz
                if long_gap and now_s < run.at_s + bridge.FIT_S + JITTER_S:
                    return
            self._accept(schedule)

    def _lateness(self, schedule: Schedule) -> list[tuple[float, float]]:
        """When each waiting run arrived, and how late that is if its counter tells the truth."""
        sample, arrivals = self.ledger.next_sample - 1, []
        for run in self._waiting:
            sample += run.lost_before + run.rows.shape[1]
            arrivals.append((run.at_s, run.at_s - schedule.due_s(sample)))
        return arrivals

    def _is_plausible(self, run: Run, late_s: float) -> bool:
        if run.after_reconnect:
            return False
        if run.maybe_restarted:
            return abs(late_s) <= JITTER_S
        return late_s <= ON_TIME_S and (late_s >= -ON_TIME_S or not run.lost_before)

    def _explain(self, arrivals: list[tuple[float, float]], schedule: Schedule) -> None:
        """Accepts the run before which the gap lies, with the loss that fits its lateness."""
        late_s = min(late_s for _, late_s in arrivals)
        level_s = [at_s for at_s, other_s in arrivals if other_s < late_s + JITTER_S]
        steady = level_s[-1] - level_s[0] > STEADY_S  # it went on for a while at just that lateness
        run = first = self._waiting[0]
        if first.rows.shape[1] * schedule.period_s > ON_TIME_S and not first.after_reconnect:
            # A backlog: the host has stalled, and the gap lies where its buffer overflowed.
            soon = (later for later in self._waiting if later.at_s < first.at_s + ON_TIME_S)
            run = next((later for later in soon if later.lost_before), first)
        while self._waiting[0] is not run:
            self._accept(schedule)
        period_s, late = schedule.period_s, late_s / schedule.period_s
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
        schedule.shift(max(-JITTER_S, late_s - extra * period_s))
        self._accept(schedule)

    def _accept(self, schedule: Schedule) -> None:
        run = self._waiting.popleft()
        lost, count = run.lost_before, run.rows.shape[1]
        if not self._waiting:
            schedule.observe(self.ledger.next_sample + lost + count - 1, run.at_s)
        self.lost_samples += lost
        if lost > LONGEST_BRIDGE_S * self._info.rate_hz:
            self.ledger.jump(lost)
        elif lost:
            self.ledger.append(self._bridge(run, 1 / schedule.period_s), Flag.BRIDGED)
        self.ledger.append(run.rows)

    def _bridge(self, run: Run, rate_hz: float) -> Floats:
        """What is missing before `run`. Aux rows are held, but a marker is not repeated."""
        unbroken = itertools.takewhile(lambda later: not later.lost_before, self._waiting)
        after = np.hstack([run.rows, *(later.rows for later in unbroken)])
        before, eeg = self.ledger.recent, slice(len(self._info.channels))
        rows = np.repeat(before[:, -1:], run.lost_before, axis=1)
        rows[eeg] = bridge.bridge(before[eeg], after[eeg], run.lost_before, rate_hz)
        if MARKER in self._info.aux:
            rows[eeg.stop + self._info.aux.index(MARKER)] = 0
        return rows
