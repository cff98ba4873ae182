"""What the default method's kernel reports, from either back end."""

from typing import NamedTuple

from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.zones import Event

EVENT_KINDS = ("blink", "vertical", "horizontal")


class Hop(NamedTuple):
    """One step of the method, of which there are 32 a second."""

    end: float
    """Where its newest frame ended, in samples."""
    vertical_uv: float
    """The most that was taken from a channel, signed. It is 0 outside a zone."""
    horizontal_uv: float
    blink: bool
    """At the last head's delay, whether the eyes are in a blink."""
    closing: bool
    """Likewise, whether they are on its first flank."""


class Findings(NamedTuple):
    """For a block of n samples."""

    estimate: Floats
    """(channels, n), late by the kernel's lag."""
    unjudged: Mask | None
    """(n,), as late. None if all were judged."""
    hops: list[Hop]
    events: list[Event]
