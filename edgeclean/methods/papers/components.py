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
from edgeclean.methods.papers.zone_gate import GatedEpoch, confine

FIT_RATE_HZ = 4 * CORNER_HZ  # more samples of the filtered copy would tell ICA nothing new
MAX_ITERATIONS, TOLERANCE = 200, 1e-3  # an epoch's sampling error is larger than that
# With fewer for each entry of its matrix, ICA splits one blink among several components.
SAMPLES_PER_WEIGHT = 7
ALIKE_SHARE = 1e-5  # of channels this alike, the average reference would leave only rounding error


@dataclass(frozen=True)
class Components:
    """An epoch, as far as it is maps @ sources."""

    maps: Floats
    sources: Floats
    converged: Mask | bool = True
    """A source that did not converge is never removed."""

    def leading(self, gated: GatedEpoch) -> Mask:
        """The component that carries most of each zone. A ranking can overlook it."""
        leading, gains = np.zeros(len(self.sources), bool), np.sum(self.maps**2, axis=0)
        for zone in gated.zones:
            leading[np.argmax(gains * np.sum(self.sources[:, zone] ** 2, axis=1))] = True
        return leading

    def project_back(
        self, shares: Floats | Mask, epoch: Floats, gated: GatedEpoch | None
    ) -> Floats | None:
        """These shares of the components, on the scalp. None if none of them converged."""
        chosen = np.flatnonzero(shares * self.converged)
        if not len(chosen):
            return None if shares.any() else np.zeros_like(epoch)
        maps, sources = self.maps[:, chosen] * shares[chosen], self.sources[chosen]
        if not gated:
            return maps @ sources
        maps = maps * [gated.gate.is_frontal(scalp_map) for scalp_map in maps.T]
        zones = gated.zones_of(sources)
        for zone in gated.zones:  # a correction must not add more than it takes
            removed = maps @ (sources[:, zone] * [[zone in own] for own in zones])
            if np.sum((epoch[:, zone] - removed) ** 2) > np.sum(epoch[:, zone] ** 2):
                zones = [[other for other in own if other != zone] for own in zones]
        return maps @ confine(sources, zones, gated.gate.rate_hz)


class DeflatingICA:
    """FastICA by kurtosis, one source at a time, which keeps a blink in one piece.

    A nearly Gaussian source may turn for ever without spoiling the ocular ones, so `converged` is
    given for each source. One more iteration shows which have come to rest.
    """

    unmixing: Floats
    converged: Mask

    def __init__(self, kernels: Backend, channels: int, samples: int) -> None:
        self._ica, self._once_more = (
            kernels.FastICA(channels, samples, most, TOLERANCE, mode="deflation", contrast="cube")
            for most in (MAX_ITERATIONS, 1)
        )

    def fit(self, x: Floats) -> Self:
        ica = self._ica.fit(x)
        self.unmixing, self.converged = ica.unmixing, np.full(ica.rank, ica.converged)
        if ica.rank and not ica.converged:
            cosines = np.sum(self._once_more.fit(x, ica.unmixing).unmixing * ica.mixing.T, axis=1)
            self.converged = 1 - np.abs(cosines) < TOLERANCE
        return self


class IcaMethod(EpochMethod):
    def __init__(self, setup: Setup, *, gated: bool) -> None:
        if len(setup.channels) < 2:
            raise ValueError(
                "ICA cannot separate a single channel; use adaptive, dwt-zone or swt-sure"
            )
        super().__init__(setup, gated=gated)
        self.step = max(1, int(setup.rate_hz / FIT_RATE_HZ))
        self.fit_size = len(setup.channels), len(range(0, self.samples, self.step))
        self._dimensions = round(math.sqrt(self.epoch_s * FIT_RATE_HZ / SAMPLES_PER_WEIGHT))

    def thinned(self, rows: Floats) -> Floats:
        """The samples that are fitted and measured, so that a high rate costs no more."""
        return rows[:, :: self.step]

    def decompose(
        self,
        ica: Infomax | DeflatingICA,
        epoch: Floats,
        gated: GatedEpoch | None,
        *,
        average: bool = False,
    ) -> Components | None:
        """None if nothing converged. `average` fits in the common average reference."""
        x = self.thinned(epoch)
        x = x - x.mean(axis=1, keepdims=True)
        average = average and bool(np.abs(x - x[0]).max() > ALIKE_SHARE * np.abs(x[0]).max())
        view = np.eye(len(x)) - average / len(x)
        if gated and len(x) > self._dimensions:
            axes = principal_axes(view @ x)[: self._dimensions]
            view = axes.T @ axes @ view
        if not np.any(ica.fit(view @ x).converged):
            return None
        unmixing = ica.unmixing @ view
        # By regression on the channels as they came, so the maps are in the user's reference.
        sources = unmixing @ x
        maps = np.linalg.solve(sources @ sources.T, sources @ x.T).T
        return Components(maps, unmixing @ epoch, ica.converged)


def principal_axes(x: Floats) -> Floats:
    """As rows, strongest first."""
    return np.linalg.eigh(x @ x.T)[1].T[::-1]


def kurtosis(rows: Floats) -> Floats:
    """Pearson's, along the last axis: 3 for a Gaussian, and 0 for a flat row."""
    squares = np.square(rows - rows.mean(axis=-1, keepdims=True), dtype=np.float64)
    variances = squares.mean(axis=-1)
    return np.asarray(np.mean(squares**2, axis=-1) / np.where(variances, variances, 1) ** 2)
