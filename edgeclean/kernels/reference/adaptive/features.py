"""What the network sees."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats
from edgeclean.kernels.backend import Tuning
from edgeclean.kernels.reference.adaptive.spatial import (
    MIDDLE,
    SOURCES,
    WINDOW,
    Background,
    Bands,
    Beamformer,
    Maps,
)

FEATURES, SOURCE_FEATURES = 129, 45


def compress(x: ArrayLike) -> Floats:
    x = np.clip(x, -1e3, 1e3)
    return np.asarray(x / np.sqrt(1 + np.abs(x)))


def log_ratio(a: ArrayLike, b: ArrayLike) -> Floats:
    return np.asarray(np.log(np.clip(np.divide(a, b), 1e-4, 1e6)) / 4)


class Features:
    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.skewness, self.activity = np.zeros((2, SOURCES))

    def measure(self, bands: Bands, noise: Background, maps: Maps, beams: Beamformer) -> Floats:
        parts = self._sources(maps, beams), _background(noise, beams), _pattern(bands, noise, maps)
        return np.concatenate(parts, axis=None)

    def _sources(self, maps: Maps, beams: Beamformer) -> Floats:
        scale = beams.scale[:, None]
        deflections = beams.deflection[..., -1].T / scale
        whole = compress(compress(deflections.sum(axis=1)))
        self.skewness += (whole**3 - self.skewness) / self.tuning.long_hops
        self.activity += (whole**2 - self.activity) / self.tuning.short_hops
        columns = [
            compress(beams.velocity / scale),
            maps.known,
            log_ratio(maps.support, 1),
            np.dstack([compress(deflections), log_ratio(beams.noise, scale**2)]).reshape(
                SOURCES, -1
            ),
            log_ratio(beams.loaded[:, MIDDLE], beams.scale**2),
            compress(20 * self.skewness),
            self.activity,
            np.abs(maps.current).max(axis=1),
            np.abs(np.sum(maps.current * maps.named, axis=1)),
        ]
        return np.column_stack(columns)


def _background(noise: Background, beams: Beamformer) -> Floats:
    bands = [
        log_ratio(np.max(noise.power / noise.variance, axis=1), 1),
        log_ratio(noise.typical_power, noise.typical),
        log_ratio(1 + np.maximum(0, beams.misfit), noise.live),
    ]
    vertical, horizontal = beams.scale**2
    sizes = log_ratio([noise.typical.sum(), horizontal], vertical)
    counts = log_ratio([noise.live, noise.hops], [1, 100])
    return np.hstack([np.ravel(bands, "F"), sizes, beams.overlap[MIDDLE], counts])


def _pattern(bands: Bands, noise: Background, maps: Maps) -> Floats:
    pattern = maps.pattern
    weights = np.sqrt(noise.reliability / noise.typical.sum()) * pattern
    parts = [
        compress(weights @ bands.velocity[:, WINDOW // 2 :]),
        log_ratio(maps.judged_energy, noise.typical[MIDDLE] * noise.live),
        np.abs([maps.current @ pattern, maps.named @ pattern]).ravel("F"),
        abs(pattern.sum()) / np.sqrt(noise.live),
        sorted([pattern.max(initial=0), -pattern.min(initial=0)], reverse=True),
        np.sum(pattern**4),
    ]
    return np.hstack(parts)
