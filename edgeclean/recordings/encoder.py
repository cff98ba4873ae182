"""What turns blocks into a file's bytes. An encoder does no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from edgeclean.core.stream import Block


class Encoder(ABC):
    """Serves one file, whose blocks follow each other with no gap."""

    left_behind: Sequence[str] = ()
    """The aux rows for which the format has no place."""

    @abstractmethod
    def header(self) -> bytes:
        """The file's beginning, true of all that is encoded so far. Its length never changes."""

    @abstractmethod
    def encode(self, block: Block) -> bytes:
        """Whole lines or records, so that the file is valid after each call."""

    def finish(self) -> bytes:
        """Whatever was held back."""
        return b""
