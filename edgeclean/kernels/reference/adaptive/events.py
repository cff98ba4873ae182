"""The times and sizes of the events that the network tells of."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import HOP, HORIZONTAL_AGE, VERTICAL_AGE, WINDOW
from edgeclean.kernels.reference.adaptive.spatial import HORIZONTAL, VERTICAL, Maps

FLANK_FRAMES, STEP_FRAMES, NEWEST = 12, 3, WINDOW - 1


def measure(kind: str, beams: Floats, maps: Maps) -> tuple[float, int]:
    """Its size in microvolts, and its age in frames."""
    source = HORIZONTAL if kind == "horizontal" else VERTICAL
    wave, pattern = np.cumsum(beams[source]), maps.current[source]
    age = VERTICAL_AGE if source == VERTICAL else HORIZONTAL_AGE
    size, age = _blink(wave) if kind == "blink" else _movement(wave, age)
    peak = pattern[np.abs(pattern).argmax()]
    sign = pattern @ maps.guesses[source] or (peak if source == VERTICAL else 1)
    return float(size * np.copysign(peak, sign)), age


def _blink(wave: Floats) -> tuple[float, int]:
    sign = 1 if wave[-1] < wave[-STEP_FRAMES - 2] else -1
    age = int(np.argmax(sign * wave[: -FLANK_FRAMES - 2 : -1]))
    flank = sign * wave[NEWEST - age - FLANK_FRAMES : WINDOW - age]
    return sign * (flank[-1] - flank.min()), age


def _movement(wave: Floats, age: int) -> tuple[float, int]:
    near = NEWEST - age + np.arange(-STEP_FRAMES, STEP_FRAMES + 1)
    steepest = int(near[np.abs(wave[near + 1] - wave[near - 2]).argmax()])
    return wave[steepest + STEP_FRAMES] - wave[steepest - STEP_FRAMES - 1], NEWEST - steepest + HOP
