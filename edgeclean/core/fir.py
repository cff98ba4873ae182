"""Filtering that moves nothing in time."""

from typing import Literal

import numpy as np

from edgeclean.core.arrays import Floats

ROWS_AT_ONCE = 16  # so that a wide cap's spectra take little memory


def centred(
    taps: Floats, samples: Floats, before: int, after: int, ends: Literal["even", "odd"] = "even"
) -> Floats:
    """Applies symmetric taps to all but the context: so many samples `before` and `after` the rest.

    A mirror image stands in for context that is lacking. NaN stays NaN, and does not spread.
    """
    margin, count = len(taps) // 2, samples.shape[1] - before - after
    length = 1 << (count + 2 * margin - 1).bit_length()
    response, filtered = np.fft.rfft(taps, length), np.empty((len(samples), count))
    for first in range(0, len(samples), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        widths = (0, 0), (margin - before, margin - after)
        padded = np.pad(_bridged(samples[rows]), widths, "reflect", reflect_type=ends)
        whole = np.fft.irfft(np.fft.rfft(padded, length) * response, length)
        filtered[rows] = whole[:, 2 * margin : 2 * margin + count]
    return np.where(np.isnan(samples[:, before : before + count]), np.nan, filtered)


def _bridged(samples: Floats) -> Floats:
    holes, bridged = np.isnan(samples), samples.copy()
    for row in np.flatnonzero(holes.any(axis=1)):
        if len(known := np.flatnonzero(~holes[row])):
            bridged[row] = np.interp(np.arange(holes.shape[1]), known, samples[row, known])
    return bridged
