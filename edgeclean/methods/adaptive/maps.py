"""Scalp maps: guessed from names, or found in the data, and then refined by every event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeclean import montage
from edgeclean.arrays import Floats, Mask

# Errors of a map's weight, as shares of that weight plus FAR_WEIGHT.
FAR_WEIGHT = 0.15
TYPICAL_ERROR = 0.3  # between a wearer and the typical map
FOUND_ERROR = 0.1  # of a map taken from one event, or from another kind of event
EVENT_ERROR = 0.04  # between one event and the wearer's average
CREEP_ERROR = 0.005  # gained with each event, so that a map can follow a slipping headset
REFERENCE_ERROR = 0.1  # of every weight alike: the names do not tell the reference
MOST_SUPPORT = 5
COLOUR = 3  # times the white-noise figure, since one predictor does not whiten every channel
LEAST_WEIGHT = 0.03  # against Fp1, for a montage to see a source at all


@dataclass(frozen=True)
class EyeMap:
    """How strongly each channel sees one kind of event. The largest weight is about 1."""

    weights: Floats
    doubt: Floats
    """Each weight's variance."""
    support: int = 0
    """How many events have borne it out."""

    def errors(self, share: float) -> Floats:
        """The variances of errors of this share."""
        return np.asarray((share * (np.abs(self.weights) + FAR_WEIGHT)) ** 2)

    def loosened(self) -> "EyeMap":
        """As a first guess at a similar map."""
        return EyeMap(self.weights, self.doubt + self.errors(FOUND_ERROR))

    def refined(self, measured: "Measurement", used: Mask) -> "EyeMap":
        """A Kalman step for each weight."""
        doubt = self.doubt + self.errors(CREEP_ERROR)
        gain = used * doubt / (doubt + measured.covariance.diagonal() + self.errors(EVENT_ERROR))
        weights = self.weights + gain * (measured.weights - self.weights)
        return EyeMap(weights, (1 - gain) * doubt, min(MOST_SUPPORT, self.support + 1))

    def without(self, void: Floats) -> "EyeMap":
        """For channels that lack what this projects onto, as under an average reference."""
        lost = void @ self.weights
        return EyeMap(self.weights - lost, self.doubt + lost**2)

    def share_on(self, channels: Mask) -> float:
        energies = self.weights**2
        return float(energies @ channels / (energies.sum() + LEAST_WEIGHT**2))

    def likeness(self, other: "EyeMap") -> float:
        """The size of the cosine between two maps."""
        a, b = self.weights, other.weights
        return float(abs(a @ b) / np.sqrt((a @ a) * (b @ b) + LEAST_WEIGHT**4))


class Measurement(NamedTuple):
    """One event's map, and the covariance of its errors."""

    weights: Floats
    covariance: Floats


def measure(velocities: Floats, source: Floats, brisk: Mask) -> Measurement | None:
    """Regresses whitened velocities on a source's, where it is brisk: the rest is the brain's."""
    energy = source[brisk] @ source[brisk]
    if not energy > 0:
        return None
    weights = velocities[:, brisk] @ source[brisk] / energy
    rest = velocities - weights[:, None] * source
    return Measurement(weights, COLOUR * rest @ rest.T / (len(source) * energy))


def found_horizontal(measured: Measurement, top_channel: int, blink: EyeMap, live: Mask) -> EyeMap:
    """Channels that hardly see blinks are not expected to see much of this either."""
    top = np.arange(len(live)) == top_channel
    reach = np.abs(blink.weights) / np.abs(blink.weights).max()
    guess = EyeMap(top * 1.0, ~top * reach).refined(measured, live)
    return guess.loosened()


def found_blink(change: Floats, variances: Floats) -> EyeMap:
    """The map of one event, from the channels' change and its usual variances."""
    size = change[np.abs(change).argmax()]
    power = change**2
    change = change * power / np.where(power, power + 3 * variances, 1)  # the small is mostly noise
    return EyeMap(change / size, variances / size**2).loosened()


def guessed(names: Sequence[str]) -> dict[str, EyeMap]:
    """The "blink" and "horizontal" maps, where the names tell enough."""
    if len(names) == 1:
        return {"blink": EyeMap(np.ones(1), np.zeros(1), MOST_SUPPORT)}
    maps = {}
    for axis, typical in zip(("vertical", "horizontal"), montage.typical_maps(names), strict=True):
        weights = np.nan_to_num(typical)
        leads = np.array([montage.eog_axis(name) == axis for name in names])
        both_sides = weights.min() < 0 < weights.max()
        if np.abs(weights).max() < LEAST_WEIGHT or (
            axis == "horizontal" and not (both_sides or leads.any())
        ):
            continue
        guess = EyeMap(weights / np.abs(weights).max(), np.zeros(len(names)))
        weights, doubt = guess.weights, np.where(np.isnan(typical), 1, guess.errors(TYPICAL_ERROR))
        if axis == "vertical":
            doubt += REFERENCE_ERROR**2
        if leads.any():
            # An EOG lead may be wired either way round, so the others' signs are unknown.
            first = np.arange(len(names)) == leads.argmax()
            weights, doubt = first * 1.0, ~first * np.maximum(doubt, weights**2)
        maps["blink" if axis == "vertical" else axis] = EyeMap(weights, doubt)
    return maps
