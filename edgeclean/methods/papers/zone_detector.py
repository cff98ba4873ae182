"""The zone detector that the published methods share by default.

The papers' rules mostly rank, so left alone they find something to remove in every epoch. Here the
streaming kurtosis of a lead's velocity says whether the eyes are busy at all, and the lead's slope
says when they moved. Neither sees an electrode settle. Every size is relative to the background,
which is held while the eyes are busy, so that a burst of blinks does not become the norm.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from edgeclean.core.arrays import MAX_CHANNELS, Floats, Mask
from edgeclean.core.fifo import Fifo
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.spans import spans

HISTORY_S = 8  # of the signal, of its kurtosis, and of the background
VELOCITY_S = 0.03  # shorter than a lid's fall, so that even steady blinking stays peaked
WAVE_S = 0.1  # one cycle of alpha, which a mean this long cancels
BASELINE_S = 2  # to either side
FADE_S = 0.1  # at each end of a zone
BUSY_KURTOSIS = 1  # excess; resting EEG stays under it nine times in ten
# While a lead is busy its background may rise this slowly, and lag this far, in case it is real.
RISE_PER_S, MOST_LAG = 0.01, 6
# In deviations. A movement's slope passes the first, and it lasts while over the second. Its zone
# goes on while the wave is over the third.
OPEN, CLOSE, HELD = 5.0, 2.0, 2.5
# The RMS in a zone, in deviations, from which a row is corrected: if the paper's rule picked it,
# and if not.
TAKES_PART, UNMISTAKABLE = 2.6, 3.3
MOVEMENT_WEIGHT = 0.01  # in the baseline, which must exist in an endless burst too
# Of the typical channel's deviation: a flat lead's rounding noise, and a slope that no eye makes.
DEAD_SHARE, GROSS = 0.01, 300
LEAST_BACKGROUND_S = 1


@dataclass(frozen=True)
class Detection:
    """What the zone detector found in an epoch."""

    zones: list[slice]
    """Those that are to be corrected now."""
    inside: Mask
    """The samples of every zone, earlier ones too."""
    background: Floats
    """The channels' most recent samples outside zones, however long ago that was."""
    detector: "ZoneDetector"

    def later_by(self, samples: int) -> Self:
        zones = [slice(zone.start + samples, zone.stop + samples) for zone in self.zones]
        return replace(self, zones=zones, inside=np.pad(self.inside, (samples, 0)))

    def taking_part(self, rows: Floats, background: Floats, picked: Mask) -> Mask:
        """For each row, the samples of the zones in which it stands out from its background.

        `picked` is the paper's own detection, for each row or each sample. It lowers the bar.
        """
        kernels, half = self.detector.kernels, self.detector.half_wave
        views = [
            (view(rows, half), kernels.deviation(view(background, half)))
            for view in (kernels.smooth, kernels.slope)
        ]
        picked = np.broadcast_to(picked.reshape(len(rows), -1), rows.shape)
        inside = np.zeros(rows.shape, bool)
        for zone in self.zones:
            bar = np.where(picked[:, zone].any(axis=1), TAKES_PART, UNMISTAKABLE)
            for values, deviations in views:
                inside[kernels.mean_square(values[:, zone]) > (bar * deviations) ** 2, zone] = True
        return inside

    def confine(self, rows: Floats, inside: Mask) -> Floats:
        return self.detector.kernels.confine(rows, inside, self.detector.fade)


