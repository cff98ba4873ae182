"""Checks of the kernels' own arguments, so that both back ends refuse the same things."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import (
    MAX_CHANNELS,
    MAX_LEVEL,
    MAX_SAMPLES,
    Floats,
    check_choice,
    check_count,
    check_shape,
)

MAX_SECTIONS = 32
MAX_TAPS = 256


def check_stopping(max_iter: int, tol: float) -> None:
    check_count("max_iter", max_iter, 1_000_000)
    if not tol >= 0:
        raise ValueError(f"tol must be 0 or more, not {tol!r}")


def check_fastica(max_iter: int, tol: float, seed: int, mode: str, contrast: str) -> None:
    check_stopping(max_iter, tol)
    check_count("seed", seed, 2**32 - 1, least=0)
    check_choice("mode", mode, ("symmetric", "deflation"))
    check_choice("contrast", contrast, ("logcosh", "cube"))


def check_angle(angle_deg: float) -> float:
    """The angle in radians."""
    if not 0 <= angle_deg <= 90:
        raise ValueError(f"angle_deg must be from 0 to 90, not {angle_deg!r}")
    return math.radians(angle_deg)


def check_extraction(channels: int, sources: int, memory: int) -> tuple[int, int, int]:
    """A complex channel is worked on as two real ones."""
    return (
        check_count("channels", channels, MAX_CHANNELS // 2),
        check_count("sources", sources, channels),
        check_count("memory", memory, MAX_SAMPLES),
    )


def check_rows(x: ArrayLike, count: int | None, samples: int | None) -> Floats:
    rows = check_shape("x", x, count, samples)
    check_count("the number of rows", len(rows), MAX_CHANNELS)
    check_count("the number of values", rows.size, MAX_SAMPLES)
    return rows


def check_width(samples: int) -> int:
    return check_count("a width", samples, MAX_SAMPLES, least=0)


def check_wavelet(wavelet: object, level: int) -> Any:
    """The pywt.Wavelet for a name, or the one given."""
    import pywt

    check_count("level", level, MAX_LEVEL)
    if isinstance(wavelet, pywt.Wavelet):
        check_count("the wavelet's length", wavelet.dec_len, MAX_TAPS)
        return wavelet
    if not isinstance(wavelet, str) or wavelet.lower() not in pywt.wavelist(kind="discrete"):
        raise ValueError(
            f"unknown wavelet {wavelet!r}; use a discrete PyWavelets name, such as db4 or coif3"
        )
    return pywt.Wavelet(wavelet)


def check_band_count(bands: Sequence[ArrayLike], count: int) -> None:
    if len(bands) != count:
        raise ValueError(f"coefficients must be {count} bands, not {len(bands)}")


def check_sections(sections: ArrayLike) -> Floats:
    """Stable second-order sections in SciPy's layout, scaled so that each a0 is 1."""
    checked = np.array(check_shape("sections", sections, None, 6), np.float64, order="C")
    check_count("the number of sections", len(checked), MAX_SECTIONS)
    if np.isfinite(checked).all() and checked[:, 3].all():
        checked /= checked[:, 3:4].copy()
        a1, a2 = checked[:, 4:].T
        if np.all((a2 < 1) & (np.abs(a1) < 1 + a2)):
            return checked
    raise ValueError("the filter is not stable; keep its corners between 0 and half the rate")
