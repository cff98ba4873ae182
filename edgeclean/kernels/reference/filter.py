"""Second-order sections and a moving average."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core.arrays import MAX_CHANNELS, MAX_SAMPLES, Floats, check_count, check_shape
from edgeclean.kernels.checks import check_sections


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


def smooth(x: ArrayLike, half_width: int) -> Floats:
    """Each sample's mean with `half_width` more on either side. Past its ends a row holds still."""
    x = check_shape("x", x, None, None)
    half, length = check_count("half_width", half_width, MAX_SAMPLES, 0), x.shape[1]
    held = [x[:, :1].repeat(half + 1, axis=1), x, x[:, -1:].repeat(half, axis=1)]
    sums = np.concatenate(held, axis=1, dtype=np.float64).cumsum(axis=1)
    return np.asarray((sums[:, -length:] - sums[:, :length]) * (1 / (2 * half + 1)))
