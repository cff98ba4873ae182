"""Extended Infomax, and spatially constrained FastICA."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape, check_size
from edgeclean.kernels.checks import check_angle, check_stopping
from edgeclean.kernels.reference.ica.fastica import Whitener, orthonormal

# As in the C kernels, which give the reasons.
LEAST_CURVATURE, MOST_CHANGE = 0.02, 0.9
STEP_GROWTH, STEP_CUT = 1.2, 0.5
LEAST_SINE = 0.1


class _Iterative:
    rank: int
    iterations: int
    converged: bool

    def __init__(self, channels: int, samples: int, max_iter: int, tol: float) -> None:
        self.channels, self.samples = check_size(channels, samples)
        check_stopping(max_iter, tol)
        self._max_iter, self._tol = max_iter, tol

    def _settled(self, direction: Floats, advanced: Floats) -> bool:
        return abs(1 - abs(float(direction @ advanced))) < self._tol

    def _report_source(self, settled: bool, iterations: int) -> None:
        self.converged &= bool(settled)
        self.iterations = max(self.iterations, iterations)


class Infomax(_Iterative):
    """Extended Infomax, for peaked and flat sources alike. Its results are named as FastICA's.

    It has converged when no entry of the natural gradient reaches `tol`.
    """

    unmixing: Floats
    mixing: Floats

    def __init__(self, channels: int, samples: int, max_iter: int = 200, tol: float = 1e-3) -> None:
        super().__init__(channels, samples, max_iter, tol)

    def fit(self, x: ArrayLike) -> Self:
        whitener = Whitener(self.channels, self.samples).fit(x)
        self.rank, self.iterations, self.converged = whitener.rank, 0, False
        weights, change, length = np.eye(self.rank), np.zeros((self.rank, self.rank)), 1.0
        while self.rank and self.iterations < self._max_iter:
            self.iterations += 1
            gradient, curvature = _likelihood_derivatives(weights @ whitener.white)
            if np.abs(gradient).max() < self._tol:
                self.converged = True
                break
            overshot = np.sum(gradient * change) < 0
            length = length * STEP_CUT if overshot else min(1, length * STEP_GROWTH)
            change = (curvature.T * gradient - gradient.T) / (curvature * curvature.T - 1)
            np.fill_diagonal(change, np.diag(gradient) / (1 + np.sum(weights**2, axis=1)))
            weights -= (
                min(length, MOST_CHANGE / np.abs(change).sum(axis=1).max()) * change @ weights
            )
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        self.unmixing = weights @ whitener.whitening
        self.mixing = whitener.dewhitening @ np.linalg.inv(weights)
        return self


def _likelihood_derivatives(sources: Floats) -> tuple[Floats, Floats]:
    """The natural gradient, and each pair's curvature [[c[i, j], 1], [1, c[j, i]]]."""
    shaped, variances = np.tanh(sources), np.mean(sources**2, axis=1)
    slopes = 1 - np.mean(shaped**2, axis=1)
    signs = np.where(slopes * variances > np.mean(shaped * sources, axis=1), 1, -1)
    scores = sources + signs[:, None] * shaped
    gradient = scores @ sources.T / sources.shape[1] - np.eye(len(sources))
    curvature = np.outer(1 + signs * slopes, variances)
    least = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
    return gradient, curvature + np.maximum(0, LEAST_CURVATURE - least)


class ConstrainedICA(_Iterative):
    """FastICA for only the sources whose maps lie within `angle_deg` of given ones.

    0 degrees is a hard constraint, and 90 a weak one that only starts the search. `rank` counts
    the sources: a map that adds nothing to the earlier ones gives none. Where the channels are
    dependent, a constraint is the part of its map that they can show.
    """

    unmixing: Floats
    mixing: Floats

    def __init__(
        self, channels: int, samples: int, angle_deg: float, max_iter: int = 200, tol: float = 1e-4
    ) -> None:
        super().__init__(channels, samples, max_iter, tol)
        self._angle_rad = check_angle(angle_deg)

    def fit(self, x: ArrayLike, maps: ArrayLike) -> Self:
        """`maps` is (count, channels)."""
        whitener = Whitener(self.channels, self.samples).fit(x)
        self.iterations, self.converged = 0, True
        directions = basis = np.zeros((0, whitener.rank))
        for wanted in check_shape("maps", maps, None, self.channels):
            start = orthonormal(whitener.whitening @ wanted, basis[:0])
            if start is None or len(basis) == whitener.rank:
                continue
            direction = self._refine(start, basis, whitener) if self._angle_rad else start
            fresh = orthonormal(direction, basis)
            if fresh is not None and fresh @ direction > LEAST_SINE:
                directions, basis = np.vstack([directions, direction]), np.vstack([basis, fresh])
        self.rank = len(directions)
        self.converged &= self.rank > 0
        self.unmixing = np.linalg.solve(directions @ directions.T, directions) @ whitener.whitening
        self.mixing = whitener.dewhitening @ directions.T
        return self

    def _refine(self, direction: Floats, basis: Floats, whitener: Whitener) -> Floats:
        constraint = _unit(whitener.dewhitening @ direction)
        direction, settled, iterations = _unit(constraint @ whitener.dewhitening), False, 0
        while not settled and iterations < self._max_iter:
            iterations += 1
            shaped = np.tanh(direction @ whitener.white)
            advanced = orthonormal(
                whitener.white @ shaped - np.sum(1 - shaped**2) * direction, basis
            )
            if advanced is None:
                break
            within = self._within_cone(_unit(whitener.dewhitening @ advanced), constraint)
            advanced = _unit(whitener.whitening @ within)
            settled, direction = self._settled(direction, advanced), advanced
        self._report_source(settled, iterations)
        return direction

    def _within_cone(self, scalp_map: Floats, constraint: Floats) -> Floats:
        cosine, across = scalp_map @ constraint, orthonormal(scalp_map, constraint[None])
        if abs(cosine) >= math.cos(self._angle_rad) or across is None:
            return scalp_map
        sine = math.copysign(math.sin(self._angle_rad), cosine)
        return math.cos(self._angle_rad) * constraint + sine * across


def _unit(vector: Floats) -> Floats:
    return vector / float(np.linalg.norm(vector))
