"""What a reader must do, and the rules on rates, units and limits that all readers keep."""

import logging
import math
import numbers
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

import numpy as np

from edgeclean.core.arrays import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Floats
from edgeclean.core.stream import Annotation, StreamInfo
from edgeclean.recordings import labels
from edgeclean.recordings.roles import LEAST_SPREAD_UV, Signal, Wanted

log = logging.getLogger(__name__)

MAX_COLUMNS = 1024
CHUNK_SAMPLES = 2048
RATE_TOLERANCE = 0.01
GIVE_A_RATE = "give it, as in rate=250 or --rate 250"
GIVE_A_UNIT = "give it, as in unit=uV or --unit uV (V, mV, uV, nV, or the microvolts in a count)"


class Chunk(NamedTuple):
    eeg: Floats
    """Microvolts."""
    aux: Floats
    progress: float
    """How much of the file has been read, from 0 to 1."""
    annotations: Sequence[Annotation] = ()
    """Each comes with its own samples, or before them."""
    pauses: Mapping[int, float] = {}
    """Likewise: the numbers of samples, and the seconds that went unrecorded before each."""


@dataclass(frozen=True)
class Told:
    """What the user says of a file. It overrules the file."""

    rate_hz: float | None
    unit_uv: float | None
    eeg: Wanted = None

    @classmethod
    def checked(cls, rate: object, unit: object, eeg: Wanted = None) -> Self:
        if rate is not None and not (isinstance(rate, numbers.Real) and _is_eeg_rate(float(rate))):
            raise ValueError(f"rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate!r}")
        unit_uv = None if unit is None else _microvolts_in(unit)
        return cls(None if rate is None else float(rate), unit_uv, eeg)


class Reader(ABC):
    info: StreamInfo
    suffix: str
    """The usual ending of this format's file names."""
    left_behind: Sequence[str] = ()
    """What the file holds beyond its chunks. Only a copy keeps it."""
    aux_units: Sequence[str] = ()
    """One for each aux row, or none."""
    start_unix_s: float | None = None

    def __init__(self, path: Path, told: Told) -> None:
        self.path, self._told = path, told
        self._warned: set[str] = set()

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """All the samples, at least one, a few thousand at a time."""

    def files(self) -> list[Path]:
        """All that hold the recording."""
        return [self.path]

    def _warn(self, message: str) -> None:
        """Once, though the file may be read many times."""
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s: %s", self.path, message)

    def _describe(self, own_hz: float | None, channels: Sequence[str], aux: Sequence[str]) -> None:
        rate_hz = self._told.rate_hz or own_hz or 0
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
        self._check_rate(own_hz)

    def _check_rate(self, own_hz: float | None) -> None:
        if own_hz and abs(own_hz / self.info.rate_hz - 1) > RATE_TOLERANCE:
            self._warn(
                f"its own times give a rate of {own_hz:g} Hz, not {self.info.rate_hz:g}; "
                "check the rate, as every time in the output depends on it"
            )

    def _units_uv(self, signals: Sequence[Signal]) -> Floats:
        """A column, with the microvolts in each one's unit."""
        units_uv = [self._told.unit_uv or labels.microvolts_in(s.unit) for s in signals]
        if None in units_uv:
            name = signals[units_uv.index(None)].name
            raise ValueError(f"{self.path} states no unit of voltage for {name}; {GIVE_A_UNIT}")
        return np.array(units_uv)[:, None]

    def _assume_microvolts(self, beginnings: Iterable[Floats]) -> None:
        """For channels with no stated unit, unless their values forbid it."""
        values = (v[np.abs(v) < 1e20] for v in beginnings)
        spreads = [spread for v in values if len(v) >= 32 and (spread := np.std(v)) > 1e-12]
        if spreads and np.median(spreads) < LEAST_SPREAD_UV:
            raise ValueError(
                f"{self.path} states no unit, and varies by {np.median(spreads):.2g}, "
                f"too little for microvolts; {GIVE_A_UNIT}"
            )
        self._warn(f"assuming microvolts, as it states no unit; if it is another, {GIVE_A_UNIT}")

    @contextmanager
    def _blaming_the_file(self, *faults: type[Exception]) -> Iterator[None]:
        """Turns these faults of a parser into a message, and drops its warnings."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except faults as error:
            raise ValueError(
                f"{self.path} is a damaged {self.suffix[1:].upper()} file "
                f"({str(error)[:200] or type(error).__name__}); copy or export it again"
            ) from error


Changes = Iterable[tuple[Floats, Floats]]


class CopyingReader(Reader):
    @abstractmethod
    def write_copy(self, file: BinaryIO, changes: Changes, prefilter: str = "") -> None:
        """Writes the file again. `changes` is its EEG as (read, wanted) pairs, cut anywhere.

        A `prefilter` tells of its filtering, and goes where the format has a place for that.
        """


def check_stated(what: str, stated: float, most: float) -> int:
    """For a size that a file states, before anything is made that large."""
    if not 0 < stated <= most:
        raise ValueError(f"it states {stated:.0f} {what}, where the limit is {most:.0f}")
    return int(stated)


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
