"""What a sink must do."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from edgeclean.core.stream import Block


class Sink(ABC):
    """Made as Sink(target, info, **options). Its options are its keyword-only parameters."""

    may_block = True
    """The gateway gives such a sink a thread and a queue, and calls the others directly."""
    always_sends_events = False
    recording: Path | None = None
    """The file that it is writing."""

    @staticmethod  # noqa: B027 (a sink may leave this to its constructor)
    def check_target(target: str) -> None:
        """Refuses a target that could never work, without opening anything."""

    @staticmethod  # noqa: B027 (likewise)
    def check_here(target: str, **options: Any) -> None:
        """Refuses what cannot work on this machine, without opening anything."""

    @property
    def congested(self) -> bool:
        """Whether a source that can wait should do so, to spare this sink from dropping."""
        return False

    @abstractmethod
    def write(self, block: Block) -> None:
        """Takes the next samples, and leaves the block unchanged.

        Blocks are empty while nothing comes, and their sample numbers jump after a drop or an
        outage. If it raises, the block counts as dropped, and the next is offered as usual.
        """

    @abstractmethod
    def close(self) -> None:
        """Sends what it still holds."""
