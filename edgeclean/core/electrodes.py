"""Judges each channel from a moment of its raw signal."""

from collections import Counter
from typing import Literal

import numpy as np

from edgeclean.core.arrays import MAX_MICROVOLTS, Floats
from edgeclean.core.fifo import Fifo

ChannelState = Literal["good", "flat", "railed", "mains-heavy"]

MAINS_HZ, MAINS_REACH_HZ = (50, 60), 2
HEAVY_MAINS_UV, FLAT_UV = 50, 0.5  # RMS
ADS1299_RAILS_UV = 4.5e6 / np.array([1, 2, 4, 6, 8, 12, 24])  # at each gain
RAILED_SHARE = 0.1
MOMENT_S, BAD_SHARE = 2, 0.25
LEAST_CLIPPED_SPAN_UV = 500  # within less, repeated extremes may be a coarse converter's steps


def judge(samples: Floats, rate_hz: float) -> ChannelState:
    """Of one channel's microvolts, a second or more of them."""
    known = np.abs(samples) < MAX_MICROVOLTS
    if known.mean() < 0.5:
        return "flat"
    numbers = samples[known]
    if _is_railed(numbers):
        return "railed"
    if numbers.std() < FLAT_UV:
        return "flat"
    centred = np.where(known, samples - numbers.mean(), 0)
    return "mains-heavy" if mains_uv(centred, rate_hz) > HEAVY_MAINS_UV else "good"


class ElectrodeTally:
    """Judges a moment now and then, all through a recording."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._rate_hz, self._held, self._to_skip = rate_hz, Fifo(channels), 0
        self._states = [Counter[ChannelState]() for _ in range(channels)]

    def add(self, samples: Floats) -> None:
        length = round(MOMENT_S * self._rate_hz)
        self._held.push(samples)
        while len(self._held) >= self._to_skip + length:
            moment = self._held.pop(self._to_skip + length)[:, -length:]
            self._to_skip = length
            for states, row in zip(self._states, moment, strict=True):
                states[judge(row, self._rate_hz)] += 1

    def bad(self) -> dict[int, ChannelState]:
        """The rows that were often not good, each with its usual fault."""
        return {
            row: next(state for state, _ in states.most_common() if state != "good")
            for row, states in enumerate(self._states)
            if states["good"] < (1 - BAD_SHARE) * states.total()
        }


def mains_uv(centred: Floats, rate_hz: float) -> float:
    """The RMS near 50 Hz or near 60 Hz, whichever is more."""
    taper = np.hanning(len(centred))
    power = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (len(taper) * (taper @ taper))
    bins_hz = np.fft.rfftfreq(len(taper), 1 / rate_hz)
    powers = [power[np.abs(bins_hz - hz) <= MAINS_REACH_HZ].sum() for hz in MAINS_HZ]
    return float(np.sqrt(max(powers)))


def _is_railed(samples: Floats) -> bool:
    """Another converter's range is unknown, so it shows only while the signal comes and goes."""
    low, high = samples.min(), samples.max()
    if np.mean((samples == low) | (samples == high)) < RAILED_SHARE:
        return False
    at_known_rail = np.abs(ADS1299_RAILS_UV - max(-low, high)).min() < 1
    return bool(at_known_rail or high - low > LEAST_CLIPPED_SPAN_UV)
