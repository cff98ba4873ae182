"""The adaptive method's arithmetic, which csrc/tracker.c explains."""

import copy
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.arrays import Floats
from edgeclean.reference.gaze import LEVELS, POSITION, TRANSITION, Gaze
from edgeclean.reference.streaming import SosFilter
from edgeclean.tracking import LAGS, LEVEL_DECAYS, LOOKAHEAD, RAMP, SOURCES, Model, blank_model

TRAIL = 8
GAIN_STEP = 0.5
AWAY_DEVIATIONS = 3
UNREST_SHARE, UNREST_CAP, USUAL_UNREST = 0.016, 9, 1.5
CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


class _Source:
    def __init__(self, channels: int, history: int) -> None:
        self.unrest = 0.0
        self.trace = np.zeros(history)
        self.fading: Floats = np.zeros(channels)
        self.fade_left = self.fade_samples = 0
        self.shut()

    def shut(self) -> None:
        self.open, self.gaze, self.path = False, Gaze(), np.zeros(TRAIL + LOOKAHEAD + 6)
        self.gain = self.wanted_gain = self.last_value = 0.0

    def start_fade(self, lost_map: Floats, samples: int) -> None:
        self.fading = self.last_value * lost_map + self.faded()
        self.fade_left = self.fade_samples = samples

    def faded(self) -> Floats:
        left = self.fade_left / (self.fade_samples + 1)
        return left * left * (3 - 2 * left) * self.fading


