"""What every headset's parser gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from edgeclean.arrays import Floats


@dataclass(slots=True)
class Rows:
    """Decoded samples, one a column."""

    counts: Floats
    """In the headset's own units."""
    aux: Floats
    counters: list[int]
    """Each is one more than the last, unless samples are missing or the counter has wrapped."""


class HeadsetParser(ABC):
    """Any split of the bytes gives the same rows, and garbage is skipped."""

    @property
    @abstractmethod
    def discarded_bytes(self) -> int: ...

    @abstractmethod
    def feed(self, data: bytes) -> Rows: ...

    def flush(self) -> Rows:
        """For when the line falls silent: a row that was waiting for the next to vouch for it."""
        return self.feed(b"")
