"""The Kalman filter of csrc/gaze.c, which explains it, in matrix form."""

from dataclasses import dataclass, field

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.tracking import LAGS, LEVEL_DECAYS, PREDICTOR

PERSISTENCE = 0.5
NOISE_ALLOWANCE = 2
RESPONSE = 0.4
LEAST_VARIANCE = 0.03
AFTERGLOW = 0.7
FORESIGHT = 0.8 ** np.arange(4)
HOMING_NEAR, HOMING_FAR = 20, 8

# The state is the predictor's inputs (a velocity, those before it, the levels), then the position.
LEVELS, POSITION, STATES = slice(1 + LAGS, PREDICTOR), PREDICTOR, PREDICTOR + 1
TRANSITION = np.zeros((STATES, STATES))
TRANSITION[1 : LAGS + 1, :LAGS] = np.eye(LAGS)
TRANSITION[LEVELS, LEVELS], TRANSITION[LEVELS, 0] = np.diag(LEVEL_DECAYS), 1
TRANSITION[[0, POSITION], 0], TRANSITION[POSITION, POSITION] = PERSISTENCE, 1
HOME = np.eye(STATES)[POSITION]
KICK = np.eye(STATES)[0] + HOME  # a new velocity moves the position


@dataclass(frozen=True)
class Gaze:
    mean: Floats = field(default_factory=lambda: np.zeros(STATES))
    covariance: Floats = field(default_factory=lambda: np.zeros((STATES, STATES)))
    agitation: float = 0

    def remembered(self, predictor: Floats) -> float:
        """What the source's past still adds to the predictor's output through the levels."""
        return float(predictor[LEVELS] @ self.mean[LEVELS])

    def step(self, predictor: Floats, measured: Floats) -> "Gaze":
        """Takes the first of these frames' measurements. With none, it extrapolates."""
        moved = Gaze(TRANSITION @ self.mean, self.covariance, self.agitation)
        if not len(measured):
            return moved
        unit = 1 / predictor[0]
        ahead = measured[: len(FORESIGHT)] - moved.remembered(predictor)
        energy = float(np.average(ahead**2, weights=FORESIGHT[: len(ahead)]))
        agitation = max(AFTERGLOW * self.agitation, energy - NOISE_ALLOWANCE)
        variance = (RESPONSE * agitation + LEAST_VARIANCE) * unit**2
        covariance = TRANSITION @ self.covariance @ TRANSITION.T + variance * np.outer(KICK, KICK)
        seen = Gaze(moved.mean, covariance, agitation)._told(
            np.append(predictor, 0), measured[0], 1
        )
        doubt = HOMING_FAR * seen.mean[POSITION] ** 2 + HOMING_NEAR * unit**2 * (1 + agitation)
        return seen._told(HOME, 0, doubt)

    def _told(self, row: Floats, value: float, variance: float) -> "Gaze":
        shared = self.covariance @ row
        gain = shared / (row @ shared + variance)
        mean = self.mean + gain * (value - row @ self.mean)
        return Gaze(mean, self.covariance - np.outer(gain, shared), self.agitation)
