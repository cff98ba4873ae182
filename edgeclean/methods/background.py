"""What an epoch is like apart from its events: robust baselines and deviations."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeclean.arrays import Floats

BASELINE_S = 4  # a median ignores events that fill less than half of this
KNOT_S, STEP_S = 0.5, 0.05  # between medians, and between the samples that they take
DEVIATIONS_PER_MEDIAN = 1.4826  # of a Gaussian's magnitude


def median(rows: Floats) -> Floats:
    """Along the last axis; the upper of two. numpy.median costs several times as much."""
    middle = rows.shape[-1] // 2
    return np.partition(rows, middle)[..., middle]


def deviation(rows: Floats) -> Floats:
    """Of each row about zero, as if its outliers were not there."""
    return DEVIATIONS_PER_MEDIAN * median(np.abs(rows))


def smooth(rows: Floats, width: int) -> Floats:
    """A centred moving average, of an odd width near this one."""
    half, length = width // 2, rows.shape[1]
    sums = rows.take(np.arange(-half - 1, length + half), axis=1, mode="clip").cumsum(axis=1)
    return np.asarray((sums[:, -length:] - sums[:, :length]) / (2 * half + 1))


def baseline(rows: Floats, rate_hz: float) -> Floats:
    """Offset and drift: a straight line, and a running median of what that leaves.

    Unlike a high-pass filter, it gives a blink no tail.
    """
    step, times = round(STEP_S * rate_hz), np.arange(rows.shape[1])
    sparse = rows[:, ::step]
    if not (half := sparse.shape[1] // 2):
        return rows.copy()
    slopes = median(sparse[:, half:] - sparse[:, :-half])[:, None] / (half * step)
    width, apart = min(round(BASELINE_S / STEP_S), sparse.shape[1]), round(KNOT_S / STEP_S)
    windows = sliding_window_view(sparse - slopes * times[::step], width, axis=1)
    levels = median(windows[:, ::apart])
    knots = step * (width / 2 + apart * np.arange(levels.shape[1]))
    return np.asarray(slopes * times + [np.interp(times, knots, level) for level in levels])
