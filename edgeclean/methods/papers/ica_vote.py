"""`ica-vote`: measures of likeness to the EOG, and of peakedness, vote on an epoch's components.

Ghandeharion and Erfanian, Medical Engineering & Physics, 2010. Numbers refer to that paper.
"""

import functools
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats, check_count
from edgeclean.kernels.native import Infomax
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.components import (
    MAX_ITERATIONS,
    TOLERANCE,
    DeflatingICA,
    IcaMethod,
    kurtosis,
    principal_axes,
)
from edgeclean.methods.papers.epoch_method import level_at, waveform
from edgeclean.methods.papers.zone_gate import GatedEpoch

WAVELET, LEVEL, PAPER_RATE_HZ = "bior4.4", 5, 256
FLAT_SHARE = 1e-4  # of the other EOG: any less is rounding error
MEASURES = 13  # three for each EOG, and seven of kurtosis


class IcaVote(IcaMethod):
    """A component is removed if it gets this many `flags`."""

    epoch_s = 4

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        ica: Literal["infomax", "fastica"] = "infomax",
        flags: int = 4,
    ) -> None:
        super().__init__(setup, gated=not published)
        self._flags = check_count("flags", flags, MEASURES)
        kernels, samples = setup.kernels, self.fit_size[1]
        self._ica: Infomax | DeflatingICA
        if ica == "infomax":
            self._ica = kernels.Infomax(*self.fit_size, MAX_ITERATIONS, TOLERANCE)
        else:
            self._ica = DeflatingICA(kernels, *self.fit_size)
        self._eog_weights = leads.eog_weights(setup.channels)
        self._information = kernels.MutualInformation(2, samples)
        level = level_at(setup.rate_hz / self.step, LEVEL, PAPER_RATE_HZ)
        self._dwt_of = functools.cache(lambda rows: kernels.Dwt(rows, samples, WAVELET, level))
        self._dwt_of(len(setup.channels))  # imports PyWavelets now, not at the first blink

    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats | None:
        """Section 2.4."""
        components = self.decompose(self._ica, epoch, gated)
        if components is None:
            return None
        sources = self.thinned(components.sources)
        likeness = self.likeness(self.thinned(epoch), sources, components.maps)
        ocular = count_flags(likeness, self.peakedness(sources)) >= self._flags
        if gated:
            ocular |= components.leading(gated)
        return components.project_back(ocular, epoch, gated)

    def likeness(self, x: Floats, sources: Floats, maps: Floats) -> Floats:
        """Correlation (eq. 6), projection strength (eq. 5) and mutual information (eq. 4).

        Each has a row for each EOG that is not flat.
        """
        weights = self._eog_weights if self._eog_weights.any() else principal_axes(x)[:2]
        eog = weights @ x
        deviations = eog.std(axis=1)
        live = deviations > FLAT_SHARE * deviations.max()
        correlations = _standard(eog[live]) @ _standard(sources).T / x.shape[1]
        strengths = weights[live] @ maps
        strengths *= 100 / np.linalg.norm(strengths, axis=1, keepdims=True)
        return np.vstack([correlations, strengths, self._information.measure(eog, sources)[live]])

    def peakedness(self, sources: Floats) -> Floats:
        """Excess kurtosis of the sources, then of A5, A4, A3, D5, D4 and D3 (section 3.3)."""
        dwt = self._dwt_of(len(sources))
        bands = dwt.forward(sources)
        a5, d5, d4, d3 = (waveform(dwt, bands, kept) for kept in range(4))
        return kurtosis(np.array([sources, a5, a5 + d5, a5 + d5 + d4, d5, d4, d3])) - 3


def _standard(rows: Floats) -> Floats:
    return np.asarray((rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True))


def count_flags(likeness: Floats, peakedness: Floats) -> NDArray[Any]:
    """From (measures, components): a likeness flags its largest, a kurtosis its two largest."""
    flagged = [np.abs(likeness).argmax(axis=1), np.argsort(-peakedness, axis=1)[:, :2].ravel()]
    return np.bincount(np.concatenate(flagged), minlength=likeness.shape[1])
