"""What the simulated wearer's eyes do, in microvolts at Fp1, or at F8 for a horizontal movement."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgeclean.core.arrays import Floats

EVENT_SHARES = {"blink": 0.7, "horizontal": 0.18, "vertical": 0.12}
SACCADE_S = 0.05


class Movement(NamedTuple):
    kind: str
    start_s: float
    stop_s: float
    wave: Callable[[Floats], Floats]
    """Its values at any times. They are zero outside it."""


Episode = Callable[[float, Generator], list[Movement]]
"""Gives the movements that follow a start, in order."""


def blink(start_s: float, random: Generator) -> list[Movement]:
    """The lid closes quickly and opens slowly."""
    length_s, size_uv = random.uniform(0.3, 0.5), random.uniform(120, 300)

    def wave(times_s: Floats) -> Floats:
        phase = np.clip((times_s - start_s) / length_s, 0, 1)
        shape: Floats = phase**2 * (1 - phase) ** 5 / ((2 / 7) ** 2 * (5 / 7) ** 5)
        return size_uv * shape

    return [Movement("blink", start_s, start_s + length_s, wave)]


def rest(start_s: float, random: Generator) -> list[Movement]:
    """A blink, or a glance away and back."""
    kind = str(random.choice(list(EVENT_SHARES), p=list(EVENT_SHARES.values())))
    if kind == "blink":
        return blink(start_s, random)
    length_s, size_uv = random.uniform(0.5, 1.2), random.choice([-1, 1]) * random.uniform(70, 130)
    return [_fixations(kind, start_s, np.array([length_s - SACCADE_S]), np.array([size_uv]))]


def read(start_s: float, random: Generator) -> list[Movement]:
    """Two lines: a small saccade to each word, and a long one back to the margin."""
    words, half_line_uv = random.integers(5, 9), random.uniform(40, 70)
    places_uv = np.tile(np.linspace(-half_line_uv, half_line_uv, words), 2)
    return [_fixations("horizontal", start_s, random.uniform(0.18, 0.3, 2 * words), places_uv)]


def look(start_s: float, random: Generator) -> list[Movement]:
    """From one thing to another in any direction, with a blink on the way."""
    dwells_s = random.uniform(0.3, 0.8, 5)
    up_uv, right_uv = random.normal(0, 50, (2, len(dwells_s)))
    return [
        _fixations("vertical", start_s, dwells_s, up_uv),
        _fixations("horizontal", start_s, dwells_s, right_uv),
        *blink(start_s + float(dwells_s[:3].sum()), random),
    ]


def close(start_s: float, random: Generator) -> list[Movement]:
    shut_s, size_uv = random.uniform(1.5, 3, 1), random.uniform(150, 250, 1)
    return [_fixations("vertical", start_s, shut_s, size_uv, move_s=0.2)]


def _fixations(
    kind: str, start_s: float, dwells_s: Floats, places_uv: Floats, move_s: float = SACCADE_S
) -> Movement:
    """The eyes go to each place in turn, and then back to where they began."""
    moves_s = start_s + np.cumsum([0, *dwells_s])

    def wave(times_s: Floats) -> Floats:
        reached = np.sin(np.pi / 2 * np.clip((times_s - moves_s[:, None]) / move_s, 0, 1)) ** 2
        return np.asarray(places_uv @ (reached[:-1] - reached[1:]))

    return Movement(kind, start_s, float(moves_s[-1] + move_s), wave)


# Each habit's episodes, and the mean of the random pause after one, in seconds.
HABITS: dict[str, tuple[tuple[Episode, ...], float]] = {
    "resting": ((rest,), 2),
    "reading": ((read, blink), 0),
    "looking": ((look,), 0),
    "closing": ((close,), 2),
    "everyday": ((blink, read, look, close, rest, rest), 0.3),
}


class Eyes:
    def __init__(self, habit: str, random: Generator) -> None:
        episodes, self._pause_s = HABITS[habit]
        self._episodes: Iterator[Episode] = itertools.cycle(episodes)
        self._random, self._next_s = random, 2.5

    def plan(self, until_s: float) -> Iterator[Movement]:
        """The movements of each episode that begins before then, and was not planned already."""
        while self._next_s < until_s:
            movements = next(self._episodes)(self._next_s, self._random)
            stop_s = max(movement.stop_s for movement in movements)
            self._next_s = stop_s + 0.5 + self._random.exponential(self._pause_s)
            yield from movements
