"""Arithmetic on the rows of an epoch. Each `x` is (rows, samples), and neither may be 0."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape
from edgeclean.kernels.checks import check_rows, check_width
from edgeclean.kernels.reference.filter import smooth

MEDIAN_SAMPLES, OTSU_BINS, DEVIATIONS_PER_MEDIAN = 256, 256, 1.4826  # as in the C


def mix(weights: ArrayLike, x: ArrayLike) -> Floats:
    """weights @ x."""
    x = _wide(x)
    return np.asarray(check_shape("weights", weights, None, len(x)) @ x)


def covariance(a: ArrayLike, b: ArrayLike) -> Floats:
    """Of each row of a with each row of b."""
    a = _wide(a)
    return np.asarray(_centred(a) @ _centred(_wide(b, None, a.shape[1])).T / a.shape[1])


def deviation(x: ArrayLike) -> Floats:
    """Each row's standard deviation about zero, from its median magnitude."""
    return DEVIATIONS_PER_MEDIAN * _median(np.abs(_wide(x)))[:, 0]


def mean_square(x: ArrayLike) -> Floats:
    return np.asarray(np.mean(_wide(x) ** 2, axis=1))


def excess_kurtosis(x: ArrayLike) -> Floats:
    """0 for a Gaussian row, and for a flat one."""
    x = _wide(x)
    squares = _centred(x - x[:, :1]) ** 2
    variances = squares.mean(axis=1)
    fourth = np.mean(squares**2, axis=1) - 3 * variances**2
    return np.asarray(fourth / np.where(variances, variances, 1) ** 2)


def otsu(x: ArrayLike) -> Floats:
    """For each row, the magnitude that parts two classes with the most variance between them."""
    sizes, bins, thresholds = np.abs(_wide(x)), np.arange(OTSU_BINS), []
    for row in sizes:
        counts = np.histogram(row, OTSU_BINS, (0, row.max()))[0]
        below, excess = counts.cumsum(), np.cumsum(counts * (bins - counts @ bins / len(row)))
        between = excess**2 / np.maximum(1, below * (len(row) - below)) * (below < len(row))
        thresholds.append(row.max() * (between.argmax() + 1) / OTSU_BINS)
    return np.array(thresholds)


def detrend(x: ArrayLike) -> Floats:
    """Each row less its least-squares line."""
    x = _centred(_wide(x))
    times = np.arange(x.shape[1]) - (x.shape[1] - 1) / 2
    return np.asarray(x - np.outer(x @ times / (times @ times or 1), times))


def slope(x: ArrayLike, half_width: int) -> Floats:
    """The moving average `half_width` later, less that as much earlier, less any steady drift."""
    means = np.pad(smooth(_wide(x), half_width), [(0, 0), (half_width, half_width)], "edge")
    slopes = means[:, 2 * half_width :] - means[:, : means.shape[1] - 2 * half_width]
    return np.asarray(slopes - _median(slopes))


def less_baseline(x: ArrayLike, weights: ArrayLike, half_width: int) -> Floats:
    """Each row less a robust line, and less its weighted mean under a moving triangle.

    `weights` has a positive number for each sample. The triangle is two moving sums.
    """
    x, half = _wide(x), check_width(half_width)
    length, apart = x.shape[1], x.shape[1] // 2
    weights = check_shape("weights", weights, length)[None]
    slopes = _median(x[:, apart:] - x[:, : length - apart]) / max(1, apart)
    level = x - x[:, -1:] + slopes * np.arange(length)[::-1]
    sums, totals = (_moving_sum(_moving_sum(y, half), half) for y in (level * weights, weights))
    return np.asarray(level - sums / totals)


def hard_threshold(x: ArrayLike, thresholds: ArrayLike) -> Floats:
    """Zeroes the samples whose magnitude does not pass their row's threshold."""
    x = _wide(x)
    return np.where(np.abs(x) > check_shape("thresholds", thresholds, len(x))[:, None], x, 0)


def confine(x: ArrayLike, inside: ArrayLike, fade: int) -> Floats:
    """x where `inside` is true, fading to exactly 0 over `fade` samples on either side."""
    x, inside = _wide(x), np.asarray(inside, bool)
    if inside.shape != x.shape:
        raise ValueError(f"inside must have the shape of x, not {inside.shape}")
    times = np.arange(x.shape[1])
    last = np.maximum.accumulate(np.where(inside, times, -np.inf), axis=1)
    coming = np.minimum.accumulate(np.where(inside, times, np.inf)[:, ::-1], axis=1)[:, ::-1]
    ramp = np.maximum(0, 1 - np.minimum(times - last, coming - times) / (check_width(fade) + 1))
    return np.asarray(x * ramp**2 * (3 - 2 * ramp))


def limit(estimate: ArrayLike, x: ArrayLike, floors: ArrayLike) -> Floats:
    """The nearest estimate that leaves no sample larger than it was, or than its row's floor."""
    x = _wide(x)
    reach = np.maximum(np.abs(x), check_shape("floors", floors, len(x))[:, None])
    return np.asarray(np.clip(_wide(estimate, *x.shape), x - reach, x + reach))


def _wide(x: ArrayLike, count: int | None = None, samples: int | None = None) -> Floats:
    return check_rows(x, count, samples).astype(np.float64)


def _centred(x: Floats) -> Floats:
    return np.asarray(x - x.mean(axis=1, keepdims=True))


def _median(x: Floats) -> Floats:
    """A column, from evenly spaced samples; the upper of two."""
    sparse = np.sort(x[:, :: -(-x.shape[1] // MEDIAN_SAMPLES)], axis=1)
    return sparse[:, sparse.shape[1] // 2, None]


def _moving_sum(x: Floats, half: int) -> Floats:
    sums = np.pad(x, [(0, 0), (half + 1, half)]).cumsum(axis=1, dtype=np.float64)
    return np.asarray(sums[:, 2 * half + 1 :] - sums[:, : x.shape[1]])
