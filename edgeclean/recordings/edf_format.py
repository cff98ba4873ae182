"""The bytes of EDF and BDF, with or without the plus, read as leniently as recorders write them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeclean.recordings.base import MAX_COLUMNS, check_stated

MAX_RECORD_BYTES = 1 << 26
BLOCK_BYTES = 256  # the header has one block of its own, and one for each signal
RECORDING, START, HEADER_SIZE, KIND, RECORDS, RECORD_S, SIGNALS = (
    slice(*s)
    for s in ((88, 168), (168, 184), (184, 192), (192, 197), (236, 244), (244, 252), (252, 256))
)
FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
PREFILTER = 7  # among those
TIMED_LIST = re.compile(rb"([-+]\d[\d.]{0,30})(?:\x15([\d.]{0,30}))?\x14([^\0]*)")


@dataclass(frozen=True)
class Signal:
    label: str
    transducer: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    place: slice
    """Among a record's bytes."""
    samples: int

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    @property
    def step(self) -> float:
        """One count, in its unit; 0 if the ranges are faulty."""
        span, counts = self.physical[1] - self.physical[0], self.digital[1] - self.digital[0]
        return span / counts if 0 < abs(counts) < 1e15 and 1e-15 < abs(span) < 1e15 else 0


class TimedList(NamedTuple):
    onset_s: float
    length_s: float
    texts: list[bytes]


def suffix_of(start: bytes) -> str | None:
    """From a file's first block. Some recorders put their own version where the standard's goes."""
    size, count = _number(start[HEADER_SIZE]), _number(start[SIGNALS])
    if start[1:8] == b"BIOSEMI":
        return ".bdf"
    if b"\n" in start or not (start.startswith(b"0       ") or size == BLOCK_BYTES * (count + 1)):
        return None
    return ".bdf" if start[0] == 255 or start[KIND].startswith((b"24BIT", b"BDF")) else ".edf"


class Header:
    def __init__(self, file: BinaryIO, sample_bytes: int) -> None:
        start = file.read(BLOCK_BYTES)
        count = check_stated("signals", _number(start[SIGNALS]), MAX_COLUMNS)
        self.data, self.sample_bytes = start + file.read(BLOCK_BYTES * count), sample_bytes
        if not len(self.data) == BLOCK_BYTES * (count + 1) == _number(start[HEADER_SIZE]):
            raise ValueError("the header is not of the length that it states")
        self.records, self.record_s = _number(start[RECORDS]), _number(start[RECORD_S])
        self.recording, self.has_pauses = text(start[RECORDING]), start[KIND].endswith(b"+D")
        self.signals: list[Signal] = []
        self.record_bytes = 0
        for label, transducer, unit, *ranges, _, length in zip(*self._fields(count), strict=True):
            samples = check_stated("samples in a record", _number(length), MAX_RECORD_BYTES)
            place = slice(self.record_bytes, self.record_bytes + samples * sample_bytes)
            self.record_bytes = check_stated("bytes in a record", place.stop, MAX_RECORD_BYTES)
            least, most, least_count, most_count = map(_number, ranges)
            words = text(label), text(transducer), text(unit)
            scale = (least, most), (least_count, most_count)
            self.signals.append(Signal(*words, *scale, place, samples))

    def with_records(self, records: int) -> bytes:
        return self.data[: RECORDS.start] + b"%-8d" % records + self.data[RECORDS.stop :]

    def with_prefilter(self, data: bytes, signals: list[Signal], words: str) -> bytes:
        """They go before what these signals' fields held, as far as there is room."""
        changed, width = bytearray(data), FIELD_BYTES[PREFILTER]
        first = BLOCK_BYTES + len(self.signals) * sum(FIELD_BYTES[:PREFILTER])
        for at in (first + width * self.signals.index(signal) for signal in signals):
            field = words.encode("ascii", "replace") + b" " + data[at : at + width]
            changed[at : at + width] = field[:width]
        return bytes(changed)

    def start_unix_s(self) -> float | None:
        """The header's time is local. An anonymous file has none."""
        parts = re.findall(rb"\d\d?", self.data[START])
        whole_year = re.match(r"Startdate \d\d-\w{3}-(\d{4})", self.recording)
        with suppress(ValueError, OverflowError, OSError):
            day, month, year, hour, minute, second = map(int, parts)
            year = int(whole_year[1]) if whole_year else 1985 + (year - 85) % 100
            if not (
                self.recording.startswith("Startdate X") and (year, month, day) == (1985, 1, 1)
            ):
                return datetime(year, month, day, hour, minute, second).timestamp()
        return None

    def counts(self, records: NDArray[np.uint8], signal: Signal) -> NDArray[np.int32]:
        words = np.zeros((len(records) * signal.samples, 4), np.uint8)
        words[:, -self.sample_bytes :] = records[:, signal.place].reshape(-1, self.sample_bytes)
        return np.asarray(words.view("<i4")[:, 0] >> 8 * (4 - self.sample_bytes))

    def store(self, records: NDArray[np.uint8], signal: Signal, counts: NDArray[Any]) -> None:
        words = counts.astype("<i4").view(np.uint8).reshape(-1, 4)
        records[:, signal.place] = words[:, : self.sample_bytes].reshape(len(records), -1)

    def _fields(self, count: int) -> Iterator[list[bytes]]:
        at = BLOCK_BYTES
        for width in FIELD_BYTES:
            yield [self.data[n : n + width] for n in range(at, at + width * count, width)]
            at += width * count


def timed_lists(data: bytes) -> Iterator[TimedList]:
    """Those in one record's annotation signal. The first gives the record's own time."""
    for onset, length, texts in TIMED_LIST.findall(data):
        if np.isfinite(onset_s := _number(onset)):
            length_s = float(np.nan_to_num(_number(length)))
            yield TimedList(onset_s, length_s, list(filter(None, texts.split(b"\x14"))))


def text(field: bytes) -> str:
    field = field.partition(b"\0")[0].strip()
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return field.decode(encoding)
    return field.decode("latin-1")


def _number(field: bytes) -> float:
    try:
        return float(field.replace(b"\0", b" ").replace(b",", b"."))
    except ValueError:
        return float("nan")
