"""The gains, and the filter that they drive."""

import math

import numpy as np

from edgeclean.core.arrays import Floats, check_shape
from edgeclean.kernels.backend import Tuning
from edgeclean.kernels.reference.adaptive.features import FEATURES
from edgeclean.kernels.reference.adaptive.spatial import HOP, SOURCES, WINDOW, flushed

EMBEDDING, MEMORY, TRUNK, TAPS, LABELS, HEADS = 104, 72, 96, 10, 8, 3
BLINK, CLOSING, DISTURBED = range(SOURCES, SOURCES + 3)
SHAPES: list[tuple[int, ...]] = [
    (FEATURES + 1, EMBEDDING),
    (EMBEDDING + MEMORY + 1, 4 * MEMORY),
    (EMBEDDING + MEMORY + 1, TRUNK),
    (TRUNK + 1, LABELS),
    *HEADS * [(TRUNK + 1, SOURCES * HOP * (2 + TAPS)), (HOP, TAPS, WINDOW)],
]


def logistic(tanh: Floats) -> Floats:
    return (1 + tanh) / 2


def _dense(weights: Floats, *inputs: Floats) -> Floats:
    return np.asarray(np.concatenate([*inputs, [1]]) @ weights)


class Network:
    def __init__(self, weights: Floats, tuning: Tuning) -> None:
        ends = np.cumsum([math.prod(shape) for shape in SHAPES])
        parts = np.split(check_shape("weights", weights, ends[-1]).astype(float), ends[:-1])
        self.embed, self.recur, self.join, self.label, *self.heads = map(np.reshape, parts, SHAPES)
        self.hidden, self.cells = np.zeros((2, MEMORY))
        self.tuning = tuning

    def run(self, features: Floats) -> Floats:
        """Returns the labels."""
        embedded = np.maximum(0, _dense(self.embed, features))
        gates = np.tanh(_dense(self.recur, embedded, self.hidden))
        admitted, kept, candidate, shown = gates.reshape(4, MEMORY)
        self.cells = logistic(kept) * self.cells + logistic(admitted) * candidate
        self.hidden = np.tanh(self.cells) * logistic(shown)
        self.trunk = np.maximum(0, _dense(self.join, embedded, self.hidden))
        return np.tanh(_dense(self.label, self.trunk))

    def filter(self, head: int, beams: Floats, leaks: Floats, sources: Floats) -> Floats:
        """From the last hop's (HOP, SOURCES) values to this one's."""
        layer, filters = self.heads[2 * head : 2 * head + 2]
        gains = np.tanh(_dense(layer, self.trunk)).reshape(SOURCES, HOP, -1)
        holds = self.tuning.longest_hold * logistic(gains[..., 0])
        filtered = np.einsum("fkt,st->sfk", filters, beams)
        steps = logistic(gains[..., 1]) * np.sum(gains[..., 2:] * filtered, axis=2)
        frames = [sources[-1]]
        for hold, step in zip(holds.T, steps.T, strict=True):
            held = hold * frames[-1]
            frames.append(flushed(held - np.clip(held, -leaks, leaks) + step))
        return np.array(frames[1:])
