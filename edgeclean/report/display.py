"""The filter through which traces are drawn. Raw EEG is mostly offset, drift and mains."""

import numpy as np

from edgeclean.core import fir
from edgeclean.core.arrays import Floats

DRIFT_WINDOW_S, LOW_PASS_WINDOW_S = 4, 0.5
LOW_HZ = 1 / DRIFT_WINDOW_S  # where a Hann window's response has halved
HIGH_HZ = 40


def band_hz(rate_hz: float) -> tuple[float, float]:
    """Where half the amplitude passes."""
    return LOW_HZ, min(HIGH_HZ, 0.4 * rate_hz)


class DisplayFilter:
    """A symmetric FIR band-pass, so that nothing moves in time."""

    def __init__(self, rate_hz: float) -> None:
        self.margin = round(DRIFT_WINDOW_S * rate_hz / 2)
        reach = round(LOW_PASS_WINDOW_S * rate_hz / 2)
        cycles = band_hz(rate_hz)[1] / rate_hz * np.arange(-reach, reach + 1)
        smooth = np.sinc(2 * cycles) * np.blackman(len(cycles))
        drift = np.hanning(2 * self.margin + 1)
        self._taps = np.pad(smooth / smooth.sum(), self.margin - reach) - drift / drift.sum()

    def apply(self, samples: Floats, before: int = 0, after: int = 0) -> Floats:
        """Filters all but the context: up to `margin` samples `before` and `after` the rest."""
        return fir.centred(self._taps, samples, before, after)
