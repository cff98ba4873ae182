"""The zone gate that the published methods share: correct only where the eyes plainly moved.

The papers' rules mostly rank, so left alone they find something to remove in every epoch. Every
size here is relative to the epoch's own background, so units and gains do not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.baseline import deviation, median
from edgeclean.methods.papers.spans import spans, window

SMOOTH_S = 0.1  # one cycle of alpha, which it cancels; a blink is longer
WANDER_S = 0.5  # longer than a blink
FADE_S = 0.1  # at each end of a zone
# In deviations: a zone passes the first, and lasts while it is over the second. A channel or a
# component is known to be in a zone, so less is asked of it.
OPEN, CLOSE, TAKES_PART = 5.0, 2.0, 3.5
UNMISTAKABLE = 2 * TAKES_PART
ENOUGH_FALL = 4  # from the front of the head to the rest; the brain's slow waves spread wider
DEAD_SHARE = 0.01  # of the typical row's deviation: a flat or railed row, with rounding noise
LEAST_QUIET_SHARE = 0.25  # of an epoch, to measure a background on


@dataclass(frozen=True)
class GatedEpoch:
    """What the zone gate found in an epoch."""

    zones: list[slice]
    """Those that are to be corrected now. Their fades do not overlap."""
    quiet: Mask
    """The samples that show the background."""
    gate: "ZoneGate"

    def zones_of(self, rows: Floats, marked: Mask | None = None) -> list[list[slice]]:
        """For each row, the zones in which it stands out.

        `marked` is a paper's own detection. Where that saw nothing, a row must be unmistakable.
        """
        scores = self.gate.prominence(rows, self.quiet)
        zones: list[list[slice]] = [[] for _ in rows]
        for zone in self.zones:
            seen = marked is None or marked[:, zone].any(axis=1)
            limits = np.where(seen, TAKES_PART, UNMISTAKABLE)
            for row in np.flatnonzero(scores[:, zone].max(axis=1) > limits):
                zones[row].append(zone)
        return zones


class ZoneGate:
    """Finds ocular zones in a signal that has no baseline."""

    def __init__(self, setup: Setup) -> None:
        self.rate_hz, self._smooth, channels = setup.rate_hz, setup.kernels.smooth, setup.channels
        self._fade = round(FADE_S * setup.rate_hz)
        self._half_smooth = round(SMOOTH_S * setup.rate_hz) // 2
        self._half_wander = round(WANDER_S * setup.rate_hz) // 2
        leading = leads.may_lead(channels)
        self._front, self._rest = np.flatnonzero(leading), np.flatnonzero(~leading)
        self._watched = np.vstack([np.eye(len(channels))[leading], leads.eog_weights(channels)])
        # Halfway, in decibels, from an even field to the fall that these electrodes should see.
        gains = np.nan_to_num(np.abs(montage.typical_maps(channels)[0]), nan=1)
        rest = 1 if leading.all() else median(gains[~leading]) + 1e-9
        self._least_fall = np.clip(np.sqrt(gains[leading].max() / rest), 1, ENOUGH_FALL)

    def inside(self, signal: Floats) -> Mask:
        """The samples that lie in a zone."""
        inside = np.zeros(signal.shape[1], bool)
        scores = self.prominence(self._watched @ signal, ~inside)
        for score in scores[scores.max(axis=1) > OPEN]:
            for span in spans(score > CLOSE, 2 * self._fade):
                peak = span.start + int(score[span].argmax())
                if score[peak] > OPEN and not inside[span].all():
                    inside[span] |= self.is_frontal(self._change(signal, span.start, peak))
        return inside

    def around(self, inside: Mask, wanted: slice) -> GatedEpoch:
        """The zones that reach the wanted samples."""
        first, last = wanted.start - self._fade, wanted.stop + self._fade
        zones = [z for z in spans(inside, 2 * self._fade) if z.start < last and z.stop > first]
        quiet = ~inside | (np.count_nonzero(inside) > (1 - LEAST_QUIET_SHARE) * len(inside))
        return GatedEpoch(zones, quiet, self)

    def prominence(self, rows: Floats, quiet: Mask) -> Floats:
        """How far each sample stands out from its row's quiet ones, in deviations.

        It is the greater of two measures: the slow wave, which shows a held gaze, and that wave
        without its wander, which shows a blink on an unsteady baseline.
        """
        slow = self._smooth(rows, self._half_smooth)
        sizes = np.abs([slow, slow - self._smooth(slow, self._half_wander)])
        deviations = deviation(sizes.take(np.flatnonzero(quiet)[:: self._half_smooth], axis=2))
        alive = deviations > DEAD_SHARE * median(deviations)[:, None]
        sizes /= np.where(alive, deviations, np.inf)[..., None]
        return np.asarray(np.maximum(*sizes))

    def _change(self, signal: Floats, start: int, peak: int) -> Floats:
        """In each channel, from just before a zone to its peak."""
        half = round(SMOOTH_S * self.rate_hz / 2)
        before = signal[:, max(0, start - 2 * self._fade) : start + 1]
        top = signal[:, max(0, peak - half) : peak + half + 1]
        return np.asarray(top.sum(axis=1) / top.shape[1] - before.sum(axis=1) / before.shape[1])

    def is_frontal(self, field: Floats) -> bool:
        """Whether a value for each channel falls off towards the back as the eyes' field does."""
        if not len(self._rest):
            return True
        front = max(field[self._front].tolist(), key=abs)
        # Signed, since an average reference turns the rest of the head the other way.
        return bool(self._least_fall * median(np.sign(front) * field[self._rest]) < abs(front))


def confine(rows: Floats, zones: Sequence[Sequence[slice]], rate_hz: float) -> Floats:
    """Each row inside its own zones, fading to exactly zero outside them."""
    confined = np.zeros(rows.shape)
    for index, own in enumerate(zones):
        if own:
            confined[index] = rows[index] * window(own, rows.shape[1], round(FADE_S * rate_hz))
    return confined
