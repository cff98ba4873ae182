"""Online extraction of complex sources. csrc/ica/online.c gives the equations."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeclean.core.arrays import Floats, check_shape
from edgeclean.kernels.checks import check_extraction

LOADING = 1e-3  # as in the C kernel
Complexes = NDArray[np.complexfloating[Any, Any]]


class OnlineExtractor:
    """Follows the `sources` most peaked complex sources of a stream, circular or not.

    Source n is `weights[n].conj() @ z`, of unit variance, once the earlier ones have been taken out
    of z along their `maps`. Its phase makes it as nearly real as it can be. Every mean, `kurtosis`
    too, forgets over `memory` samples.
    """

    weights: Complexes
    maps: Complexes
    kurtosis: Floats

    def __init__(self, channels: int, sources: int, memory: int) -> None:
        self.channels, sources, self._memory = check_extraction(channels, sources, memory)
        self._stages, self._seen = [_Stage(channels) for _ in range(sources)], 0

    def update(self, z: ArrayLike) -> Self:
        """`z` is (channels, 2, n), of zero mean: each real part, then its imaginary part."""
        parts = check_shape("z", z, self.channels, 2, None).astype(np.float64)
        for sample in (parts[:, 0] + 1j * parts[:, 1]).T:
            self._seen = min(self._seen + 1, self._memory)
            for stage in self._stages:
                sample = stage.advance(sample, 1 / self._seen)
        phases = np.exp(0.5j * np.angle([[stage.square] for stage in self._stages]))
        self.weights = phases * [stage.weights for stage in self._stages]
        self.maps = phases * [stage.map for stage in self._stages]
        self.kurtosis = np.array([s.fourth - abs(s.square) ** 2 - 2 for s in self._stages])
        return self


class _Stage:
    def __init__(self, channels: int) -> None:
        self.covariance = np.zeros((channels, channels), complex)
        self.target, self.solution, self.weights, self.map = np.zeros((4, channels), complex)
        self.fourth, self.square = 0.0, 0j

    def advance(self, z: Complexes, rate: float) -> Complexes:
        """Learns from a sample, and returns it without this stage's source."""
        self.covariance += rate * (np.outer(z, z.conj()) - self.covariance)
        loading = LOADING * self.covariance.diagonal().real.mean()
        if not ((loading and self._normalise(self.solution)) or self._normalise(z)):
            return z
        y = complex(np.vdot(self.weights, z))
        self.fourth += rate * (abs(y) ** 4 - self.fourth)
        self.square += rate * (y * y - self.square)
        self.target += rate * (
            z * np.conj(abs(y) ** 2 * y - self.square * y.conjugate()) - self.target
        )
        loaded = self.covariance + loading * np.eye(len(z))
        self.solution += np.linalg.solve(np.tril(loaded), self.target - loaded @ self.solution)
        return np.asarray(z - y * self.map)

    def _normalise(self, solution: Complexes) -> bool:
        pattern = self.covariance @ solution
        if (variance := np.vdot(solution, pattern).real) <= 0:
            return False
        self.solution = solution.copy()
        self.weights, self.map = solution / variance**0.5, pattern / variance**0.5
        return True
