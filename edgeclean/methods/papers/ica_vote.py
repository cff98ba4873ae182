"""`ica-vote`: measures of likeness to the EOG, and of peakedness, vote on an epoch's components.

Ghandeharion and Erfanian, Medical Engineering & Physics, 2010. Numbers refer to that paper. Where
it is silent, or cannot be followed:

- It lists 10 measures in Tables 4 and 5, and 13 in section 3.3. Only the 13 remove the three
  components that it shows being removed, so they vote here.
- Its 45 Hz low-pass is of fourth order here, with notches for mains. Each epoch is detrended.
- Without EOG leads, frontal ones stand in. Without names, the first two principal components do.
- Extended Infomax takes approximate Newton steps. An epoch that does not converge is left alone.
"""

import functools
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats, Mask, check_count
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.components import (
    MAX_ITERATIONS,
    TOLERANCE,
    Components,
    DeflatingICA,
    Ica,
    IcaMethod,
    principal_axes,
)
from edgeclean.methods.papers.epoch_method import Paper, level_at, waveform
from edgeclean.methods.papers.zone_detector import Detection

WAVELET, LEVEL, PAPER_RATE_HZ = "bior4.4", 5, 256
WAVEFORMS = ((0,), (0, 1), (0, 1, 2), (1,), (2,), (3,))  # the bands of A5, A4, A3, D5, D4 and D3
FLAT_SHARE = 1e-4  # of the other EOG: any less is rounding error
MEASURES = 13  # three for each EOG, and seven of kurtosis


class IcaVote(IcaMethod):
    """A component is removed if it gets this many `flags`."""

    paper = Paper(epoch_s=4, corner_hz=45)

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        ica: Literal["infomax", "fastica"] = "infomax",
        flags: int = 4,
    ) -> None:
        super().__init__(setup, published)
        self._flags = check_count("flags", flags, MEASURES)
        kernels, samples = self.kernels, self.fit_size[1]
        self.ica: Ica
        if ica == "infomax":
            self.ica = kernels.Infomax(*self.fit_size, MAX_ITERATIONS, TOLERANCE)
        else:
            self.ica = DeflatingICA(kernels, *self.fit_size, "logcosh")
        self._eog_weights = leads.eog_weights(setup.channels)
        self._information = kernels.MutualInformation(2, samples)
        level = level_at(setup.rate_hz / self.step, LEVEL, PAPER_RATE_HZ)
        self._dwt_of = functools.cache(lambda rows: kernels.Dwt(rows, samples, WAVELET, level))
        self._dwt_of(len(setup.channels))  # imports PyWavelets now, not at the first blink

    def as_published(self, epoch: Floats) -> Floats | None:
        """Section 2.4."""
        parts = self.decompose(self.ica, epoch)
        return self.project_back(parts, self.vote(epoch, parts)) if parts else None

    def in_zones(self, epoch: Floats, found: Detection) -> Floats | None:
        parts = self.decompose_fast_part(self.ica, epoch)
        return self.project_zones(parts, found, self.vote(epoch, parts)) if parts else None

    def vote(self, epoch: Floats, parts: Components) -> Mask:
        sources = self.thinned(parts.sources)
        likeness = self.likeness(self.thinned(epoch), sources, parts.maps)
        return count_flags(likeness, self.peakedness(sources)) >= self._flags

    def likeness(self, x: Floats, sources: Floats, maps: Floats) -> Floats:
        """Correlation (eq. 6), projection strength (eq. 5) and mutual information (eq. 4).

        Each has a row for each EOG that is not flat.
        """
        covariance, weights = self.kernels.covariance, self._eog_weights
        if not weights.any():
            weights = principal_axes(covariance(x, x))[:2]
        eog = self.kernels.mix(weights, x)
        deviations, spreads = (np.sqrt(np.abs(np.diag(covariance(y, y)))) for y in (eog, sources))
        live = deviations > FLAT_SHARE * deviations.max()
        correlations = covariance(eog, sources)[live] / np.outer(deviations[live], spreads)
        strengths = weights[live] @ maps
        strengths *= 100 / np.linalg.norm(strengths, axis=1, keepdims=True)
        return np.vstack([correlations, strengths, self._information.measure(eog, sources)[live]])

    def peakedness(self, sources: Floats) -> Floats:
        """Excess kurtosis of the sources, then of their waveforms (section 3.3)."""
        dwt = self._dwt_of(len(sources))
        bands = dwt.forward(sources)
        waves = [sources, *(waveform(dwt, bands, *kept) for kept in WAVEFORMS)]
        return np.array([self.kernels.excess_kurtosis(rows) for rows in waves])


def count_flags(likeness: Floats, peakedness: Floats) -> NDArray[Any]:
    """From (measures, components): a likeness flags its largest, a kurtosis its two largest."""
    flagged = [np.abs(likeness).argmax(axis=1), np.argsort(-peakedness, axis=1)[:, :2].ravel()]
    return np.bincount(np.concatenate(flagged), minlength=likeness.shape[1])
