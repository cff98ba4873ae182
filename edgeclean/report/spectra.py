"""Running Welch spectra of a recording and its cleaned versions, and their correlation."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo

SEGMENT_S = 2
CORRELATION_WINDOW_HZ = 3
HIGHEST_HZ = 70  # past both mains frequencies


class Spectra:
    """Signals are (versions, channels, n), and version 0 is the raw one."""

    def __init__(self, versions: int, channels: int, rate_hz: float) -> None:
        self._length = length = round(SEGMENT_S * rate_hz)
        hz = np.fft.rfftfreq(length, 1 / rate_hz)
        self.hz = hz[(hz > 0) & (hz <= HIGHEST_HZ) & (hz < rate_hz / 2)]
        self.segments = np.zeros(channels, int)
        self._window = np.hanning(length + 1)[:-1]
        self._density = 2 / (rate_hz * self._window @ self._window)
        ramp = np.linspace(-1, 1, length)
        self._ramp = ramp / np.linalg.norm(ramp)
        self._power, self._cross = np.zeros((2, versions, channels, len(self.hz)))
        self._held = Fifo(versions * channels)

    def add(self, signals: Floats) -> None:
        self._held.push(np.vstack(tuple(signals)))
        while len(self._held) >= self._length:
            self._add_segment(self._held.held[:, : self._length].reshape(*signals.shape[:2], -1))
            self._held.pop(self._length // 2)

    def power(self) -> Floats:
        """(versions, channels, frequencies) in uV^2/Hz; NaN where a channel is flat or absent."""
        return _ratio(self._power * self._density, self.segments[:, None] * (self._power > 0))

    def correlation(self) -> Floats:
        """Of each version with the raw one: Re sum(X* Y) / sqrt(sum |X|^2 sum |Y|^2).

        The sums run over all segments, and over a window around each frequency.
        """
        near = np.abs(self.hz - self.hz[:, None]) <= 1.01 * CORRELATION_WINDOW_HZ / 2
        power = self._power @ near
        return _ratio(self._cross @ near, np.sqrt(power[0] * power))

    def _add_segment(self, segment: Floats) -> None:
        whole = np.isfinite(segment.sum(axis=(0, 2)))
        level = np.where(whole[:, None], segment - segment[..., :1], 0)  # exactly 0 if flat
        level -= level.mean(axis=-1, keepdims=True) + (level @ self._ramp)[..., None] * self._ramp
        spectrum = np.fft.rfft(level * self._window)[..., 1 : len(self.hz) + 1]
        self._power += np.abs(spectrum) ** 2
        self._cross += (spectrum[0].conj() * spectrum).real
        self.segments += whole


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)
