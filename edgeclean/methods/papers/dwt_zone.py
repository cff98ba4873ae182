"""`dwt-zone`: a wavelet detail marks the zone, and the approximation is subtracted inside it.

Taheri Gorji, Koohpayezadeh and Haddadnia, "Ocular Artifact Detection and Removing from EEG by
wavelet families: A Comparative Study".
"""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.baseline import deviation
from edgeclean.methods.papers.epoch_method import EpochMethod, level_at, waveform
from edgeclean.methods.papers.spans import spans
from edgeclean.methods.papers.zone_gate import GatedEpoch, confine

LEVEL, PAPER_RATE_HZ = 4, 250  # the detail is 8-16 Hz, the approximation 0-8 Hz
THRESHOLD_DEVIATIONS = 3
CYCLE_S = 1 / 8  # the detail's longest: a zone goes on across its zero crossings


class DwtZone(EpochMethod):
    """`threshold_uv` is on the detail's magnitude. None derives it from each channel's own."""

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        wavelet: str = "db7",
        threshold_uv: float | None = None,
    ) -> None:
        super().__init__(setup, gated=not published)
        if threshold_uv is not None and threshold_uv < 0:
            raise ValueError(f"threshold_uv must be 0 or more, not {threshold_uv:g}")
        self._threshold_uv = threshold_uv
        level = level_at(setup.rate_hz, LEVEL, PAPER_RATE_HZ)
        self._dwt = setup.kernels.Dwt(len(setup.channels), self.samples, wavelet, level)

    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats:
        bands = self._dwt.forward(epoch)
        detail = waveform(self._dwt, bands, 1)
        if self._threshold_uv is None:
            marked = np.abs(detail) > THRESHOLD_DEVIATIONS * deviation(detail)[:, None]
        else:
            marked = np.abs(detail) > self._threshold_uv
        if gated:  # the detail marks only a blink's steep middle, and misses a slow one
            zones = gated.zones_of(epoch, marked)
            if self._threshold_uv is not None:  # the user's word is final
                zones = [[z for z in own if marked[c, z].any()] for c, own in enumerate(zones)]
        else:
            zones = [spans(row, self.setup.samples_in(CYCLE_S)) for row in marked]
        return confine(waveform(self._dwt, bands, 0), zones, self.setup.rate_hz)
