"""What the network sees."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import FEATURES, SOURCES, WINDOW
from edgeclean.kernels.reference.adaptive.background import (
    MIDDLE,
    Background,
    Bands,
    cosines,
    tuning,
    unit,
)
from edgeclean.kernels.reference.adaptive.spatial import (
    FRAME,
    HORIZONTAL,
    JUDGED,
    NAMED,
    Beamformer,
    Maps,
)

Named = dict[str, ArrayLike]


def compress(x: ArrayLike) -> Floats:
    x = np.clip(x, -1e3, 1e3)
    return np.asarray(x / np.sqrt(1 + np.abs(x)))


def log_ratio(a: ArrayLike, b: ArrayLike) -> Floats:
    return np.asarray(np.log(np.clip(np.divide(a, b), 1e-4, 1e6)) / 4)


def _shapes(patterns: Floats, live: int) -> Floats:
    peaks = np.sort([patterns.max(axis=1, initial=0), -patterns.min(axis=1, initial=0)], axis=0)
    return np.column_stack([np.abs(patterns.sum(axis=1)) / np.sqrt(live), *peaks[::-1]])


def _likeness(a: Floats, b: Floats, live: int) -> Floats:
    product, a_sum, b_sum = np.sum(a * b, axis=-1), a.sum(axis=-1), b.sum(axis=-1)
    spreads = np.maximum(0.01, 1 - a_sum**2 / live) * np.maximum(0.01, 1 - b_sum**2 / live)
    centred = np.minimum(1, np.abs(product - a_sum * b_sum / live) / np.sqrt(spreads))
    return np.stack([np.abs(product), centred, np.abs(a * b).sum(axis=-1)], axis=-1)


class Features:
    def __init__(self) -> None:
        self._cubes, self.skewness, self.activity = np.zeros((3, SOURCES))

    def measure(self, bands: Bands, noise: Background, maps: Maps, beams: Beamformer) -> Floats:
        whole = compress(compress(beams.deflection[..., -1].sum(axis=0) / beams.scale))
        self._cubes += (whole**3 - self._cubes) / WINDOW
        self.skewness += (self._cubes - self.skewness) / tuning.long_hops
        self.activity += (whole**2 - self.activity) / tuning.short_hops
        polarity = np.where((self.skewness < 0) & (np.arange(SOURCES) != HORIZONTAL), -1.0, 1.0)
        named = self._sources(polarity, noise, maps, beams) | _setting(noise, maps, beams)
        named |= _candidate(polarity, bands, noise, maps) | _patterns(bands, noise, maps)
        return np.concatenate([named[name] for name in FEATURES], axis=None)

    def _sources(self, polarity: Floats, noise: Background, maps: Maps, beams: Beamformer) -> Named:
        gains, variances = (polarity / beams.scale)[:, None], beams.scale**2
        return {
            "beam": compress(gains * beams.velocity[:, -FEATURES["beam"] // SOURCES :]),
            "deflection": compress(gains * beams.deflection[..., -1].T),
            "beam_noise": log_ratio(beams.noise, variances[:, None]),
            "loaded_noise": log_ratio(np.minimum(beams.loaded[:, MIDDLE] / variances, 100), 1),
            "scale": log_ratio(variances, noise.typical.sum()),
            "skewness": compress(20 * polarity * self.skewness),
            "activity": self.activity,
            "support": log_ratio(np.clip(maps.support, 0.01, 50), 1),
            "contrast": log_ratio(1 + maps.contrast, 10),
            "map_shape": _shapes(maps.current, noise.live),
        }


def _setting(noise: Background, maps: Maps, beams: Beamformer) -> Named:
    return {
        "map_as_named": _likeness(maps.current[:NAMED], maps.guesses, noise.live),
        "named_gain": np.sqrt(np.abs(maps.named * noise.is_live).max(axis=1)),
        "named_share": maps.named_share,
        "overlap": beams.overlap,
        "worst_power": log_ratio(np.max(noise.power / noise.variance, axis=1), 1),
        "typical_power": log_ratio(noise.typical_power, noise.typical),
        "misfit": log_ratio(1 + np.maximum(0, beams.misfit), noise.live),
        "live_channels": log_ratio(noise.live, 1),
        "hops_learned": log_ratio(noise.hops, 100),
    }


def _candidate(polarity: Floats, bands: Bands, noise: Background, maps: Maps) -> Named:
    energy, alike = maps.gram[FRAME, FRAME], cosines(maps.gram)[FRAME]
    beam = maps.filters[FRAME] @ bands.velocity[:, -FEATURES["candidate_beam"] :]
    to_maps = polarity * alike[:SOURCES]
    to_maps[HORIZONTAL] = abs(to_maps[HORIZONTAL])
    return {
        "candidate_beam": compress(beam / np.sqrt(1 + energy)),
        "candidate_energy": log_ratio(1 + energy, noise.live),
        "candidate_cosines": [*to_maps, *np.abs(alike[-NAMED:])],
    }


def _patterns(bands: Bands, noise: Background, maps: Maps) -> Named:
    frames = np.sqrt(noise.reliability) * bands.deflection[MIDDLE].T[[JUDGED, -1]]
    patterns = unit(frames)
    return {
        "pattern_energy": log_ratio(np.sum(frames**2, axis=1), noise.typical[MIDDLE] * noise.live),
        "pattern_shape": _shapes(patterns, noise.live),
        "pattern_as_mapped": np.abs(patterns @ maps.current[:NAMED].T),
        "pattern_as_named": _likeness(patterns[:, None], maps.guesses, noise.live),
    }
