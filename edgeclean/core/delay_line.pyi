from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, Mask

class DelayLine:
    """The Cleaner's samples, from when they come in until they are due."""

    def __init__(self, channels: int, rate_hz: float) -> None: ...
    @property
    def received(self) -> int: ...
    def push(self, block: ArrayLike) -> Floats | None:
        """Gives the block as a method may see it, or None if it is empty.

        A channel's last good value stands in for one that is no voltage, and that sample is marked.
        """
    def subtract(self, estimate: Floats) -> None:
        """From the oldest samples that have had none. Refuses one that is not finite.

        Where it is far beyond its channel's recent range, the samples stay as they are, marked.
        """
    def mark(self, start: int, stop: int) -> None:
        """Notes these sample numbers as uncleaned."""
    def skip(self) -> None:
        """Marks all that still wait for an estimate, and expects none for them."""
    def release(self, keep: int) -> Floats:
        """All but the newest `keep` samples."""
    @property
    def uncleaned(self) -> Mask:
        """The marks of the last release."""
