"""Wavelet transforms. Bands run [approximation, coarsest detail, ..., finest detail]."""

import warnings
from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike

from edgeclean.arguments import check_bands, check_wavelet
from edgeclean.arrays import Floats, check_shape, check_size


class _Transform:
    def __init__(self, channels: int, samples: int, wavelet: str, level: int) -> None:
        self.channels, self.samples = check_size(channels, samples)
        self._wavelet = check_wavelet(wavelet, level)
        self.level = level

    def _signal(self, x: ArrayLike) -> Floats:
        return check_shape("x", x, self.channels, self.samples).astype(np.float64)


class Swt(_Transform):
    """The stationary transform, as pywt.swt(..., trim_approx=True).

    The input is first mirrored at its end up to a multiple of 2**level, and the bands keep that
    length. They come as one array: (level + 1, channels, length).
    """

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
    """The decimated transform, as pywt.wavedec(..., mode="symmetric"): a list of bands."""

    def forward(self, x: ArrayLike) -> list[Floats]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Level value")  # deep levels still invert exactly
            return list(pywt.wavedec(self._signal(x), self._wavelet, "symmetric", self.level))

    def inverse(self, coefficients: Sequence[ArrayLike]) -> Floats:
        lengths = [self.samples]
        for _ in range(self.level):
            lengths.append((lengths[-1] + self._wavelet.dec_len - 1) // 2)
        bands = check_bands(coefficients, self.channels, [lengths[-1], *lengths[:0:-1]])
        padded: Floats = pywt.waverec([band.astype(np.float64) for band in bands], self._wavelet)
        return padded[:, : self.samples]
