"""Streaming kurtosis and mutual information."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeclean.core.arrays import (
    MAX_CHANNELS,
    MAX_SAMPLES,
    Floats,
    check_count,
    check_shape,
    check_size,
)

CHI_SQUARED_95 = 7.815  # as in the C kernel


class Kurtosis:
    """The twin of `kernels.Kurtosis`, which documents it."""

    def __init__(self, channels: int, window: int) -> None:
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        self.window = check_count("window", window, MAX_SAMPLES)
        self._recent: Floats = np.empty((channels, 0))

    def update(self, block: ArrayLike) -> Floats:
        """Takes (channels, n) more samples; returns each channel's excess kurtosis."""
        block = check_shape("block", block, self.channels, None)
        self._recent = np.hstack([self._recent, block])[:, -self.window :]
        if not self._recent.size:
            return np.zeros(self.channels)
        with np.errstate(invalid="ignore"):
            centred = self._recent - self._recent[:, :1]
            squares = (centred - centred.mean(axis=1, keepdims=True)) ** 2
            variance = squares.mean(axis=1)
            return np.where(variance == 0, 0, np.mean(squares**2, axis=1) / variance**2 - 3)


class MutualInformation:
    """Darbellay and Vajda's estimate, by adaptive partitioning. Equal values are ranked by time."""

    def __init__(self, references: int, samples: int) -> None:
        self.references, self.samples = check_size(references, samples)

    def measure(self, references: ArrayLike, x: ArrayLike) -> Floats:
        """Nats between each reference and each row of x, as (references, rows)."""
        references = _ranks(check_shape("references", references, self.references, self.samples))
        x = _ranks(check_shape("x", x, None, self.samples))
        side = (0, self.samples)
        sums = [[self._partition(row, other, side, side) for row in x] for other in references]
        return np.asarray(np.divide(sums, self.samples))

    def _partition(
        self, x: NDArray[Any], y: NDArray[Any], x_side: tuple[int, int], y_side: tuple[int, int]
    ) -> float:
        count, area = len(x), _area(x_side, y_side)
        if count >= 4:
            quarters, chi_squared = [], 0.0
            for across, up in itertools.product(_halves(x_side), _halves(y_side)):
                inside = (across[0] <= x) & (x < across[1]) & (up[0] <= y) & (y < up[1])
                expected = count * _area(across, up) / area
                chi_squared += (inside.sum() - expected) ** 2 / expected
                quarters.append((x[inside], y[inside], across, up))
            if chi_squared > CHI_SQUARED_95 or count == self.samples:
                return sum(self._partition(*quarter) for quarter in quarters)
        return count * math.log(count * self.samples / area) if count else 0


def _ranks(rows: Floats) -> NDArray[Any]:
    return rows.argsort(axis=1, kind="stable").argsort(axis=1)


def _halves(side: tuple[int, int]) -> list[tuple[int, int]]:
    return [(side[0], sum(side) // 2), (sum(side) // 2, side[1])]


def _area(across: tuple[int, int], up: tuple[int, int]) -> int:
    return (across[1] - across[0]) * (up[1] - up[0])
