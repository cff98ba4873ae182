"""Robust baselines and deviations, which an epoch's events do not disturb."""

import functools

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats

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


def baseline(rows: Floats, rate_hz: float) -> Floats:
    """Offset and drift: a straight line, and a running median of what that leaves.

    Unlike a high-pass filter, it gives a blink no tail.
    """
    step = round(STEP_S * rate_hz)
    sparse = rows[:, ::step]
    if not (half := sparse.shape[1] // 2):
        return rows.copy()
    slopes = median(sparse[:, half:] - sparse[:, :-half])[:, None] / (half * step)
    windows, shapes = _baseline_plan(rows.shape[1], step)
    levels = median((sparse - slopes * shapes[0, ::step])[:, windows])
    return np.concatenate([slopes, levels], axis=1) @ shapes


@functools.lru_cache(maxsize=2)
def _baseline_plan(samples: int, step: int) -> tuple[NDArray[np.intp], Floats]:
    """The sparse samples of each median; and a ramp, then a triangle for each median's knot."""
    times = np.arange(samples)
    count, apart = len(times[::step]), round(KNOT_S / STEP_S)
    width = min(round(BASELINE_S / STEP_S), count)
    starts = np.arange(0, count - width + 1, apart)
    triangles = [np.interp(times, step * (starts + width / 2), one) for one in np.eye(len(starts))]
    return starts[:, None] + np.arange(width), np.vstack([times, *triangles])
