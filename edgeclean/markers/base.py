"""What a marker input must do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

MOST_TAKEN = 256  # in one poll, so that a flood costs the loop a bounded time


class Arrival(NamedTuple):
    age_s: float
    label: str | float | None
    """None for what could not be read."""


class MarkerInput(ABC):
    """Made as MarkerInput(target). The gateway's loop polls it once a block."""

    overflowed = 0
    """How many the system threw away before they could be polled, where it tells."""

    @staticmethod
    @abstractmethod
    def check_target(target: str) -> None:
        """Refuses a target that could never work, without opening anything."""

    @abstractmethod
    def poll(self) -> list[Arrival]:
        """Never waits, and never raises."""

    @abstractmethod
    def close(self) -> None: ...
