"""Modelled eyes: the lid, and vertical and horizontal gaze, in microvolts at the forehead."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from edgeclean.core.arrays import Floats
from training import people
from training.chance import Coupling, between, low_passed, ramp, sign, wander

LID, VERTICAL, HORIZONTAL = range(3)
HABITS = {"still": 0.1, "glance": 0.24, "browse": 0.21, "read": 0.08, "copy": 0.1}
HABITS |= {"pursue": 0.14, "close": 0.07, "flutter": 0.06}
EVENT_S = 3  # every transient is over in this time
REOPENED = 0.65  # a blink is told when the lid is back to this share of its peak


class Eyes:
    """One wearer, who changes habit now and then, as an amplifier with this coupling sees them.

    A `recorded_blink` takes the place of the modelled ones. It has its own amplifier's coupling.
    """

    def __init__(
        self,
        random: Generator,
        rate_hz: int,
        samples: int,
        coupling: Coupling,
        recorded_blink: Floats | None = None,
        awake_s: float = np.inf,
    ) -> None:
        self._random, self._rate_hz, self._recorded_blink = random, rate_hz, recorded_blink
        self._since_s = np.arange(EVENT_S * rate_hz) / rate_hz
        self._transients, self._steps = np.zeros((2, 3, samples))
        self._recorded_lid = np.zeros(samples)
        self.events = np.zeros((3, samples))
        """The size of each blink as it reopens, and of each movement at its onset."""
        self.blinking, self.closing = np.zeros((2, samples), bool)
        self._blink_uv = (
            between(random, 90, 330) if random.random() < 0.7 else between(random, 50, 900)
        )
        self._blink_pace, self._blink_tail = between(random, 0.7, 1.5), random.normal(0, 0.05)
        self._spike_uv = random.choice([0, between(random, 3, 20)])
        self._up = 1 if random.random() < 0.8 else -1
        self._gaze = np.zeros(3)
        seconds, start_s = (
            min(awake_s, samples / rate_hz),
            random.choice([0, random.uniform(0, 15)]),
        )
        while start_s < seconds:
            stop_s = min(seconds, start_s + random.uniform(8, 200))
            self._keep_habit(random.choice(list(HABITS), p=list(HABITS.values())), start_s, stop_s)
            start_s = stop_s
        sources = coupling.passed(self._transients + np.cumsum(self._steps, axis=1), rate_hz)
        sources[LID] += self._recorded_lid
        if random.random() < 0.75:
            turn = self._turn_under(sources[LID])
            sources[LID] -= turn
            sources[VERTICAL] += turn
        self.sources = ndimage.gaussian_filter1d(sources, random.uniform(0.002, 0.012) * rate_hz)
        self.sources[np.abs(self.sources) < 0.01] = 0

    def _turn_under(self, lid: Floats) -> Floats:
        """The eyeball's share of a blink, which comes later than the lid's or with its speed."""
        random = self._random
        later = low_passed(lid, between(random, 0.4, 4), self._rate_hz)
        turn = later - random.uniform(0, 1.2) * np.std(later) / (np.std(lid) + 1e-9) * lid
        return np.asarray(
            sign(random) * random.uniform(0.1, 0.7) * np.std(lid) / (np.std(turn) + 1e-09) * turn
        )

    def _keep_habit(self, habit: str, start_s: float, stop_s: float) -> None:
        random = self._random
        getattr(self, f"_{habit}")(start_s, stop_s)
        self._look(stop_s, 0, 0)
        if habit in ("browse", "read", "copy") and random.random() < 0.85:
            self._fidget(start_s, stop_s)
        interval_s, time_s = between(random, 1.5, 15), start_s
        while habit != "flutter" and (time_s := time_s + random.exponential(interval_s)) < stop_s:
            in_a_row = random.choice([1, 2, int(random.integers(3, 12))], p=[0.85, 0.11, 0.04])
            period_s = between(random, 0.18, 0.6)
            for _ in range(in_a_row):
                if time_s < stop_s:
                    self._blink(time_s, period_s if in_a_row > 1 else np.inf)
                time_s += period_s * random.uniform(0.9, 1.15)
            time_s += 0.3

    # ---- Habits ----

    def _still(self, start_s: float, stop_s: float) -> None:
        """Blinks alone."""

    def _flutter(self, time_s: float, stop_s: float) -> None:
        """Endless blinking, or trains of blinks as a signal."""
        random = self._random
        period_s, pauses = (
            between(random, 0.28, 1.2),
            random.choice([0, between(random, 0.05, 0.3)]),
        )
        while time_s < stop_s:
            self._blink(time_s, period_s)
            time_s += period_s * random.uniform(0.8, 1.25)
            time_s += (random.random() < pauses) * random.uniform(0.7, 4)

    def _glance(self, time_s: float, stop_s: float) -> None:
        random, interval_s = self._random, between(self._random, 1.5, 20)
        while (time_s := time_s + 0.5 + random.exponential(interval_s)) < stop_s - 3:
            direction = [(1, 0), (0, 1), random.normal(0, 0.7, 2)][
                random.choice(3, p=[0.25, 0.45, 0.3])
            ]
            self._look(time_s, *sign(random) * between(random, 30, 200) * np.array(direction))
            time_s += between(random, 0.12, 3)
            self._look(time_s, 0, 0)

    def _browse(self, time_s: float, stop_s: float) -> None:
        random, fixation_s = self._random, between(self._random, 0.25, 1.5)
        blinks = random.choice([0, 0.08])
        spread_uv = between(random, 10, 70) * np.array([between(random, 0.4, 1.3), 1])
        while (time_s := time_s + 0.12 + fixation_s * random.lognormal(-0.3, 0.7)) < stop_s:
            stay = random.uniform(0.2, 1) ** 0.4
            target = stay * self._gaze[1:] + np.sqrt(1 - stay**2) * random.normal(0, spread_uv)
            self._look(time_s, *target)
            if random.random() < blinks:
                self._blink(max(0, time_s - random.uniform(0, 0.1)), np.inf)

    def _read(self, time_s: float, stop_s: float) -> None:
        random = self._random
        line_uv, words = sign(random) * between(random, 30, 160), random.integers(4, 16)
        place = 0.0
        while (time_s := time_s + random.uniform(0.15, 0.4)) < stop_s:
            place = 0 if place > 1 else place + random.normal(1, 0.6) / words
            self._look(time_s, 0.9 * self._gaze[1] + random.normal(0, 2), line_uv * (place - 0.5))

    def _copy(self, time_s: float, stop_s: float) -> None:
        """Between two places, with the head following, so the eyes roll part of the way back."""
        random, dwell_s = self._random, between(self._random, 0.8, 6)
        place = random.normal(0, between(random, 25, 90), 2)
        while (time_s := time_s + 0.3 + random.exponential(dwell_s)) < stop_s - 1:
            place = -place
            target, before = place + random.normal(0, 8, 2), self._gaze[1:].copy()
            self._look(time_s, *target + random.uniform(0, 0.6) * (target - before))
            later_s = time_s + random.uniform(0.05, 0.2)
            self._look(later_s, target[0], target[1], random.uniform(0.15, 0.7))
            if random.random() < 0.25:
                self._blink(max(0, time_s - random.uniform(0, 0.1)), np.inf)

    def _pursue(self, start_s: float, stop_s: float) -> None:
        random = self._random
        span, times_s, fade = self._stretch(start_s, stop_s)
        for source in (VERTICAL, HORIZONTAL):
            size_uv = between(random, 15, 100) * (random.random() < 0.85)
            for share in (1, *random.uniform(0, 0.6, 2)):
                phase = 2 * np.pi * (between(random, 0.12, 1.1) * times_s + random.random())
                self._transients[source, span] += size_uv * share * fade * np.sin(phase)

    def _close(self, time_s: float, stop_s: float) -> None:
        random = self._random
        while (time_s := time_s + random.uniform(1, 10)) < stop_s - 1:
            size_uv, shut_s = self._blink_uv * random.uniform(0.4, 1.2), between(random, 0.7, 12)
            shutting = ramp(self._since_s, between(random, 0.08, 0.45))
            overshoot = random.uniform(0, 0.7) * np.exp(-self._since_s / between(random, 0.15, 0.6))
            self._add(self._transients[LID], time_s, size_uv * shutting * overshoot)
            self._move(LID, time_s, size_uv * shutting)
            self._mark(VERTICAL, time_s + 0.05, size_uv)
            time_s = min(stop_s, time_s + shut_s)
            self._move(LID, time_s, -size_uv * ramp(self._since_s, between(random, 0.08, 0.4)))
            self._mark(VERTICAL, time_s + 0.05, size_uv)

    def _fidget(self, start_s: float, stop_s: float) -> None:
        """The slow movements that make up for the head's."""
        span, times_s, fade = self._stretch(start_s, stop_s)
        slow = wander(self._random, (2, len(times_s)), 0.1, self._rate_hz)
        slow = low_passed(slow, between(self._random, 1, 15), self._rate_hz)
        self._transients[1:, span] += between(self._random, 3, 25) * fade * slow

    # ---- Events ----

    def _blink(self, time_s: float, period_s: float) -> None:
        random = self._random
        pace = min(self._blink_pace * random.lognormal(0, 0.2), period_s / 0.27)
        if self._recorded_blink is None:
            shape, row = self._modelled_blink(pace), self._transients[LID]
        else:
            times_s = np.arange(len(self._recorded_blink)) / people.RATE_HZ * pace**0.5
            shape, row = np.interp(self._since_s, times_s, self._recorded_blink), self._recorded_lid
        size_uv, peak = self._blink_uv * random.lognormal(0, 0.25), shape.argmax()
        shape /= shape[peak]
        self._add(row, time_s, size_uv * shape)
        samples = np.arange(len(shape))
        begun = samples >= peak - np.argmax(np.append(shape[peak::-1], 0) < 0.15)
        reopened, over = (peak + np.argmax(shape[peak:] < share) for share in (REOPENED, 0.05))
        self._add(self.blinking, time_s, begun & (samples < over))
        self._add(self.closing, time_s, begun & (samples <= np.argmax(shape > 0.9)))
        self._mark(LID, time_s + reopened / self._rate_hz, size_uv)

    def _modelled_blink(self, pace: float) -> Floats:
        """The lid shuts quickly, and opens slowly."""
        random = self._random
        shutting_s, opening_s = pace * random.uniform(0.07, 0.14), pace * between(random, 0.06, 0.2)
        lingering_s = (random.random() < 0.07) * random.uniform(0, 0.3)
        open_s = np.maximum(0, self._since_s - shutting_s * random.uniform(0.6, 1) - lingering_s)
        lid = np.exp(-((open_s / opening_s) ** random.uniform(1.2, 2.6)))
        tail = np.exp(-((open_s / between(random, 0.2, 0.7)) ** 2)) * (1 - lid)
        return np.asarray(
            ramp(self._since_s, shutting_s) * (lid + random.normal(self._blink_tail, 0.05) * tail)
        )

    def _look(self, time_s: float, up_uv: float, right_uv: float, length_s: float = 0) -> None:
        """A saccade, which lasts the longer the further it goes."""
        random, change = self._random, np.array([0, up_uv, right_uv]) - self._gaze
        if not length_s:
            distance_uv = float(np.linalg.norm(change))
            length_s = (0.025 + distance_uv / 3500) * between(random, 0.7, 1.7)
            spike_uv = self._spike_uv * min(1, distance_uv / 60)  # of the eye's muscles
            spike = np.sin(np.pi * np.minimum(1, self._since_s[:16] / 0.02))
            self._add(self._transients[VERTICAL], max(0, time_s - 0.01), -spike_uv * spike)
            self._mark(VERTICAL, time_s, change[VERTICAL])
            self._mark(HORIZONTAL, time_s, change[HORIZONTAL])
        shape = ramp(self._since_s, length_s)
        self._move(VERTICAL, time_s, self._up * change[VERTICAL] * shape)
        self._move(HORIZONTAL, time_s, change[HORIZONTAL] * shape)
        if change[VERTICAL] > 0 and random.random() < 0.3:  # the lid lags behind an upward look
            rider = change[VERTICAL] * random.uniform(0, 0.8) * np.exp(-self._since_s / 0.1)
            self._add(self._transients[LID], time_s, rider * shape)
        self._gaze += change

    def _move(self, source: int, time_s: float, path: Floats) -> None:
        self._add(self._steps[source], time_s, np.diff(path, prepend=0))

    def _mark(self, kind: int, time_s: float, size_uv: float) -> None:
        self._add(self.events[kind], time_s, np.abs([size_uv]))

    def _add(self, row: NDArray[Any], time_s: float, event: NDArray[Any]) -> None:
        span = row[int(time_s * self._rate_hz) :][: len(event)]
        span += event[: len(span)]

    def _stretch(self, start_s: float, stop_s: float) -> tuple[slice, Floats, Floats]:
        span = slice(
            int(start_s * self._rate_hz), min(self.events.shape[1], int(stop_s * self._rate_hz) + 1)
        )
        times_s = np.arange(span.stop - span.start) / self._rate_hz
        return span, times_s, ramp(times_s, 1) * ramp(times_s[::-1], 1)