class ZoneDetector:
    def __init__(self, setup: Setup) -> None:
        self._setup, self.kernels, names = setup, setup.kernels, setup.channels
        self.fade, self.half_wave = setup.samples_in(FADE_S), round(WAVE_S / 2 * setup.rate_hz)
        self._half_velocity = max(1, round(VELOCITY_S / 2 * setup.rate_hz))
        self.frontal = leads.FrontalTest(names)
        eog = leads.eog_weights(names)
        frontal = np.eye(len(names))[leads.may_lead(names)]
        self._leads = np.vstack([eog[eog.any(axis=1)], frontal])[:MAX_CHANNELS]
        self._kurtosis = self.kernels.Kurtosis(len(self._leads), setup.samples_in(HISTORY_S))
        self._deviations: Floats | None = None
        self._background = Fifo(len(names))
        self._quiet_samples = 0

    def update(self, history: Floats, fresh: int, wanted: slice) -> tuple[Floats, Detection] | None:
        """The history without its baseline, and the zones that reach the wanted samples.

        The last `fresh` samples are new. A channel with a gross fault comes back as zeros, and if
        that leaves no lead, the answer is None.
        """
        kernels, setup = self.kernels, self._setup
        fields = kernels.slope(history, self.half_wave)
        typical = _middle(kernels.deviation(fields))
        faulty = np.abs(fields).max(axis=1) > (GROSS * typical or np.inf)
        sound = np.count_nonzero(self._leads[:, faulty], axis=1) == 0
        moving, active = self._movements(history, fields, sound, typical, fresh)
        if not sound.any():
            return None
        weights = np.where(moving, MOVEMENT_WEIGHT, 1)
        signal = kernels.less_baseline(history, weights, setup.samples_in(BASELINE_S / 2))
        signal[faulty] = 0
        background = self._background.held.copy()
        if background.shape[1] < setup.samples_in(LEAST_BACKGROUND_S):
            background = signal if moving.all() else signal[:, ~moving]
        inside = np.zeros_like(moving)
        if active.any():
            held = self._held(self._leads[active], signal, background)
            for span in spans(moving | held, self.fade):
                inside[span] = moving[span].any()
        self._remember(signal[:, wanted][:, ~inside[wanted]])
        first, last = wanted.start - self.fade, wanted.stop + self.fade
        zones = [z for z in spans(inside, 2 * self.fade) if z.start < last and z.stop > first]
        return signal, Detection(zones, inside, background, self)

    def _movements(
        self, history: Floats, fields: Floats, sound: Mask, typical: float, fresh: int
    ) -> tuple[Mask, Mask]:
        """The samples in which the eyes move, and the leads that show it."""
        busy = self._busy(self.kernels.mix(self._leads, history), fresh)
        slopes = self.kernels.mix(self._leads, fields)
        deviations = self._track_deviations(self.kernels.deviation(slopes), busy, typical, fresh)
        moving, active = np.zeros(history.shape[1], bool), np.zeros(len(slopes), bool)
        for lead in np.flatnonzero(busy & sound & (deviations > DEAD_SHARE * typical)):
            sizes = np.abs(slopes[lead])
            for span in spans(sizes > CLOSE * deviations[lead], self.half_wave):
                peak = span.start + sizes[span].argmax()
                if sizes[peak] > OPEN * deviations[lead] and self.frontal(fields[:, peak]):
                    moving[span] = active[lead] = True
        return moving, active

    def _busy(self, signals: Floats, fresh: int) -> Mask:
        """The newest velocities wait for the samples that they need."""
        velocities = self.kernels.slope(signals, self._half_velocity)[:, : -2 * self._half_velocity]
        newest = velocities[:, max(0, velocities.shape[1] - fresh) :]
        return np.asarray(self._kurtosis.update(newest) > BUSY_KURTOSIS)

    def _track_deviations(self, present: Floats, busy: Mask, typical: float, fresh: int) -> Floats:
        """Of each lead's background slope. A stream that starts busy takes a typical channel's."""
        if self._deviations is None:
            self._deviations = np.full(len(present), typical)
        risen = self._deviations * (1 + RISE_PER_S * fresh / self._setup.rate_hz)
        self._deviations = np.where(busy, np.clip(risen, present / MOST_LAG, present), present)
        return self._deviations

    def _held(self, weights: Floats, signal: Floats, background: Floats) -> Mask:
        """The samples in which any of these leads stays away from its baseline."""
        waves, usual = (
            self.kernels.smooth(self.kernels.mix(weights, x), self.half_wave)
            for x in (signal, background)
        )
        return np.asarray((np.abs(waves) > HELD * self.kernels.deviation(usual)[:, None]).any(0))

    def _remember(self, quiet: Floats) -> None:
        """The first half of a young stream is forgotten, since its electrodes were settling."""
        self._quiet_samples += quiet.shape[1]
        self._background.push(quiet.astype(float))
        self._background.keep_last(min(self._quiet_samples // 2, self._setup.samples_in(HISTORY_S)))


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])
