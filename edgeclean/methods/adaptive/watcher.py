"""Opens and closes zones. It runs only when the tracker stops, on an alert or at its alarm.

Those are always the ends of frames, so block size changes nothing. Times here are in frames.
"""

import math
from dataclasses import dataclass
from typing import Any

from edgeclean.methods.adaptive import shapes, verdict
from edgeclean.methods.adaptive.learner import ALERT_EVIDENCE, KIND_OF, SETTLING_FRAMES, Learner
from edgeclean.methods.adaptive.maps import EyeMap
from edgeclean.methods.adaptive.reporter import Reporter
from edgeclean.methods.base import Setup
from edgeclean.tracking import HORIZONTAL, LOOKAHEAD, RAMP, VERTICAL

# Evidence is in deviations. Where a wearer's usual events stand far out of the noise, even the
# small ones do, and a marginal event is the brain's. So the threshold follows the usual evidence.
THRESHOLD_SHARE, MOST_THRESHOLD = 0.26, 6.5
FIRST_USUAL_EVIDENCE = 21
DOUBTFUL_EVIDENCE = 1.5  # above the threshold, the share subtracted grows to 1 over this much
LEAST_GAIN = 0.1
HINT_EVIDENCE = 3  # enough for a source to explain a change, though not to be subtracted
GROSS_SURPRISE = 50**2  # needs no second look
STUDY_EVIDENCE = 7.0  # weaker events teach nothing
DEAF_FRAMES = 2  # between judgements; under RAMP, so that no jump goes unseen
LOOK_FRAMES = (3, 7)  # after opening: when the rise has been seen, and then whether it holds
REVIEW_FRAMES = 8
HANG_FRAMES = 10  # at rest before a zone closes
HOLD_FRAMES = 64  # a gaze that stays away longer than this has moved for good
SHORT_FADE_FRAMES, LONG_FADE_FRAMES = 10, 45
SEARCH_FRAMES = 8  # after an unexplained rise, for the fall that would make it a blink
DISTRUST_FRAMES = 24  # after the last moment of a disturbance
# What was not the eyes echoes in the evidence for a while, so the threshold rises with its size.
ECHO_FRAMES, ECHO_FACTOR, MOST_ECHO_EVIDENCE = 24, 1.5, 20
OVERDUE_FRAMES = 128  # that a fit waits for the zones to close
SHIELD_FRAMES = 256


@dataclass
class OpenZone:
    opened: int
    kind: str
    prior: EyeMap
    """The kind's map before this event."""
    evidence: float = 0
    gain: float = 0
    alone: bool = True
    """No other zone has overlapped it, so it can teach a map."""
    looks: int = 0


