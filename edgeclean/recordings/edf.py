"""EDF and BDF, with or without the plus, through edfio.

edfio would load a whole BDF, so it is handed the header and a few records at a time.
"""

import statistics
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.extras import require
from edgeclean.core.fifo import Fifo
from edgeclean.recordings import labels
from edgeclean.recordings.base import GIVE_A_UNIT, MAX_COLUMNS, Annotation, Chunk, Reader, Told
from edgeclean.recordings.bdf_encoder import PADDING

CHUNK_BYTES = 1 << 18
MAX_RECORD_BYTES = 1 << 26
# Places in the header, which has 256 bytes of its own and 256 for each signal.
HEADER_SIZE, KIND, RECORDS, SIGNALS = (
    slice(*s) for s in ((184, 192), (192, 197), (236, 244), (252, 256))
)
SIGNAL_BYTES_BEFORE_LENGTH = 216


def edf_suffix(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith(b"\xffBIOSEMI"):
        return ".bdf"
    return ".edf" if start.startswith(b"0       ") and b"\n" not in start else None


class EdfReader(Reader):
    def __init__(self, path: Path, told: Told) -> None:
        super().__init__(path)
        self.suffix = edf_suffix(path) or ".edf"
        self._edfio = require("edfio", "edf")
        with self._blaming_the_file():
            self._measure()
            first = self._load(0, 1)
            signals = first.signals
            rates_hz = [signal.sampling_frequency for signal in signals]
        with suppress(ValueError, IndexError, OverflowError):  # an anonymous file has no date
            self.start_unix_s = first.startdatetime.timestamp()
        names = [signal.label.strip() for signal in signals]
        units_uv = [labels.microvolts_in(signal.physical_dimension) for signal in signals]
        leads = self._leads(names, units_uv)
        # Where rates differ, the electrodes' usual rate is the EEG's.
        electrodes = [n for n in leads if labels.is_electrode(names[n])] or leads
        rate_hz = statistics.mode(rates_hz[n] for n in electrodes)
        self._eeg = [n for n in leads if rates_hz[n] == rate_hz]
        self._aux = [n for n, hz in enumerate(rates_hz) if hz == rate_hz and n not in leads]
        self._describe(
            told.rate_hz or rate_hz, [names[n] for n in self._eeg], [names[n] for n in self._aux]
        )
        self.left_behind = [name for name, hz in zip(names, rates_hz, strict=True) if hz != rate_hz]
        if unstated := [names[n] for n in self._eeg if not (told.unit_uv or units_uv[n])]:
            raise ValueError(f"{path} states no unit of voltage for {unstated[0]}; {GIVE_A_UNIT}")
        self._units_uv = np.array([[told.unit_uv or units_uv[n]] for n in self._eeg])
        with self._blaming_the_file():
            self._steps = [_step_of(signals[n]) for n in self._eeg]
            self._samples = self._count_samples(signals[self._eeg[0]])
        if skipped := [names[n] for n in leads if n not in self._eeg]:
            self._warn(f"not taking {', '.join(skipped)} as EEG, which is at {rate_hz:g} Hz")
        if self._header[KIND].endswith(b"+D"):
            self._warn("it may have pauses (EDF+D); its records are read as if they adjoined")

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        for _, part in self._parts():
            with self._blaming_the_file():
                rows = np.array([part.signals[n].data for n in self._eeg + self._aux])
            rows = rows[:, : self._samples - done]
            if rows.size:
                done += rows.shape[1]
                eeg, aux = np.split(rows, [len(self._eeg)])
                yield Chunk(eeg * self._units_uv, aux, done / self._samples)

    def annotations(self) -> list[Annotation]:
        return [
            Annotation(
                first * part.data_record_duration + note.onset, note.duration or 0, note.text
            )
            for first, part in self._parts()
            for note in self._annotations_of(part)
            if note.text != PADDING
        ]

    def write_copy(self, file: BinaryIO, changes: Iterable[tuple[Floats, Floats]]) -> None:
        file.write(self._header_for(self._records))
        with np.errstate(invalid="ignore"):
            shifts = ((after - before) / self._units_uv for before, after in changes)
            due = Fifo(len(self._eeg))
            for _, part in self._parts():
                eeg = [part.signals[n] for n in self._eeg]
                while len(due) < len(eeg[0].digital) and (more := next(shifts, None)) is not None:
                    due.push(more)
                rows = due.pop(min(len(due), len(eeg[0].digital)))
                for signal, shift, step in zip(eeg, rows, self._steps, strict=True):
                    self._shift(signal, shift / step)
                file.write(part.to_bytes()[len(self._header) :])
        for _ in shifts:  # lets the cleaning finish, and report its last zones
            pass

    def _shift(self, signal: Any, shift: Floats) -> None:
        """Adds to the stored integers, so that a sample with no shift keeps its bytes."""
        moved = np.flatnonzero(shift)
        wanted = np.rint(signal.digital[moved] + shift[moved])
        signal.digital[moved] = np.clip(wanted, *signal.digital_range)
        if np.any(signal.digital[moved] != wanted):
            self._warn(f"cleaned values of {signal.label} are clipped to its range; CSV has none")

    def _measure(self) -> None:
        """Finds where the records lie. Their stated number is often wrong after a crash."""
        with self.path.open("rb") as file:
            start = file.read(256)
            count = int(start[SIGNALS])
            if not 0 < count <= MAX_COLUMNS:
                raise ValueError(f"{count} signals, where the limit is {MAX_COLUMNS}")
            self._header = start + file.read(256 * count)
        if not len(self._header) == 256 * (count + 1) == int(start[HEADER_SIZE]):
            raise ValueError("the header is not of the length that it states")
        at = 256 + SIGNAL_BYTES_BEFORE_LENGTH * count
        lengths = [int(self._header[n : n + 8]) for n in range(at, at + 8 * count, 8)]
        self._record_bytes = sum(lengths) * (3 if self.suffix == ".bdf" else 2)
        if min(lengths) < 1 or self._record_bytes > MAX_RECORD_BYTES:
            raise ValueError(f"a signal is empty, or a record is past {MAX_RECORD_BYTES >> 20} MB")
        size = self.path.stat().st_size - len(self._header)
        self._records, torn_bytes = divmod(size, self._record_bytes)
        if not self._records:
            raise ValueError("it stops before the end of its first record")
        if torn_bytes or self._records < int(start[RECORDS]):
            self._warn(f"it is cut short; reading its {self._records} whole records")

    def _leads(self, names: list[str], units_uv: list[float | None]) -> list[int]:
        """The signals that may be EEG or EOG."""
        possible = [n for n, name in enumerate(names) if not labels.is_other_than_eeg(name)]
        if not possible:
            raise ValueError(
                f"{self.path} has no EEG signal; label them as electrodes, such as Fp1"
            )
        return [n for n in possible if units_uv[n] or labels.is_electrode(names[n])] or possible

    def _count_samples(self, signal: Any) -> int:
        """All but those with which edgeclean filled up its last record."""
        whole: int = signal.samples_per_data_record * self._records
        for note in self._annotations_of(self._load(self._records - 1, 1)):
            if note.text == PADDING and note.duration:
                return max(1, whole - round(note.duration * signal.sampling_frequency))
        return whole

    def _annotations_of(self, part: Any) -> Any:
        try:
            return part.annotations
        except (ValueError, IndexError):
            self._warn("some of its annotations cannot be read; only a copy keeps them")
            return ()

    def _parts(self) -> Iterator[tuple[int, Any]]:
        """Each as the number of its first record, and an edfio recording."""
        step = max(1, CHUNK_BYTES // self._record_bytes)
        for first in range(0, self._records, step):
            yield first, self._load(first, min(step, self._records - first))

    def _load(self, first: int, count: int) -> Any:
        with self.path.open("rb") as file:
            file.seek(len(self._header) + first * self._record_bytes)
            data = self._header_for(count) + file.read(count * self._record_bytes)
        read = self._edfio.read_bdf if self.suffix == ".bdf" else self._edfio.read_edf
        return read(data, header_encoding="latin-1")

    def _header_for(self, records: int) -> bytes:
        return self._header[: RECORDS.start] + b"%-8d" % records + self._header[RECORDS.stop :]

    @contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        """edfio fails in many ways on a damaged header. It warns of a status signal's scale."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (ValueError, ArithmeticError, LookupError, NameError) as error:
            raise ValueError(
                f"{self.path} is a damaged {self.suffix[1:].upper()} file ({error}); "
                "copy or export it again"
            ) from error


def _step_of(signal: Any) -> float:
    """One count, in the signal's unit. edfio would give bare counts if the ranges were faulty."""
    counts = signal.digital_max - signal.digital_min
    span: float = signal.physical_max - signal.physical_min
    if not (counts and 1e-15 < abs(span) < 1e15):
        raise ValueError(f"{signal.label} has no scale")
    return span / float(counts)
