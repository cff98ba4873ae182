"""What a source must do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.system.clock import Clock


@dataclass
class SourceHealth:
    connected: bool = True
    lost_samples: int = 0
    discarded_bytes: int = 0
    reconnects: int = 0


class Source(ABC):
    """Made as Source(target, clock, **options). Its options are its keyword-only parameters."""

    info: StreamInfo
    health: SourceHealth
    speed: float = 1
    """Of the samples' times, against the clock."""
    stepped_s = 0.0
    """How far its times have jumped in all, to follow the system's clock."""
    likely_eeg: tuple[int, ...] = ()
    """The numbers of the channels to clean, from 1, if it suspects that the others are no EEG."""

    @staticmethod  # noqa: B027 (a source may leave this to its constructor)
    def check_options(options: Mapping[str, Any]) -> None:
        """Refuses values that could work on no machine."""

    def possible_streams(self) -> Sequence[StreamInfo]:
        """What `start` may find, or nothing if there is no telling."""
        return ()

    def start(self) -> None:  # noqa: B027 (most are ready at once)
        """Reaches the headset, and sets `info`. It comes before the first `read`."""

    @abstractmethod
    def read(self, samples: int) -> Block | None:
        """Waits for about this many samples, though never for long. None ends the stream."""

    def now_s(self) -> float:
        """The time that a sample would get if it were measured now."""
        return Clock().unix_s()

    def close(self) -> None:  # noqa: B027 (most have nothing to release)
        pass


class PlayedSource(Source):
    """Plays samples that are at hand, at `speed` times real time. Speed 0 does not wait."""

    def __init__(self, info: StreamInfo, clock: Clock, speed: float) -> None:
        if speed < 0:
            raise ValueError(f"speed must be 0 (no waiting) or more, not {speed:g}")
        self.info, self._clock, self.speed = info, clock, speed
        self.health = SourceHealth()
        self._played = 0
        self._start_s = self._start_unix_s = 0.0

    @abstractmethod
    def take(self, samples: int) -> tuple[Floats, Floats]:
        """The next EEG and aux rows; fewer than asked at the end."""

    def possible_streams(self) -> Sequence[StreamInfo]:
        return [self.info]

    def now_s(self) -> float:
        played_s = self.speed * (self._clock.now_s() - self._start_s)
        return self._start_unix_s + (played_s if self.speed else self._played / self.info.rate_hz)

    def annotations_before(self, stop: int) -> Sequence[Annotation]:
        """Those not yet given, of the samples taken so far."""
        return ()

    def read(self, samples: int) -> Block | None:
        if not self._played:
            self._start_s, self._start_unix_s = self._clock.now_s(), self._clock.unix_s()
        eeg, aux = self.take(samples)
        first, count = self._played, eeg.shape[1]
        if not count:
            return None
        self._played += count
        if self.speed:
            due_s = self._start_s + self._played / self.info.rate_hz / self.speed
            self._clock.sleep(due_s - self._clock.now_s())
        times_s = self._start_unix_s + np.arange(first, self._played) / self.info.rate_hz
        notes = self.annotations_before(self._played)
        return Block(first, eeg, aux, times_s, np.zeros(count, np.uint8), [], notes)
