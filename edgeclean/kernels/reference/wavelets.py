"""Wavelet transforms. Bands run [approximation, coarsest detail, ..., finest detail]."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_shape, check_size
from edgeclean.kernels.checks import check_band_count, check_wavelet

MAX_STEPS, SETTLED, SHIFT = 40, 0.01, 6 / 7  # of the shrinkage, as in the C kernel


class _Transform:
    def __init__(self, channels: int, samples: int, wavelet: str, level: int) -> None:
        self.channels, self.samples = check_size(channels, samples)
        self._wavelet = check_wavelet(wavelet, level)
        self.level = level

    def _signal(self, x: ArrayLike) -> Floats:
        return check_shape("x", x, self.channels, self.samples).astype(np.float64)


class Swt(_Transform):
    """The twin of `kernels.Swt`, which documents it."""

    @property
    def _padding(self) -> int:
        return -self.samples % (1 << self.level)

    def forward(self, x: ArrayLike) -> Floats:
        padded = np.pad(self._signal(x), [(0, 0), (0, self._padding)], "symmetric")
        return np.array(pywt.swt(padded, self._wavelet, self.level, trim_approx=True))

    def inverse(self, coefficients: ArrayLike) -> Floats:
        shape = (self.level + 1, self.channels, self.samples + self._padding)
        bands = list(check_shape("coefficients", coefficients, *shape).astype(np.float64))
        padded: Floats = pywt.iswtn(
            [bands[0], *({"d": detail} for detail in bands[1:])], self._wavelet, axes=[1]
        )
        return padded[:, : self.samples]


class Dwt(_Transform):
    """The twin of `kernels.Dwt`, which documents it."""

    def forward(self, x: ArrayLike) -> list[Floats]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Level value")  # deep levels still invert exactly
            return list(pywt.wavedec(self._signal(x), self._wavelet, "symmetric", self.level))

    def inverse(self, coefficients: Sequence[ArrayLike]) -> Floats:
        lengths = [self.samples]
        for _ in range(self.level):
            lengths.append((lengths[-1] + self._wavelet.dec_len - 1) // 2)
        check_band_count(coefficients, len(lengths))
        bands = [
            check_shape("a band", band, self.channels, length)
            for band, length in zip(coefficients, [lengths[-1], *lengths[:0:-1]], strict=True)
        ]
        padded: Floats = pywt.waverec([band.astype(np.float64) for band in bands], self._wavelet)
        return padded[:, : self.samples]


def sure_shrink(x: ArrayLike, deviations: ArrayLike, capped: bool) -> tuple[Floats, Floats]:
    """Each row through `soft_like`, and its threshold, which descends Stein's risk estimate.

    `deviations` is each row's noise. A row without noise is unchanged, with a threshold of 0.
    A `capped` threshold stays under the universal one, which noise alone does not reach.
    """
    shrunk = check_shape("x", x, None, None).astype(np.float64)
    thresholds = np.zeros(len(shrunk))
    for row, deviation in enumerate(check_shape("deviations", deviations, len(shrunk))):
        if deviation > 0 and shrunk.size:
            thresholds[row] = deviation * _descend(np.abs(shrunk[row]) / deviation, capped)
            shrunk[row] = soft_like(shrunk[row], thresholds[row])
    return shrunk, thresholds


def soft_like(x: Floats, threshold: float) -> Floats:
    """x^7 / (7 t^6) within the threshold t, and x - sign(x) 6 t / 7 beyond."""
    within = np.clip(x, -threshold, threshold)
    return np.asarray(x - within + within * (within / threshold) ** 6 / 7)


def _descend(sizes: Floats, capped: bool) -> float:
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
        t = min(t - rate * max(-t / 2, min(gradient, t / 2)), universal if capped else math.inf)
        if abs(t - before) < SETTLED:
            break
    return t
