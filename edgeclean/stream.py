"""What travels from a source, through the gateway, to its sinks."""

import enum
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from edgeclean.arrays import Floats
from edgeclean.zones import Zone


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


@dataclass(slots=True)
class Block:
    """Consecutive samples. Every array has one column a sample."""

    first_sample: int
    """Counts from the stream's start, lost samples included."""
    samples: Floats
    """Microvolts."""
    aux: Floats
    times_s: Floats
    """When each was measured, in Unix seconds."""
    flags: NDArray[np.uint8]
    zones: list[Zone] = field(default_factory=list)
    """Zones that finished since the last block, in seconds from the stream's start."""

    def __len__(self) -> int:
        return len(self.flags)

    def part(self, start: int, stop: int) -> "Block":
        """A view of some samples. The zones go with the last."""
        return Block(
            self.first_sample + start,
            self.samples[:, start:stop],
            self.aux[:, start:stop],
            self.times_s[start:stop],
            self.flags[start:stop],
            self.zones if stop >= len(self) else [],
        )
