"""What the adaptive method and both of its back ends agree on, as in csrc/."""

from typing import NamedTuple

import numpy as np

from edgeclean.arrays import Floats

VERTICAL, HORIZONTAL = SOURCES = (0, 1)
LAGS = 8
LEVEL_DECAYS = (0.9, 0.97, 0.99)
PREDICTOR = 1 + LAGS + len(LEVEL_DECAYS)
LOOKAHEAD = 10
LONGEST_DELAY_FRAMES = LOOKAHEAD + 3
RAMP = 4
PIECE_FRAMES = 16  # the history is judged, and kept or left out, in pieces
VOID_SHARE = 1e-5  # of a channel's variance


class Model(NamedTuple):
    maps: Floats
    """(2, channels): what to subtract for a unit of each source."""
    weights: Floats
    """(2, channels): from channels to each source."""
    predictors: Floats
    """(2, PREDICTOR): to unit white noise, from a velocity, those before it, and the levels."""
    matched: Floats
    """(2, RAMP): from that noise to evidence."""
    whitening: Floats
    """(channels, channels), of the change over RAMP frames."""
    alert_evidence: float
    alert_surprise: float


class Source(NamedTuple):
    """An ocular source. Its map and weights are zero on the channels that are not in use."""

    number: int
    map: Floats
    weights: Floats
    map_variances: Floats
    large_size: float
    """That of a large blink. The map's errors grow with an event up to this size."""


def void_of(covariance: Floats) -> Floats:
    """Projects onto the directions that hold nothing, such as an average reference's mean."""
    deviations = np.sqrt(covariance.diagonal())[:, None] + np.finfo(np.float32).tiny
    shares, directions = np.linalg.eigh(covariance / deviations / deviations.T)
    empty: Floats = directions[:, shares < VOID_SHARE]
    basis = np.linalg.qr(empty / deviations)[0] if empty.size else empty
    return basis @ basis.T


def blank_model(channels: int, alert_evidence: float = 0, alert_surprise: float = 0) -> Model:
    """All zeros, which see nothing and subtract nothing."""
    return Model(
        maps=np.zeros((len(SOURCES), channels)),
        weights=np.zeros((len(SOURCES), channels)),
        predictors=np.zeros((len(SOURCES), PREDICTOR)),
        matched=np.zeros((len(SOURCES), RAMP)),
        whitening=np.zeros((channels, channels)),
        alert_evidence=alert_evidence,
        alert_surprise=alert_surprise,
    )
