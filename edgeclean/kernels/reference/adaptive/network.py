"""The gains, and the filter that they drive."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import HOP, LAYERS, SOURCES, TAPS, built_in_layers
from edgeclean.kernels.reference.adaptive.background import flushed, tuning

IN_BLINK, CLOSING, DISTURBED, FIRST_EVENT = range(2, 6)
LABELS = LAYERS["label"][1]


def _logistic(tanh: Floats) -> Floats:
    return (1 + tanh) / 2


def _dense(weights: Floats, *inputs: Floats) -> Floats:
    return np.asarray(np.concatenate([*inputs, [1]]) @ weights)


class Network:
    def __init__(self) -> None:
        self.layers = {name: layer.astype(float) for name, layer in built_in_layers().items()}
        self.hidden, self.cells = np.zeros((2, LAYERS["recur"][1] // 4))

    def run(self, features: Floats) -> Floats:
        """Returns the labels."""
        embedded = np.maximum(0, _dense(self.layers["embed"], features))
        gates = np.tanh(_dense(self.layers["recur"], embedded, self.hidden))
        admitted, kept, candidate, shown = gates.reshape(4, -1)
        self.cells = _logistic(kept) * self.cells + _logistic(admitted) * candidate
        self.hidden = np.tanh(self.cells) * _logistic(shown)
        self.trunk = np.maximum(0, _dense(self.layers["trunk"], embedded, self.hidden))
        return _logistic(np.tanh(_dense(self.layers["label"], self.trunk)))

    def filter(self, head: int, beams: Floats, leaks: Floats, sources: Floats) -> Floats:
        """From the last hop's (HOP, SOURCES) values to this one's."""
        gains = np.tanh(_dense(self.layers["gains"][head], self.trunk)).reshape(SOURCES, HOP, -1)
        filtered = (beams @ self.layers["filters"][head, :, : HOP * TAPS]).reshape(SOURCES, HOP, -1)
        holds = tuning.longest_hold * _logistic(gains[..., 0])
        steps = _logistic(gains[..., 1]) * np.sum(gains[..., 2:] * filtered, axis=2)
        frames = [sources[-1]]
        for hold, step in zip(holds.T, steps.T, strict=True):
            held = hold * frames[-1]
            frames.append(flushed(held - np.clip(held, -leaks, leaks) + step))
        return np.array(frames[1:])