class Tracker:
    """Follows a vertical and a horizontal ocular source, in frames of `hop` samples.

    `sections` filter its private copy, and delay it by `filter_lag` samples. The estimate lags the
    input by `delay` samples. It remembers `history` frames.
    """

    def __init__(
        self,
        channels: int,
        sections: ArrayLike,
        filter_lag: float,
        hop: int,
        delay: int,
        history: int,
    ) -> None:
        self._filter, self._hop = SosFilter(channels, sections), hop
        self._first_place = TRAIL + LOOKAHEAD - (delay - filter_lag + (hop - 1) / 2) / hop
        self._model = blank_model(channels)
        self._sources = [_Source(channels, history) for _ in SOURCES]
        self._history = np.zeros((history, 1 + len(LEVEL_DECAYS), channels))  # a ring
        self._levels = np.zeros((len(LEVEL_DECAYS), channels))
        self._sums, self._last_sums = np.zeros((2, channels))
        self._phase = 0
        self.alarm = 0
        """Set this to have `decide` called after that frame."""
        self.deaf_until = 0
        """Set this to silence alerts before that frame."""
        self.frames = 0
        self.alert = False
        self.evidence = [0.0, 0.0]
        """For each source, of a ramp that ends now, in deviations."""
        self.stirred = [0, 0]
        """The last frame whose evidence passed the alert level."""
        self.away = [0, 0]
        """The last frame at which the estimate stood clear of the noise."""
        self.change: Floats = np.zeros(channels)
        """Over the last RAMP frames, less drift."""
        self.surprise = 0.0
        """The whitened energy of the change, less the open sources."""

    def set_model(self, model: Model) -> None:
        for state, old, new in zip(self._sources, self._model.maps, model.maps, strict=True):
            if state.open:
                state.start_fade(old - new, max(state.fade_left, RAMP * self._hop))
        self._model = copy.deepcopy(model)

    def process(self, block: ArrayLike, decide: Callable[[], None]) -> Floats:
        """The estimate, as long as the block. Calls `decide` on each alert, and at the alarm.

        The native kernel gives a memoryview, which its next call overwrites.
        """
        filtered = self._filter.process(block)
        estimate = np.empty_like(filtered)
        for column, sample in enumerate(filtered.T):
            self._sums += sample
            estimate[:, column] = self._next_sample()
            if self._phase == 0:
                self._finish_frame((self._sums - self._last_sums) / self._hop)
                if self.alert or self.frames == self.alarm:
                    decide()
        return estimate

    def coast(self, samples: int) -> Floats:
        """The estimate that follows if the input stands still."""
        estimate = np.empty((len(self._sums), samples))
        for column in range(samples):
            estimate[:, column] = self._next_sample()
            if self._phase == 0:
                self._finish_frame(0 * self._sums)
        return estimate

    def history(self, frames: int) -> Floats:
        """(velocities and each level, channels, frames). The lookahead has no levels yet."""
        return self._history[self._places(frames, 0)].transpose(1, 2, 0)

    def trace(self, source: int, frames: int) -> Floats:
        """What was subtracted of a source at each of the last frames committed."""
        return self._sources[source].trace[self._places(frames, LOOKAHEAD + (self._phase == 0))]

    def subtracted(self, source: int) -> float:
        """The last of those."""
        return float(self.trace(source, 1)[0])

    def open(self, source: int, gain: float) -> None:
        """Starts to estimate a source, if it has not, and subtracts `gain` of it."""
        self._sources[source].open, self._sources[source].wanted_gain = True, gain

    def close(self, source: int, fade_samples: int) -> None:
        """Stops, and fades out what was being subtracted."""
        state, scalp_map = self._sources[source], self._model.maps[source]
        self._levels -= np.outer((TRANSITION @ state.gaze.mean)[LEVELS], scalp_map)
        state.start_fade(scalp_map, fade_samples)
        state.shut()

    def forget(self, channel: int) -> None:
        """Zeroes a channel's levels, which would remember a jump for seconds."""
        self._levels[:, channel] = 0

    def _places(self, frames: int, newest_age: int) -> list[int]:
        stop = self.frames - newest_age + 1
        return [frame % len(self._history) for frame in range(stop - frames, stop)]

    def _measure(self, source: int) -> Floats:
        """The predictor's output, from the next frame to commit to the newest."""
        weights, predictor = self._model.weights[source], self._model.predictors[source]
        velocities = self._history[self._places(LAGS + LOOKAHEAD + 1, 0), 0] @ weights
        measured = np.convolve(velocities, predictor[: LAGS + 1], "valid")
        levels = self._levels @ weights
        for frame, velocity in enumerate(velocities[LAGS:]):
            measured[frame] += predictor[LEVELS] @ levels
            levels = LEVEL_DECAYS * levels + velocity
        return measured

    def _finish_frame(self, velocities: Floats) -> None:
        self.frames += 1
        self._last_sums, self._sums = self._sums, np.zeros_like(self._sums)
        newest = self._history[self.frames % len(self._history)]
        newest[0], newest[1:] = velocities, 0
        model, drift = self._model, (1 - LEVEL_DECAYS[-1]) * self._levels[-1]
        self.change = self._history[self._places(RAMP, 0), 0].sum(axis=0) - RAMP * drift
        is_open = [state.open for state in self._sources]
        rest = self.change - (model.weights @ self.change * is_open) @ model.maps
        self.surprise = float(np.sum((model.whitening @ rest) ** 2))
        self.alert = self.surprise > model.alert_surprise
        self.evidence = [self._weigh_evidence(source) for source in SOURCES]
        for source, state in enumerate(self._sources):
            if self.evidence[source] > model.alert_evidence:
                self.stirred[source] = self.frames
                self.alert |= state.wanted_gain < 1
        self.alert &= self.frames >= self.deaf_until

    def _weigh_evidence(self, source: int) -> float:
        state, model = self._sources[source], self._model
        recent = self._measure(source)[-RAMP:] - state.gaze.remembered(model.predictors[source])
        evidence, usual = model.matched[source] @ recent, max(1, state.unrest / USUAL_UNREST)
        if not state.open:
            state.unrest += UNREST_SHARE * (min(evidence**2, UNREST_CAP) - state.unrest)
        return float(abs(evidence) / usual**0.5)

    def _commit_frame(self) -> None:
        (place,) = self._places(1, LOOKAHEAD)
        for source, state in enumerate(self._sources):
            predictor = self._model.predictors[source]
            if state.open and predictor[0] > 0:
                self._extend_path(state, predictor, self._measure(source))
                state.gain = min(state.wanted_gain, state.gain + GAIN_STEP)
            state.trace[place] = state.gain * state.gaze.mean[POSITION]
            if abs(state.gaze.mean[POSITION]) * predictor[0] > AWAY_DEVIATIONS:
                self.away[source] = self.frames
        self._history[place, 1:] = self._levels
        self._levels = np.array(LEVEL_DECAYS)[:, None] * self._levels + self._history[place, 0]

    def _extend_path(self, state: _Source, predictor: Floats, measured: Floats) -> None:
        state.gaze = gaze = state.gaze.step(predictor, measured)
        state.path[:TRAIL] = *state.path[1:TRAIL], gaze.mean[POSITION]
        last_needed = int(self._first_place + (self._hop - 1) / self._hop) + 2
        for ahead in range(1, last_needed - TRAIL + 2):
            gaze = gaze.step(predictor, measured[ahead:])
            state.path[TRAIL - 1 + ahead] = gaze.mean[POSITION]

    def _next_sample(self) -> Floats:
        if self._phase == 0:
            self._commit_frame()
        place = self._first_place + self._phase / self._hop
        self._phase = (self._phase + 1) % self._hop
        estimate = np.zeros_like(self._sums)
        for state, scalp_map in zip(self._sources, self._model.maps, strict=True):
            if state.open or state.fade_left:
                around = state.path[int(place) - 1 : int(place) + 3]
                state.last_value = state.gain * (place % 1) ** np.arange(4) @ CATMULL_ROM @ around
                estimate += state.last_value * scalp_map + state.faded()
                state.fade_left = max(0, state.fade_left - 1)
        return estimate
