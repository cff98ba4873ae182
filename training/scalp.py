"""Places on a spherical head, and carrying what was recorded at some of them to others."""

import functools
from dataclasses import dataclass

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats

EARS = np.array([montage.direction(azimuth, -30) for azimuth in (-100, 100)])


def distances_deg(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.degrees(np.arccos(np.clip(points @ others.T, -1, 1))))


def _kernel(points: Floats, others: Floats) -> Floats:
    return np.exp(-distances_deg(points, others) / 60)


@dataclass(frozen=True)
class Electrodes:
    """Those of a recording, whose reference was the ears."""

    names: tuple[str, ...]
    points: Floats
    """Theirs, and then the ears'."""
    inverse_kernel: Floats

    @staticmethod
    @functools.cache
    def named(names: tuple[str, ...]) -> "Electrodes":
        points = np.vstack([np.array([montage.position(name) for name in names]), EARS])
        return Electrodes(names, points, np.linalg.inv(_kernel(points, points)))

    def mean_of(self, *names: str) -> Floats:
        return np.isin(self.names, names) / len(names)

    def interpolation(self, points: Floats) -> Floats:
        """(points, electrodes)"""
        return (_kernel(points, self.points) @ self.inverse_kernel)[:, : len(self.names)]
