"""`dwt-zone`: a wavelet detail marks the zone, and the approximation is subtracted inside it.

Taheri Gorji, Koohpayezadeh and Haddadnia, "Ocular Artifact Detection and Removing from EEG by
wavelet families: A Comparative Study". Where it is silent, or cannot be followed:

- Its threshold was set by hand. Here it is 3 deviations of the channel's detail in the epoch.
- Its recordings came high-passed at 0.5 Hz. Here each epoch is detrended.
"""

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.epoch_method import EpochMethod, Paper, level_at, waveform
from edgeclean.methods.papers.zone_detector import Detection

LEVEL, PAPER_RATE_HZ = 4, 250  # the detail is 8-16 Hz, the approximation 0-8 Hz
THRESHOLD_DEVIATIONS = 3


class DwtZone(EpochMethod):
    """`threshold_uv` is on the detail's magnitude. None derives it from each channel's own."""

    paper = Paper(epoch_s=3)

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        wavelet: str = "db7",
        threshold_uv: float | None = None,
    ) -> None:
        super().__init__(setup, published)
        if threshold_uv is not None and threshold_uv < 0:
            raise ValueError(f"threshold_uv must be 0 or more, not {threshold_uv:g}")
        self._threshold_uv = threshold_uv
        level = level_at(setup.rate_hz, LEVEL, PAPER_RATE_HZ)
        self._dwt = self.kernels.Dwt(len(setup.channels), self.samples, wavelet, level)

    def as_published(self, epoch: Floats) -> Floats:
        return self.kernels.confine(*self.analyse(epoch), 0)

    def in_zones(self, epoch: Floats, found: Detection) -> Floats:
        approximation, marked = self.analyse(epoch)
        inside = found.taking_part(epoch, found.background, marked)
        if self._threshold_uv is not None:  # the user's word is final
            for zone in found.zones:
                inside[~marked[:, zone].any(axis=1), zone] = False
        return found.confine(approximation, inside)

    def analyse(self, epoch: Floats) -> tuple[Floats, Mask]:
        """The approximation (section 4), and the samples that the detail marks (section 3)."""
        bands = self._dwt.forward(epoch)
        detail = waveform(self._dwt, bands, 1)
        if self._threshold_uv is None:
            thresholds = THRESHOLD_DEVIATIONS * self.kernels.deviation(detail)
        else:
            thresholds = np.full(len(epoch), self._threshold_uv)
        return waveform(self._dwt, bands, 0), self.kernels.hard_threshold(detail, thresholds) != 0
