"""Zones, the stretches of a stream that hold an ocular event, and the events themselves."""

from dataclasses import dataclass

import numpy as np

from edgeclean.core.arrays import Mask


@dataclass(frozen=True, slots=True)
class Zone:
    """A stretch from which something ocular was removed."""

    start: float
    """Seconds from the stream's first sample."""
    stop: float
    """Seconds; the sample at this time is outside."""
    kind: str
    """ "blink", "vertical" or "horizontal"; "ocular" from a method that does not tell which."""
    size: float
    """The largest value removed from any channel, in microvolts."""


@dataclass(frozen=True, slots=True)
class Event:
    """A blink or an eye movement, told of as soon as it shows."""

    time: float
    """Seconds from the stream's first sample, at a blink's peak or a movement's onset."""
    kind: str
    """ "blink", "vertical" or "horizontal"."""
    size: float
    """Microvolts on the channel that sees it best. Up and right are positive, as usually wired."""


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Each unbroken run of True, as (start, stop)."""
    fenced = np.zeros(len(mask) + 2, bool)
    fenced[1:-1] = mask
    edges = (fenced[1:] != fenced[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
