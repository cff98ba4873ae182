"""What a sink must do."""

from abc import ABC, abstractmethod

from edgeclean.stream import Block


class Sink(ABC):
    """Made as Sink(target, info, **options). Its options are its keyword-only parameters."""

    @abstractmethod
    def write(self, block: Block) -> None:
        """Takes the next samples, and leaves the block unchanged."""

    @abstractmethod
    def close(self) -> None:
        """Sends what it still holds."""
