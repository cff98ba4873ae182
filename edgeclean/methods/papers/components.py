"""What the ICA methods share."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.kernels.backend import Backend
from edgeclean.kernels.native import Infomax
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.epoch_method import CORNER_HZ, EpochMethod
from edgeclean.methods.papers.zone_detector import HISTORY_S, Detection

FIT_RATE_HZ = 4 * CORNER_HZ  # more samples of the filtered copy would tell ICA nothing new
# The default fits what is faster than this. Slow waves have so few cycles in an epoch that they
# resemble the blinks by chance.
FIT_BASELINE_S = 0.25
MAX_ITERATIONS, TOLERANCE = 200, 1e-3  # an epoch's sampling error is larger than that
# With fewer than 7 samples for each entry of its matrix, ICA splits a blink among components.
MOST_DIMENSIONS = round(math.sqrt(HISTORY_S * FIT_RATE_HZ / 7))


@dataclass(frozen=True)
class Components:
    """An epoch, as far as it is maps @ sources, where sources = unmixing @ epoch."""

    maps: Floats
    unmixing: Floats
    sources: Floats
    converged: Mask | bool = True
    """A source that did not converge is never removed."""


class DeflatingICA:
    """FastICA, one source at a time, which keeps a blink in one piece.

    A nearly Gaussian source may turn for ever without spoiling the ocular ones, so `converged` is
    given for each source. One more iteration shows which have come to rest.
    """

    mixing: Floats
    unmixing: Floats
    converged: Mask

    def __init__(self, kernels: Backend, channels: int, samples: int, contrast: str) -> None:
        self._kernels = kernels
        self._ica, self._once_more = (
            kernels.FastICA(channels, samples, most, TOLERANCE, mode="deflation", contrast=contrast)
            for most in (MAX_ITERATIONS, 1)
        )

    def fit(self, x: Floats) -> Self:
        ica = self._ica.fit(x)
        if ica.rank and not ica.converged:  # a source that turns drags all later ones with it
            peakedness = self._kernels.excess_kurtosis(self._kernels.mix(ica.unmixing, x))
            ica.fit(x, ica.unmixing[np.argsort(-peakedness)])
        self.mixing, self.unmixing = ica.mixing, ica.unmixing
        self.converged = np.full(ica.rank, ica.converged)
        if ica.rank and not ica.converged:
            cosines = np.sum(self._once_more.fit(x, ica.unmixing).unmixing * ica.mixing.T, axis=1)
            self.converged = 1 - np.abs(cosines) < TOLERANCE
        return self


Ica = Infomax | DeflatingICA


class IcaMethod(EpochMethod):
    def __init__(self, setup: Setup, published: bool) -> None:
        if len(setup.channels) < 2:
            raise ValueError(
                "ICA cannot separate a single channel; use adaptive, dwt-zone or swt-sure"
            )
        super().__init__(setup, published)
        self.step = 1 if published else max(1, int(setup.rate_hz / FIT_RATE_HZ))
        self.fit_size = len(setup.channels), len(range(0, self.samples, self.step))

    def thinned(self, rows: Floats) -> Floats:
        """The samples that are fitted and measured, so that a high rate costs no more."""
        return rows[:, :: self.step]

    def to_fit(self, rows: Floats) -> Floats:
        """What the default fits. A filter in time leaves the scalp maps as they are."""
        x, half = self.thinned(rows), self.setup.samples_in(FIT_BASELINE_S / 2 / self.step)
        return self.kernels.less_baseline(x, np.ones(x.shape[1]), half)

    def decompose(self, ica: Ica, epoch: Floats) -> Components | None:
        """Plain ICA, whose maps are the inverse of its unmixing. None if nothing converged."""
        if not np.any(ica.fit(epoch).converged):
            return None
        sources = self.kernels.mix(ica.unmixing, epoch)
        return Components(ica.mixing, ica.unmixing, sources, ica.converged)

    def decompose_fast_part(self, ica: Ica, epoch: Floats) -> Components | None:
        """The default's ICA, in no more dimensions than an epoch can support."""
        mix, covariance, x = self.kernels.mix, self.kernels.covariance, self.to_fit(epoch)
        view = np.eye(len(x))
        if len(x) > MOST_DIMENSIONS:
            axes = principal_axes(covariance(x, x))[:MOST_DIMENSIONS]
            view = axes.T @ axes
        if not np.any(ica.fit(mix(view, x)).converged):
            return None
        unmixing = ica.unmixing @ view
        fitted = mix(unmixing, x)
        maps = np.linalg.solve(covariance(fitted, fitted), covariance(fitted, x)).T
        return Components(maps, unmixing, mix(unmixing, epoch), ica.converged)

    def project_back(self, parts: Components, shares: Floats | Mask) -> Floats | None:
        """These shares of the components, on the scalp. None if none of them converged."""
        usable = shares * parts.converged
        if shares.any() and not usable.any():
            return None
        return self.kernels.mix(parts.maps * usable, parts.sources)

    def project_zones(
        self, parts: Components, found: Detection, picked: Mask, shares: Floats | float = 1
    ) -> Floats | None:
        """Each frontal component, within the zones that it takes part in."""
        background = self.kernels.mix(parts.unmixing, found.background)
        inside = found.taking_part(parts.sources, background, picked)
        frontal = np.array([found.detector.frontal(field) for field in parts.maps.T])
        ocular = inside.any(axis=1) & frontal
        confined = found.confine(parts.sources, inside)
        return self.project_back(
            Components(parts.maps, parts.unmixing, confined, parts.converged), ocular * shares
        )


def principal_axes(covariance: Floats) -> Floats:
    """As rows, strongest first."""
    return np.linalg.eigh(covariance)[1].T[::-1]
