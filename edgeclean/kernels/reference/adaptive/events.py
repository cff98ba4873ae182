"""The times and sizes of the events that the network tells of."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import HOP, HORIZONTAL_AGE, VERTICAL_AGE, WINDOW
from edgeclean.kernels.reference.adaptive.background import tuning
from edgeclean.kernels.reference.adaptive.spatial import HORIZONTAL, VERTICAL, Maps

FLANK_FRAMES, STEP_FRAMES, NEWEST = 12, 3, WINDOW - 1


def measure(kind: str, beams: Floats, maps: Maps) -> tuple[float, int]:
    """Its size in microvolts, and its age in frames."""
    source = HORIZONTAL if kind == "horizontal" else VERTICAL
    wave, age = np.cumsum(beams[source]), VERTICAL_AGE if source == VERTICAL else HORIZONTAL_AGE
    size, age = _blink(wave) if kind == "blink" else _movement(wave, age)
    size_uv = size * _gain_to_microvolts(maps, source)
    vertical = np.ptp(np.cumsum(beams[VERTICAL])[WINDOW // 2 - 1 :])
    cross_talk_uv = tuning.cross_talk * vertical * abs(_gain_to_microvolts(maps, VERTICAL))
    return 0 if source == HORIZONTAL and abs(size_uv) < cross_talk_uv else float(size_uv), age


def _gain_to_microvolts(maps: Maps, source: int) -> float:
    pattern = maps.current[source]
    peak = pattern[np.abs(pattern).argmax()]
    sign = pattern @ maps.guesses[source] or (peak if source == VERTICAL else 1)
    return float(np.copysign(peak, sign))


def _blink(wave: Floats) -> tuple[float, int]:
    sign = 1 if wave[-1] < wave[-STEP_FRAMES - 2] else -1
    age = int(np.argmax(sign * wave[: -FLANK_FRAMES - 2 : -1]))
    flank = sign * wave[NEWEST - age - FLANK_FRAMES : WINDOW - age]
    return sign * (flank[-1] - flank.min()), age


def _movement(wave: Floats, age: int) -> tuple[float, int]:
    near = NEWEST - age + np.arange(-STEP_FRAMES, STEP_FRAMES + 1)
    steepest = int(near[np.abs(wave[near + 1] - wave[near - 2]).argmax()])
    return wave[steepest + STEP_FRAMES] - wave[steepest - STEP_FRAMES - 1], NEWEST - steepest + HOP
