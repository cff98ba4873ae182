"""Whitening and FastICA."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape, check_size
from edgeclean.kernels.checks import check_fastica

RANK_FLOOR = 1e-6  # of the correlation matrix's largest eigenvalue, as in the C kernel


class Whitener:
    """After `fit`, white = whitening @ (x - its mean) has `rank` uncorrelated unit-variance rows.

    Flat, duplicated and dependent channels lower the rank. Non-finite input has rank 0.
    """

    rank: int
    whitening: Floats
    dewhitening: Floats
    white: Floats

    def __init__(self, channels: int, samples: int) -> None:
        self.channels, self.samples = check_size(channels, samples)

    def fit(self, x: ArrayLike) -> Self:
        centred = check_shape("x", x, self.channels, self.samples).astype(np.float64)
        if not np.isfinite(centred).all():
            centred[:] = 0
        centred -= centred[:, :1].copy()  # makes a flat channel exactly zero
        centred -= centred.mean(axis=1, keepdims=True)
        deviations = centred.std(axis=1)
        scales = np.divide(1, deviations, out=np.zeros(self.channels), where=deviations > 0)
        values, vectors = _eigh(centred @ centred.T / self.samples * np.outer(scales, scales))
        self.rank = int(np.sum(values > RANK_FLOOR * values[0]))
        spreads, vectors = np.sqrt(values[: self.rank, None]), vectors[: self.rank]
        self.whitening = vectors / spreads * scales
        self.dewhitening = (vectors * spreads * deviations).T
        self.white = self.whitening @ centred
        return self


class FastICA:
    """The twin of `kernels.FastICA`, which documents it."""

    rank: int
    iterations: int
    converged: bool
    unmixing: Floats
    mixing: Floats

    def __init__(
        self,
        channels: int,
        samples: int,
        max_iter: int = 200,
        tol: float = 1e-4,
        seed: int = 0,
        *,
        mode: str = "symmetric",
        contrast: str = "logcosh",
    ) -> None:
        self.channels, self.samples = check_size(channels, samples)
        check_fastica(max_iter, tol, seed, mode, contrast)
        self._max_iter, self._tol, self._seed = max_iter, tol, seed
        self._mode, self._contrast = mode, contrast

    def fit(self, x: ArrayLike, start: ArrayLike | None = None) -> Self:
        """Fits x. `start`, an earlier unmixing or its first rows, replaces the seeded start."""
        whitener = Whitener(self.channels, self.samples).fit(x)
        self.rank, self.iterations, self.converged = whitener.rank, 0, False
        rotation = np.zeros((self.rank, self.rank))
        if start is not None:
            rows = check_shape("start", start, None, self.channels)[: self.rank]
            rotation[: len(rows)] = rows @ whitener.dewhitening
        draws = _draws(self._seed)
        for row in range(self.rank):
            _make_orthonormal(rotation, row, draws)
        if self.rank:
            fit = self._fit_in_turn if self._mode == "deflation" else self._fit_together
            fit(rotation, whitener.white)
        self.unmixing = rotation @ whitener.whitening
        self.mixing = whitener.dewhitening @ rotation.T
        return self

    def _advance(self, directions: Floats, white: Floats) -> Floats:
        sources = directions @ white
        if self._contrast == "cube":
            shaped, slopes = sources * sources * sources, 3 * sources**2
        else:
            shaped = np.tanh(sources)
            slopes = 1 - shaped**2
        advanced: Floats = shaped @ white.T - slopes.sum(axis=-1, keepdims=True) * directions
        return advanced

    def _adopt(self, directions: Floats, advanced: Floats) -> bool:
        turn = np.abs(np.abs(np.sum(directions * advanced, axis=-1)) - 1)
        directions[:] = advanced
        return bool(np.all(turn < self._tol))

    def _fit_together(self, rotation: Floats, white: Floats) -> None:
        while not self.converged and self.iterations < self._max_iter:
            self.iterations += 1
            left, _, right = np.linalg.svd(self._advance(rotation, white))
            self.converged = self._adopt(rotation, left @ right)

    def _fit_in_turn(self, rotation: Floats, white: Floats) -> None:
        self.converged = True
        draws = _draws(self._seed ^ 0xFFFFFFFF)
        for row in range(self.rank):
            _make_orthonormal(rotation, row, draws)
            settled, iterations = row == self.rank - 1, 0  # the last has no freedom left
            while not settled and iterations < self._max_iter:
                iterations += 1
                advanced = orthonormal(self._advance(rotation[row], white), rotation[:row])
                if advanced is None:
                    break
                settled = self._adopt(rotation[row], advanced)
            self.converged &= settled
            self.iterations = max(self.iterations, iterations)


def _eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """A symmetric matrix's eigenvalues, largest first, and its eigenvectors as rows."""
    values, columns = np.linalg.eigh(matrix)
    vectors = columns.T[::-1]
    leaning = vectors @ (1 / np.arange(1, len(values) + 1))  # the C kernel's choice of sign
    return values[::-1], np.where(leaning[:, None] < 0, -vectors, vectors)


def _draws(state: int) -> Iterator[float]:
    """The C kernel's generator, so that one seed gives both back ends one start."""
    while True:
        state = (int(state) * 1664525 + 1013904223) % 2**32
        yield (state >> 8) / 2**23 - 1


def orthonormal(direction: Floats, earlier: Floats) -> Floats | None:
    """The unit vector along what the orthonormal rows of `earlier` leave of a direction."""
    rest = direction - earlier @ direction @ earlier
    length = float(np.linalg.norm(rest))
    return rest / length if length > 1e-5 * np.linalg.norm(direction) else None


def _make_orthonormal(rotation: Floats, row: int, draws: Iterator[float]) -> None:
    while (direction := orthonormal(rotation[row], rotation[:row])) is None:
        rotation[row] = [next(draws) for _ in rotation]
    rotation[row] = direction
