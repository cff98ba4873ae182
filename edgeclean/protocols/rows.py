"""What every headset's parser gives."""

from abc import ABC, abstractmethod

from edgeclean.plumbing import Rows as Rows


class HeadsetParser(ABC):
    """Any split of the bytes gives the same rows, and garbage is skipped."""

    discarded_bytes = 0

    @abstractmethod
    def feed(self, data: bytes) -> Rows: ...

    def flush(self) -> Rows:
        """For when the line falls silent: a row that was waiting for the next to vouch for it."""
        return self.feed(b"")
