"""Mutual information, shrinkage by Stein's unbiased risk estimate, and a moving average."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeclean.arrays import MAX_SAMPLES, Floats, check_count, check_shape, check_size

# As in the C kernels.
CHI_SQUARED_95 = 7.815
MAX_STEPS, SETTLED, SHIFT = 40, 0.01, 6 / 7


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


def sure_shrink(x: ArrayLike, deviations: ArrayLike) -> tuple[Floats, Floats]:
    """Each row through `soft_like`, and its threshold, which descends Stein's risk estimate.

    `deviations` is each row's noise. A row without noise is unchanged, with a threshold of 0.
    """
    shrunk = check_shape("x", x, None, None).astype(np.float64)
    thresholds = np.zeros(len(shrunk))
    for row, deviation in enumerate(check_shape("deviations", deviations, len(shrunk))):
        if deviation > 0 and shrunk.size:
            thresholds[row] = deviation * _descend(np.abs(shrunk[row]) / deviation)
            shrunk[row] = soft_like(shrunk[row], thresholds[row])
    return shrunk, thresholds


def soft_like(x: Floats, threshold: float) -> Floats:
    """x^7 / (7 t^6) within the threshold t, and x - sign(x) 6 t / 7 beyond."""
    within = np.clip(x, -threshold, threshold)
    return np.asarray(x - within + within * (within / threshold) ** 6 / 7)


def _descend(sizes: Floats) -> float:
    universal = math.sqrt(2 * math.log(len(sizes) + 1))
    t, rate, last = universal / 2, 1.0, 0.0
    for _ in range(MAX_STEPS):
        ratios = sizes[sizes <= t] / t
        slopes, beyond = ratios**6, len(sizes) - len(ratios)
        within = float(slopes @ (SHIFT * t * ratios**2 * (1 - slopes / 7) - 6 / t))
        gradient = (within + beyond * SHIFT**2 * t) / (beyond + 1)
        if gradient * last < 0:
            rate /= 2
        last, before = gradient, t
        t = min(t - rate * max(-t / 2, min(gradient, t / 2)), universal)
        if abs(t - before) < SETTLED:
            break
    return t


def smooth(x: ArrayLike, half_width: int) -> Floats:
    """Each sample's mean with `half_width` more on either side. Past its ends a row holds still."""
    x = check_shape("x", x, None, None)
    half, length = check_count("half_width", half_width, MAX_SAMPLES, 0), x.shape[1]
    held = [x[:, :1].repeat(half + 1, axis=1), x, x[:, -1:].repeat(half, axis=1)]
    sums = np.concatenate(held, axis=1, dtype=np.float64).cumsum(axis=1)
    return np.asarray((sums[:, -length:] - sums[:, :length]) * (1 / (2 * half + 1)))
