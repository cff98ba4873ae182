"""What the published methods take from channel names."""

from collections.abc import Sequence

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats, Mask

AXES = ("vertical", "horizontal")
LEAST_GAIN = 0.01  # of a typical map: any less, and an electrode does not see the eyes
FRONTAL_REACH, EAR_HEIGHT = 0.4, -0.1  # on the unit sphere
ENOUGH_FALL, UNNAMED_FALL = 4, 2.5  # from the front to the typical other channel
LEAST_UNNAMED = 4  # fewer channels may well all be frontal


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


def frontal(names: Sequence[str]) -> Mask:
    """The channels on the F row or before it, and those that cannot be placed."""
    points = map(montage.position, names)
    return np.array([point is None or point[1] > FRONTAL_REACH for point in points])


def may_lead(names: Sequence[str]) -> Mask:
    """The channels on which an ocular event may be largest.

    They are the frontal ones, those that cannot be placed, and those by the ears, which show
    blinks when the reference is on the forehead.
    """
    points = map(montage.position, names)
    low = np.array([point is not None and point[2] < EAR_HEIGHT for point in points])
    leading: Mask = frontal(names) | low
    return leading if leading.any() else ~leading


class FrontalTest:
    """Whether a field, a value for each channel, falls off from the front as the eyes' does.

    The brain's slow waves spread wider. Without names, the field's own peak counts as the front.
    """

    def __init__(self, names: Sequence[str]) -> None:
        leading = may_lead(names)
        self._front, self._rest = np.flatnonzero(leading), np.flatnonzero(~leading)
        gains = np.abs(montage.typical_maps(names)[0])
        if np.isnan(gains).all() and len(names) >= LEAST_UNNAMED:
            self._rest, self._least_fall = self._front, UNNAMED_FALL
        elif len(self._rest):  # halfway, in decibels, to the fall that these electrodes should see
            gains = np.nan_to_num(gains, nan=1)
            fall = gains[leading].max() / (np.median(gains[~leading]) + 1e-9)
            self._least_fall = float(np.clip(np.sqrt(fall), 1, ENOUGH_FALL))

    def __call__(self, field: Floats) -> bool:
        if not len(self._rest):
            return True
        front = max(field[self._front].tolist(), key=abs)
        # Signed, since an average reference turns the rest of the head the other way.
        rest = sorted(value if front > 0 else -value for value in field[self._rest].tolist())
        others = len(rest) - (self._rest is self._front)
        larger = sum(abs(value) > abs(front) for value in rest)  # one may be a loose electrode
        return bool(self._least_fall * rest[others // 2] < abs(front) and larger <= 1)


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
