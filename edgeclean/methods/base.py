"""What a method is given, and what it must do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from edgeclean.core.arrays import Floats
from edgeclean.core.zones import Event, Zone
from edgeclean.kernels.backend import Backend


@dataclass(frozen=True)
class Setup:
    rate_hz: float
    channels: tuple[str, ...]
    delay_s: float | None
    """The most delay that the user allows; None leaves it to the method."""
    kernels: Backend
    wearer: bytes | None = None
    """What an earlier method of the same kind had learned."""

    def samples_in(self, seconds: float) -> int:
        return math.floor(seconds * self.rate_hz + 1e-6)


class Method(ABC):
    """Estimates the ocular part of a stream. The Cleaner delays the input and subtracts.

    A method's options are its constructor's keyword-only parameters. Its sample numbers and
    seconds count from the first sample that it was given.
    """

    delay_samples: int
    caution = ""
    """What the user should be warned of, once, about these settings."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.zones: list[Zone] = []
        """Finished zones. The Cleaner takes them away."""
        self.skipped: list[tuple[int, int]] = []
        """Spans of samples that it could not judge, known before they fall due. Likewise."""
        self.pop_events: Callable[[], list[Event]] = list
        """Gives those found since the last call. It may be called after the stream is over."""

    def save_wearer(self) -> bytes | None:
        """What it has learned, or None if it is a method that keeps nothing."""
        return None

    @abstractmethod
    def process(self, block: Floats) -> Floats:
        """Takes finite float64 microvolts, (channels, n > 0), and leaves them unchanged.

        Returns the estimate for the oldest samples that have none yet, so that no more than
        `delay_samples` still wait. How the stream is cut into blocks must not matter.
        """

    @abstractmethod
    def flush(self) -> Floats:
        """The estimate for all that still wait. The stream is over."""
