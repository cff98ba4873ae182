"""Random numbers and noises that the models share."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from edgeclean.core.arrays import Floats


def between(random: Generator, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def sign(random: Generator) -> float:
    return 1.0 if random.random() < 0.5 else -1.0


def low_passed(x: Floats, corner_hz: float, rate_hz: float) -> Floats:
    """First order, starting at rest."""
    pole = np.exp(-2 * np.pi * corner_hz / rate_hz)
    b, a = np.array([[1 - pole, 0], [1, -pole]], x.dtype)
    return np.asarray(signal.lfilter(b, a, x))


def wander(random: Generator, shape: tuple[int, ...], corner_hz: float, rate_hz: float) -> Floats:
    """Unit noise that is flat below the corner and a random walk above it."""
    white = random.standard_normal(shape, np.float32)
    return low_passed(white, corner_hz, rate_hz) * float(np.sqrt(rate_hz / (np.pi * corner_hz)))


def ramp(times_s: Floats, length_s: float) -> Floats:
    """From 0 at time 0 to 1 at `length_s`, as a raised cosine."""
    return np.asarray((1 - np.cos(np.pi * np.clip(times_s / length_s, 0, 1))) / 2)


class Coupling(NamedTuple):
    """An amplifier's high-pass, of so many first-order stages. With none it passes DC."""

    stages: int = 0
    corner_hz: float = 0

    def passed(self, x: Floats, rate_hz: float) -> Floats:
        for _ in range(self.stages):
            x = x - low_passed(x, self.corner_hz, rate_hz)
        return x
