"""When samples were measured, from when they arrived."""

import math
import statistics
from collections import deque
from dataclasses import dataclass

WINDOW_S = 1.0
WINDOWS_KEPT, WINDOWS_NEEDED = 120, 6
FASTEST_PACE = 2  # of the stated rate
SETTLING_S = 2.0
MOST_SLEW = 0.01
LEAST_STEP_S = 0.2


@dataclass(slots=True)
class Arrival:
    sample: int
    at_s: float


class Schedule:
    """The line, from sample number to the host's steady clock, on which samples can arrive.

    A link only ever adds delay, so the line follows the earliest arrival of each second. Its slope
    is the headset's true period.
    """

    def __init__(self, rate_hz: float, first: Arrival) -> None:
        self._rate_hz, self.period_s = rate_hz, 1 / rate_hz
        self.measured_hz: float | None = None
        self._earliest: deque[Arrival] = deque(maxlen=WINDOWS_KEPT)
        self._anchor = self._best = first
        self._window_start_s = first.at_s

    def due_s(self, sample: int) -> float:
        return self._anchor.at_s + (sample - self._anchor.sample) * self.period_s

    def lateness_s(self, arrival: Arrival) -> float:
        return arrival.at_s - self.due_s(arrival.sample)

    def observe(self, sample: int, at_s: float) -> None:
        due_s, best = self.due_s(sample), self._best
        if at_s - due_s < best.at_s - self.due_s(best.sample):
            self._best = Arrival(sample, at_s)
        if at_s < due_s:
            self._anchor = Arrival(sample, at_s)
        if at_s - self._window_start_s >= WINDOW_S:
            self._close_window()
            self._best, self._window_start_s = Arrival(sample, at_s), at_s

    def shift(self, seconds: float) -> None:
        """The headset paused, or restarted in another phase."""

        def shifted(arrival: Arrival) -> Arrival:
            return Arrival(arrival.sample, arrival.at_s + seconds)

        self._earliest = deque(map(shifted, self._earliest), WINDOWS_KEPT)
        self._anchor, self._best = shifted(self._anchor), shifted(self._best)

    def _close_window(self) -> None:
        self._earliest.append(self._best)
        points = list(self._earliest)
        if len(points) >= WINDOWS_NEEDED:
            period_s = statistics.median(
                (late.at_s - early.at_s) / (late.sample - early.sample)
                for early, late in zip(points, points[len(points) // 2 :], strict=False)
            )
            self.measured_hz = 1 / period_s if period_s > 0 else None
            # Further off it is no crystal but a hurried replay, whose pace says nothing of loss.
            if 1 / FASTEST_PACE < period_s * self._rate_hz < FASTEST_PACE:
                self.period_s = period_s
        # Two windows, since all of one can be late after a stall.
        self._anchor = min(points[-2:], key=self.lateness_s)


class Stamps:
    """Evenly spaced times that steer towards a target and never run backwards."""

    def __init__(self) -> None:
        self._next_s = -math.inf

    def take(self, count: int, target_s: float, period_s: float) -> tuple[float, float]:
        """The first one's time, of which `target_s` is the best estimate, and their step."""
        if target_s - self._next_s > LEAST_STEP_S:
            self._next_s = target_s
        slew = max(-MOST_SLEW, min(MOST_SLEW, (target_s - self._next_s) / SETTLING_S))
        step_s = period_s * (1 + slew)
        first_s, self._next_s = self._next_s, self._next_s + count * step_s
        return first_s, step_s
