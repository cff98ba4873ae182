"""What travels from a source, through the gateway, to its sinks."""

import enum
from dataclasses import dataclass

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.plumbing import Block as Block


class Flag(enum.IntFlag):
    """What happened to a sample. The values go out on the wire, so they never change."""

    CORRECTED = 1
    """An ocular estimate was subtracted."""
    UNCLEANED = 2
    """It passed without the method's judgement."""
    BRIDGED = 4
    """The headset's packet was lost, and the value is filled in."""


@dataclass(frozen=True)
class StreamInfo:
    rate_hz: float
    channels: tuple[str, ...]
    aux: tuple[str, ...] = ()
    """Names of the rows that travel beside the EEG untouched, such as acceleration."""

    def acceleration_g(self, aux: Floats) -> Floats:
        """The (3, n) acceleration among these aux rows, or zeros."""
        return aux[:3] if self.aux[:3] == ACCELERATION else np.zeros((3, aux.shape[1]))


ACCELERATION = ("accel_x_g", "accel_y_g", "accel_z_g")
MARKER = "marker"
"""The aux row that is 0 except at an event."""
