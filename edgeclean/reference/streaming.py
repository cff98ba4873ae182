"""Kernels that carry state from block to block."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.arguments import check_sections
from edgeclean.arrays import MAX_CHANNELS, MAX_SAMPLES, Floats, check_count, check_shape


class Kurtosis:
    """Excess kurtosis of the last `window` samples, or of all while there are fewer.

    It is 0 for a flat window, and NaN while the window holds a non-finite sample.
    """

    def __init__(self, channels: int, window: int) -> None:
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        self.window = check_count("window", window, MAX_SAMPLES)
        self._recent: Floats = np.empty((channels, 0))

    def update(self, block: ArrayLike) -> Floats:
        """Takes (channels, n) more samples; returns each channel's excess kurtosis."""
        block = check_shape("block", block, self.channels, None)
        self._recent = np.hstack([self._recent, block])[:, -self.window :]
        if not self._recent.size:
            return np.zeros(self.channels)
        with np.errstate(invalid="ignore"):
            centred = self._recent - self._recent[:, :1]
            squares = (centred - centred.mean(axis=1, keepdims=True)) ** 2
            variance = squares.mean(axis=1)
            return np.where(variance == 0, 0, np.mean(squares**2, axis=1) / variance**2 - 3)


class SosFilter:
    """Second-order sections in SciPy's layout, the same on every channel.

    It filters the stream less its first sample, so that an offset causes no ringing.
    """

    def __init__(self, channels: int, sections: ArrayLike) -> None:
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        self._sections = check_sections(sections)
        self.reset()

    def reset(self) -> None:
        """Starts a new stream."""
        self._offset: Floats | None = None
        self._state = np.zeros((len(self._sections), 2, self.channels))

    def process(self, block: ArrayLike) -> Floats:
        y = check_shape("block", block, self.channels, None).astype(np.float64)
        if not y.size:
            return y
        if self._offset is None:
            self._offset = np.nan_to_num(y[:, :1], posinf=0, neginf=0)
        y -= self._offset
        for section, state in zip(self._sections.tolist(), self._state, strict=True):
            b0, b1, b2, _, a1, a2 = section
            first, second = state
            for frame in y.T:
                out = b0 * frame + first
                first, second = b1 * frame - a1 * out + second, b2 * frame - a2 * out
                frame[:] = out
            state[:] = first, second
        return y
