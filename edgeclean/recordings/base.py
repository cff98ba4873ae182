"""What a reader must do, and the rules on rates, units and limits that all readers keep."""

import logging
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

from edgeclean.core.arrays import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Floats
from edgeclean.core.stream import StreamInfo
from edgeclean.recordings import labels

log = logging.getLogger(__name__)

MAX_COLUMNS = 1024
GIVE_A_RATE = "give it, as in rate=250 or --rate 250"
GIVE_A_UNIT = "give it, as in unit=uV or --unit uV (V, mV, uV, nV, or the microvolts in a count)"


class Chunk(NamedTuple):
    eeg: Floats
    """Microvolts."""
    aux: Floats
    progress: float
    """How much of the file has been read, from 0 to 1."""


class Annotation(NamedTuple):
    start_s: float
    length_s: float
    text: str


@dataclass(frozen=True)
class Told:
    """What the user says of a file. It overrules the file."""

    rate_hz: float | None
    unit_uv: float | None

    @classmethod
    def checked(cls, rate: object, unit: object) -> Self:
        if rate is not None and not (isinstance(rate, numbers.Real) and _is_eeg_rate(float(rate))):
            raise ValueError(f"rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate!r}")
        return cls(
            None if rate is None else float(rate), None if unit is None else _microvolts_in(unit)
        )


class Reader(ABC):
    info: StreamInfo
    suffix: str
    """The usual ending of this format's file names."""
    left_behind: Sequence[str] = ()
    """What the file holds beyond `info`'s channels and aux rows. Only `write_copy` keeps it."""
    start_unix_s: float | None = None

    def __init__(self, path: Path) -> None:
        self.path = path
        self._warned: set[str] = set()

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """All the samples, at least one, a few thousand at a time."""

    @abstractmethod
    def write_copy(self, file: BinaryIO, changes: Iterable[tuple[Floats, Floats]]) -> None:
        """Writes the file again. `changes` is its EEG as (read, wanted) pairs, cut anywhere."""

    def annotations(self) -> list[Annotation]:
        return []

    def _warn(self, message: str) -> None:
        """Once, though the file may be read many times."""
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s: %s", self.path, message)

    def _describe(self, rate_hz: float, channels: Sequence[str], aux: Sequence[str]) -> None:
        if not _is_eeg_rate(rate_hz):
            raise ValueError(
                f"{self.path} has a rate of {rate_hz:g} Hz, outside {MIN_RATE_HZ} to "
                f"{MAX_RATE_HZ}; resample it, or if the true rate is another, {GIVE_A_RATE}"
            )
        if len(channels) > MAX_CHANNELS:
            raise ValueError(
                f"{self.path} has {len(channels)} EEG channels, and the limit is {MAX_CHANNELS}; "
                "save fewer, with one row for each sample"
            )
        self.info = StreamInfo(rate_hz, tuple(channels), tuple(aux))


def _is_eeg_rate(rate_hz: float) -> bool:
    return MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ


def _microvolts_in(unit: object) -> float:
    try:
        unit_uv = labels.microvolts_in(str(unit)) or float(str(unit))
    except ValueError:
        unit_uv = math.nan
    if not 0 < unit_uv < math.inf:
        raise ValueError(f"unit must be V, mV, uV, nV or the microvolts in a count, not {unit!r}")
    return unit_uv
