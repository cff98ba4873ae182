"""How the gateway is doing, as plain data."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from edgeclean.sources.base import SourceHealth

State = Literal["waiting", "cleaning", "passing"]


@dataclass(frozen=True)
class OutputHealth:
    """Its three counts add up to the gateway's `samples`."""

    name: str
    written_samples: int
    queued_samples: int
    dropped_samples: int
    problem: str | None
    """Why it is dropping samples now."""
    recording: Path | None = None
    """The file that it is writing."""


@dataclass(frozen=True)
class MarkerHealth:
    placed: int
    late: int
    """Of those, how many came after their sample had gone out."""
    refused: int


@dataclass(frozen=True)
class Health:
    """Counts run from the start. The default is a gateway that has not met its source yet."""

    state: State = "waiting"
    seconds: float = 0
    samples: int = 0
    """How many were offered to the outputs."""
    missed_samples: int = 0
    """How many numbers were skipped, in outages too long to bridge."""
    corrected_samples: int = 0
    uncleaned_samples: int = 0
    bridged_samples: int = 0
    zones: dict[str, int] = field(default_factory=dict)
    load: float = 0
    """The share of real time that cleaning has taken lately."""
    source: SourceHealth = field(default_factory=lambda: SourceHealth(connected=False))
    outputs: tuple[OutputHealth, ...] = ()
    markers: MarkerHealth | None = None

    def line(self) -> str:
        """For a status line, with the most pressing first."""
        minutes, seconds = divmod(int(self.seconds), 60)
        state = {"waiting": "waiting for the source", "passing": "passing uncleaned"}
        parts = [f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"]
        parts.append(state.get(self.state, self.state))
        parts += [f"{output.name} is failing" for output in self.outputs if output.problem]
        if self.samples:
            parts += [
                f"{sum(self.zones.values())} zones",
                f"{self.bridged_samples + self.missed_samples} lost",
                f"{sum(output.dropped_samples for output in self.outputs)} dropped",
                f"load {100 * self.load:.0f} %",
            ]
        if self.markers:
            parts.append(f"{self.markers.placed} markers, {self.markers.refused} refused")
        return " | ".join(parts)