class Watcher:
    def __init__(self, tracker: Any, setup: Setup, reporter: Reporter) -> None:
        self._tracker, self._reporter = tracker, reporter
        self._has_maps_to_learn = len(setup.channels) > 1
        self._learner = Learner(tracker, setup)
        self._zones: dict[int, OpenZone] = {}
        self._usual_evidence: list[float] = [FIRST_USUAL_EVIDENCE, FIRST_USUAL_EVIDENCE]
        self._search_until = self._distrust_until = self._last_puzzle = 0
        self._echoes: dict[int, tuple[float, int]] = {}
        tracker.alarm = SETTLING_FRAMES

    def decide(self) -> None:
        tracker, learner, now = self._tracker, self._learner, self._tracker.frames
        if now == SETTLING_FRAMES or (0 < self._distrust_until <= now and not tracker.alert):
            self._distrust_until = 0
            learner.fit_afresh(now)
        if tracker.alert:
            tracker.deaf_until = now + DEAF_FRAMES
            self._judge(now)
        if now < self._search_until and (blink := learner.find_blink(now)):
            self._start_over(blink, now)
        if any(self._has_run_away(source) for source in self._zones):
            self._distrust(now)
        for source in list(self._zones):
            self._review(source, now)
        if now >= learner.next_fit + (OVERDUE_FRAMES if self._zones else 0):
            for zone in self._zones.values():
                self._shield(zone, now)
            learner.fit(now)
        self._reporter.note_blindness(bool(self._distrust_until) or VERTICAL not in learner.sources)
        tracker.alarm = self._next_alarm(now)

    def _next_alarm(self, now: int) -> int:
        if now < self._search_until or self._distrust_until:
            return now + DEAF_FRAMES
        alarms = [
            zone.opened + LOOK_FRAMES[zone.looks]
            if zone.looks < len(LOOK_FRAMES)
            else now + REVIEW_FRAMES
            for zone in self._zones.values()
        ]
        return max(now + 1, min(alarms, default=self._learner.next_fit))

    # ---- Alerts ----

    def _judge(self, now: int) -> None:
        tracker, learner = self._tracker, self._learner
        evidence = tracker.evidence
        hinted = [
            n for n in learner.sources if evidence[n] > HINT_EVIDENCE and n not in self._zones
        ]
        sources, culprits = verdict.judge(
            tracker.change,
            learner.background,
            [source for number, source in learner.sources.items() if number in self._zones],
            [learner.sources[number] for number in hinted],
            self._reporter.usual_blink_size,
            lambda channel: shapes.is_abrupt(tracker.history(RAMP + 2)[0, channel]),
        )
        if sources and not culprits:
            for source in sources:
                if source in self._zones or evidence[source] > self._least_to_open(source, now):
                    self._open(source, now, evidence[source])
        elif culprits or tracker.surprise > learner.alert_surprise:
            # The first moment of an ocular event can look like anything, so look twice.
            is_confirmed = now <= self._last_puzzle + RAMP or tracker.surprise > GROSS_SURPRISE
            self._last_puzzle = now
            if VERTICAL not in self._zones:
                self._search_until = now + SEARCH_FRAMES
            if is_confirmed:
                self._meet_the_unexplained(now, culprits)

    def _meet_the_unexplained(self, now: int, culprits: list[int]) -> None:
        learner = self._learner
        widespread = bool(culprits) and bool(
            self._distrust_until or learner.would_bench_most(culprits)
        )
        if not (self._zones or self._distrust_until or widespread) and learner.find_horizontal():
            self._search_until = 0
            self._open(HORIZONTAL, now, math.sqrt(self._tracker.surprise))
            return
        if self._tracker.surprise > 2 * learner.alert_surprise:
            for source, evidence in enumerate(self._tracker.evidence):
                echo = min(MOST_ECHO_EVIDENCE, ECHO_FACTOR * evidence)
                if echo > self._least_to_open(source, now):
                    self._echoes[source] = (echo, now + ECHO_FRAMES)
        if widespread:
            self._distrust(now)
        elif culprits:
            for source, zone in list(self._zones.items()):
                if now - zone.opened <= RAMP:  # the culprit opened it
                    self._close(source, now, RAMP, study=False)
            learner.bench(culprits, now)

    def _least_to_open(self, source: int, now: int) -> float:
        if self._distrust_until:
            return math.inf
        echo, until = self._echoes.get(source, (0, 0))
        return max(self._threshold(source), echo if now <= until else 0)

    def _distrust(self, now: int) -> None:
        self._distrust_until = now + DISTRUST_FRAMES
        self._abandon_zones(now)

    def _abandon_zones(self, now: int) -> None:
        for source in list(self._zones):
            self._close(source, now, SHORT_FADE_FRAMES, study=False)

    def _start_over(self, blink: EyeMap, now: int) -> None:
        self._abandon_zones(now)
        self._search_until = self._distrust_until = 0
        self._learner.start_over(blink)
        self._open(VERTICAL, now, MOST_THRESHOLD + DOUBTFUL_EVIDENCE)

    # ---- Zones ----

    def _open(self, source: int, now: int, evidence: float) -> None:
        if source not in self._learner.sources:
            return
        if source not in self._zones:
            kind = KIND_OF[source]
            self._zones[source] = OpenZone(now, kind, self._learner.maps[kind])
            self._reporter.note_opening(source)
        zone = self._zones[source]
        for other in self._zones.values():
            other.alone &= len(self._zones) == 1
        zone.evidence = max(zone.evidence, evidence)
        gain = (zone.evidence - self._threshold(source)) / DOUBTFUL_EVIDENCE
        zone.gain = min(1, max(LEAST_GAIN, zone.gain, gain))
        self._tracker.open(source, zone.gain)

    def _threshold(self, source: int) -> float:
        wanted = THRESHOLD_SHARE * self._usual_evidence[source]
        return min(MOST_THRESHOLD, max(ALERT_EVIDENCE, wanted))

    def _has_run_away(self, source: int) -> bool:
        """A slipping headset can creep where no eye goes, without ever jumping."""
        size = abs(self._tracker.subtracted(source)) * self._learner.peak_weights[source]
        if size <= verdict.WILD_BLINKS * self._reporter.usual_blink_size:
            return False
        known = self._learner.sources.get(source)
        return known is not None and size > known.large_size

    def _review(self, source: int, now: int) -> None:
        zone, tracker = self._zones[source], self._tracker
        if source not in self._learner.sources:  # its channels are gone
            self._close(source, now, SHORT_FADE_FRAMES, study=False)
            return
        if zone.gain == 1:
            zone.evidence = max(zone.evidence, tracker.evidence[source])
        if zone.looks < len(LOOK_FRAMES) and now >= zone.opened + LOOK_FRAMES[zone.looks]:
            self._look(source, zone, now)
        still = now - LOOKAHEAD - max(zone.opened, tracker.stirred[source])
        if min(still, now - tracker.away[source]) > HANG_FRAMES:
            self._close(source, now, SHORT_FADE_FRAMES, study=True)
        elif still > HOLD_FRAMES:
            self._close(source, now, LONG_FADE_FRAMES, study=True)
        elif self._reporter.is_overdue(source):
            self._report(source, zone, None)

    def _look(self, source: int, zone: OpenZone, now: int) -> None:
        """Fits the map to this very event, while the delay still hides it."""
        learner, frames = self._learner, now - zone.opened + RAMP + 2
        zone.looks += 1
        last_look = zone.looks == len(LOOK_FRAMES)
        if last_look and source == VERTICAL and shapes.is_held(learner.velocity(source, frames)):
            if zone.prior is not learner.maps["blink"]:
                learner.adopt("blink", zone.prior, at_once=False)
            zone.kind, zone.prior = "vertical", learner.map_of("vertical")
            learner.subtract_with(source, self._studied(source, zone, frames))
        elif zone.prior.support < 2:
            studied = self._studied(source, zone, frames)
            if studied is not zone.prior:
                learner.adopt(zone.kind, studied, at_once=True)

    def _studied(self, source: int, zone: OpenZone, frames: int) -> EyeMap:
        if zone.alone and zone.evidence >= STUDY_EVIDENCE and self._has_maps_to_learn:
            return self._learner.studied(zone.prior, source, frames)
        return zone.prior

    def _close(self, source: int, now: int, fade_frames: int, study: bool) -> None:
        learner, zone = self._learner, self._zones.pop(source)
        self._report(source, zone, self._reporter.sample_at(now + fade_frames))
        self._tracker.close(source, fade_frames * self._reporter.hop)
        self._shield(zone, now - LOOKAHEAD)
        studied = zone.prior
        if study:
            news = zone.evidence - self._usual_evidence[source]
            self._usual_evidence[source] += zone.gain * news / 3
            studied = self._studied(source, zone, now - zone.opened + LOOKAHEAD)
        if studied is not zone.prior:
            learner.adopt(zone.kind, studied, at_once=False)
        if zone.kind == "vertical":
            learner.subtract_with(source, learner.maps["blink"])
        elif studied is not zone.prior and studied.support <= 2:
            learner.next_fit = min(learner.next_fit, now)

    def _shield(self, zone: OpenZone, stop: int) -> None:
        """Keeps a zone out of the background, but only so far: what never ends is background."""
        self._learner.note_zone(zone.opened - LOOKAHEAD, min(stop, zone.opened + SHIELD_FRAMES))

    def finish(self, samples: int) -> None:
        """The stream has ended, after this many samples."""
        for source, zone in self._zones.items():
            self._report(source, zone, samples)

    def _report(self, source: int, zone: OpenZone, stop_sample: int | None) -> None:
        noise, scale = zone.gain * self._learner.noise(source), self._learner.peak_weights[source]
        self._reporter.report(source, noise, scale, stop_sample, zone.evidence >= STUDY_EVIDENCE)
