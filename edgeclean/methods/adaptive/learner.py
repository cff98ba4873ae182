"""All that is known of the wearer and the electrodes, kept installed in the tracker."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgeclean.arrays import Floats, Mask
from edgeclean.methods.adaptive import maps, shapes, verdict
from edgeclean.methods.adaptive.maps import EyeMap
from edgeclean.methods.base import Setup
from edgeclean.tracking import (
    HORIZONTAL,
    LAGS,
    LEVEL_DECAYS,
    LOOKAHEAD,
    PIECE_FRAMES,
    RAMP,
    VERTICAL,
    Source,
    blank_model,
)

# Times are in frames, of about 1/64 s.
HISTORY_FRAMES = 1280
SETTLING_FRAMES = 20  # for the private filter, should the first sample be far from the rest
LEAST_FIT_INTERVAL, MOST_FIT_INTERVAL = 24, 256
BENCH_FRAMES = 64  # that a channel sits out after a jump
RAIL_DEVIATIONS = 50  # after such a jump it may be on the rail, so nothing is subtracted from it
STUDY_FRAMES = 256  # at most, of one event
NOISE_FRAMES = 40  # at least, to tell how noisy an event's map is
BRISK_DEVIATIONS = 2.5  # frames under this hold more brain than eye
SMOOTHING = np.ones(3) / np.sqrt(3)  # muscle is worse elsewhere than the predictor knows
VOTE_INTERVAL = 64  # so that one event votes once
SAME_LIKENESS = 0.9  # maps within 25 degrees are one map
ALERT_EVIDENCE = 4.8  # deviations; Gaussian noise gets there once in hours, EEG in minutes
SURPRISE_MARGIN = 15  # over the misfit that would be forgiven anyway
SHAPE_ERROR = 0.08  # between one moment of an event and its map
# Of a map's energy, on the channels in use. With one side gone, left cannot be told from up.
LEAST_SHARE = {VERTICAL: 0.001, HORIZONTAL: 0.6}
KIND_OF = {VERTICAL: "blink", HORIZONTAL: "horizontal"}


class Learner:
    def __init__(self, tracker: Any, setup: Setup) -> None:
        self._tracker, self._channels = tracker, len(setup.channels)
        self._make_background = partial(
            setup.kernels.Background, self._channels, HISTORY_FRAMES // PIECE_FRAMES
        )
        self.maps = maps.guessed(setup.channels)
        """By kind: "blink", "vertical", "horizontal". A kind not yet seen or guessed is absent."""
        self.background: Any = None
        self._spare: Any = None  # takes the next survey, so that a fit which fails loses nothing
        self.sources: dict[int, Source] = {}
        self.next_fit = SETTLING_FRAMES + LOOKAHEAD + 1 + 4 * PIECE_FRAMES
        self._benched_until = np.zeros(self._channels, np.int64)
        self._hands_off = np.zeros(self._channels, bool)
        self._zone_spans: list[tuple[int, int]] = []
        self._rival: EyeMap | None = None
        self._rival_votes = self._last_vote = 0

    # ---- The background ----

    def note_zone(self, start: int, stop: int) -> None:
        self._zone_spans.append((start, stop))

    def fit(self, now: int) -> None:
        """Refits the background. If there is too little quiet history, the last fit stands."""
        stop = now - LOOKAHEAD - 1
        count = min(HISTORY_FRAMES, (stop - SETTLING_FRAMES) // PIECE_FRAMES * PIECE_FRAMES)
        survey = self._spare = self._spare or self._make_background()
        survey.survey(self._tracker, self._pieces_in_zones(stop - count, count))
        benched = (self._benched_until > now) | ((self._benched_until > 0) & ~survey.calm)
        self._benched_until *= benched
        # A fit on little signal is soon outdated.
        known = min(now, HISTORY_FRAMES) - survey.flat_frames
        interval = min(MOST_FIT_INTERVAL, max(LEAST_FIT_INTERVAL, known // 4))
        if benched.any() or not survey.live.all():
            interval = min(interval, BENCH_FRAMES)
        self.next_fit = now + interval
        self._forget(survey.waking | benched)
        if survey.fit(survey.live & ~benched):
            if self.background:
                self._forget(survey.used & ~self.background.used)
            elif (
                survey.void is not None and (guess := self.maps.get("blink")) and not guess.support
            ):
                self.maps["blink"] = guess.without(survey.void)
            self._hands_off = ~survey.live | (self._hands_off & benched)
            self.background, self._spare = survey, self.background
            self._install()

    def _pieces_in_zones(self, first: int, frames: int) -> Mask:
        """Also lets go of the zones that ended before the first frame."""
        self._zone_spans = [span for span in self._zone_spans if span[1] > max(first, span[0])]
        in_zones = np.zeros(frames // PIECE_FRAMES, bool)
        for start, stop in self._zone_spans:
            last_piece = (stop - 1 - first) // PIECE_FRAMES
            in_zones[max(0, start - first) // PIECE_FRAMES : last_piece + 1] = True
        return in_zones

    def _forget(self, channels: Mask) -> None:
        for channel in channels.nonzero()[0].tolist():
            self._tracker.forget(channel)

    def fit_afresh(self, now: int) -> None:
        """After a disturbance of the whole head, which tells nothing of single channels."""
        self._forget(np.ones(self._channels, bool))
        if self._benched_until.any():
            self._benched_until[:] = 0
            self.next_fit = now

    def would_bench_most(self, culprits: list[int]) -> bool:
        benched = np.count_nonzero(self._benched_until * self.background.live)
        return bool(len(culprits) + benched > self.background.live.sum() / 2)

    def bench(self, culprits: list[int], now: int) -> None:
        """Leaves channels out of the estimate for a while."""
        jumps = np.abs(self._tracker.change[culprits]) / self.background.deviations[culprits]
        self._hands_off[culprits] = jumps > RAIL_DEVIATIONS
        self._benched_until[culprits] = now + BENCH_FRAMES
        self.next_fit = min(self.next_fit, now + BENCH_FRAMES)
        self.background.fit(self.background.used & (self._benched_until <= now))
        self._install()

    def _install(self) -> None:
        background, used = self.background, self.background.used
        seen = {
            number: eye_map
            for number, kind in KIND_OF.items()
            if (eye_map := self.maps.get(kind)) and eye_map.share_on(used) > LEAST_SHARE[number]
        }
        alert_surprise = verdict.misfit_limit(sum(used.tolist())) + SURPRISE_MARGIN
        self._model = model = blank_model(self._channels, ALERT_EVIDENCE, alert_surprise)
        model.whitening[:] = background.whitening
        self.sources = {}
        if seen:
            filters = background.design(
                np.array([eye_map.weights for eye_map in seen.values()]),
                np.array([eye_map.doubt for eye_map in seen.values()]),
            )
            for (number, eye_map), designed in zip(seen.items(), filters, strict=False):
                model.weights[number], model.predictors[number], model.matched[number] = designed
                model.maps[number] = eye_map.weights * ~self._hands_off
                self.sources[number] = self._as_source(number, eye_map)
        self._send_model()

    def _as_source(self, number: int, eye_map: EyeMap) -> Source:
        scalp = eye_map.weights * self.background.used
        variances = eye_map.doubt + eye_map.errors(SHAPE_ERROR)
        large_size = verdict.LARGE * float(self.background.deviations[np.abs(scalp).argmax()])
        return Source(number, scalp, self._model.weights[number], variances, large_size)

    def _send_model(self) -> None:
        self.peak_weights: list[float] = np.abs(self._model.maps).max(axis=1).tolist()
        self._tracker.set_model(self._model)

    # ---- The maps ----

    @property
    def alert_surprise(self) -> float:
        return self._model.alert_surprise

    def velocity(self, source: int, frames: int) -> Floats:
        return np.asarray(self._model.weights[source] @ self._tracker.history(frames)[0])

    def noise(self, source: int) -> float:
        """What brain activity adds to a source in a frame, unforeseeably."""
        return 1 / (float(self._model.predictors[source, 0]) or np.inf)

    def map_of(self, kind: str) -> EyeMap:
        return self.maps.get(kind) or self.maps["blink"].loosened()

    def studied(self, eye_map: EyeMap, source: int, frames: int) -> EyeMap:
        """The map, refined by the event in the last frames."""
        frames = min(STUDY_FRAMES, frames)
        white = self._whitened(source, max(NOISE_FRAMES, frames))
        wave = self._model.weights[source] @ white
        brisk = np.abs(wave) > BRISK_DEVIATIONS
        brisk[:-frames] = False
        measured = maps.measure(white, wave, brisk)
        return eye_map.refined(measured, self.background.used) if measured else eye_map

    def _whitened(self, source: int, frames: int) -> Floats:
        """The channels' last velocities, through a source's predictor."""
        taps = np.convolve(self._model.predictors[source, : LAGS + 1], SMOOTHING)
        velocities = self._tracker.history(frames + len(taps) - 1)[0]
        # One pass over all the rows, end to end; what straddles two is cut off.
        white = np.convolve(velocities.ravel(), taps)[: velocities.size]
        return white.reshape(velocities.shape)[:, -frames:]

    def adopt(self, kind: str, eye_map: EyeMap, at_once: bool) -> None:
        """Unless `at_once`, it takes effect at the next fit."""
        self.maps[kind] = eye_map
        if kind == "blink":
            self._rival = None
        if at_once:
            self._install()

    def subtract_with(self, source: int, eye_map: EyeMap) -> None:
        """Changes only what is subtracted for a source, until the next model is installed."""
        self._model.maps[source] = eye_map.weights * ~self._hands_off
        self._send_model()

    def find_horizontal(self) -> bool:
        """Takes the present change for the horizontal map if it looks sideways.

        A proven map only loses some of its support.
        """
        if VERTICAL not in self.sources:
            return False
        blink, horizontal, live = (
            self.maps["blink"],
            self.maps.get("horizontal"),
            self.background.live,
        )
        white = self._whitened(VERTICAL, NOISE_FRAMES) * live[:, None]
        top = int(np.abs(self._tracker.change * live).argmax())
        just_now = np.arange(NOISE_FRAMES) >= NOISE_FRAMES - RAMP - 1
        measured = maps.measure(white, white[top], just_now)
        if not (measured and shapes.is_sideways(*measured, blink.weights)):
            return False
        found = maps.found_horizontal(measured, top, blink, live)
        if horizontal and horizontal.support and horizontal.likeness(found) > SAME_LIKENESS:
            found = horizontal
        elif horizontal and horizontal.support > 1:
            self.maps["horizontal"] = replace(horizontal, support=horizontal.support - 1)
            return False
        self._take_found("horizontal", found)
        return True

    def find_blink(self, now: int) -> EyeMap | None:
        """A blink in the last frames, if it should replace the blink map.

        One blink supplies a missing map. To overrule one takes several alike, more the better it
        is supported, with no blink that fits it in between.
        """
        history = self._tracker.history(20)
        slopes = (1 - LEVEL_DECAYS[-1]) * history[-1, :, :1]
        velocities = (history[0] - slopes) * self.background.live[:, None]
        change = shapes.blink_change(velocities, self.background.change_variances)
        if change is None:
            return None
        found = maps.found_blink(change, self.background.change_variances)
        known = self.maps.get("blink")
        if not known:
            return found
        if known.likeness(found) > SAME_LIKENESS:
            return None if known.support else found
        if now < self._last_vote + VOTE_INTERVAL:
            return None
        agrees = self._rival is not None and self._rival.likeness(found) > SAME_LIKENESS
        self._rival, self._rival_votes = found, 1 + agrees * self._rival_votes
        self._last_vote = now
        return found if self._rival_votes > 1 + known.support else None

    def start_over(self, blink: EyeMap) -> None:
        """Takes a newly found blink map."""
        known = self.maps.get("blink")
        if known and known.likeness(blink) <= SAME_LIKENESS:
            self.maps.clear()  # the names were wrong
        self._take_found("blink", blink)

    def _take_found(self, kind: str, eye_map: EyeMap) -> None:
        """Also forgives the channels that were benched for the event that it came from."""
        self._benched_until[:] = 0
        self._hands_off = ~self.background.live
        self.background.fit(self.background.live)
        self.adopt(kind, eye_map, at_once=True)
