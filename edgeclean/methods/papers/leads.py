"""What the published methods take from channel names."""

from collections.abc import Sequence

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats, Mask

AXES = ("vertical", "horizontal")
LEAST_GAIN = 0.01  # of a typical map: any less, and an electrode does not see the eyes


def eog_weights(names: Sequence[str]) -> Floats:
    """Makes a vertical and a horizontal EOG from the channels: (2, channels).

    Each is its own lead if there is one, or else frontal leads: their mean, or right less left.
    A row is zero where the names do not tell.
    """
    vertical, horizontal = np.nan_to_num(montage.typical_maps(names))
    right, left = (_strongest(side * horizontal) for side in (1, -1))
    weights = np.array([_strongest(vertical), (right - left) * (right.any() and left.any())])
    for row, axis in zip(weights, AXES, strict=True):
        if any(own := [montage.eog_axis(name) == axis for name in names]):
            row[:] = np.eye(len(names))[own.index(True)]
    return weights


def _strongest(gains: Floats) -> Floats:
    """Averages the channels that have at least half of the greatest gain."""
    chosen = (gains > LEAST_GAIN) & (gains >= gains.max() / 2)
    return np.asarray(chosen / max(1, chosen.sum()))


def may_lead(names: Sequence[str]) -> Mask:
    """The channels on which an ocular event may be largest.

    They are the frontal ones, those that cannot be placed, and those by the ears, which show
    blinks when the reference is on the forehead.
    """
    points = [montage.position(name) for name in names]
    leading = np.array([point is None or point[1] > 0.4 or point[2] < -0.1 for point in points])
    return leading if leading.any() else ~leading


def mirror_pairs(names: Sequence[str]) -> list[int]:
    """The channels' indices, ordered so that each left electrode is followed by its right one.

    Channels without a twin come last, in their own order.
    """
    points = {i: p for i, name in enumerate(names) if (p := montage.position(name)) is not None}
    order: list[int] = []
    for left, point in points.items():
        for right, other in points.items():
            mirrored = point[0] < -0.01 and np.abs(point * (-1, 1, 1) - other).max() < 0.01
            if mirrored and left not in order and right not in order:
                order += [left, right]
    return order + [index for index in range(len(names)) if index not in order]
