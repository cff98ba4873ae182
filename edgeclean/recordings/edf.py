"""Reads and copies EDF and BDF, a few records at a time."""

import bisect
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Annotation
from edgeclean.recordings import edf_format, labels, roles
from edgeclean.recordings.annotations import PADDING, MarkerRows
from edgeclean.recordings.base import Changes, Chunk, CopyingReader, Told
from edgeclean.recordings.bdf_encoder import EQUIPMENT
from edgeclean.recordings.bdf_signals import AUX_TRANSDUCER
from edgeclean.recordings.edf_format import Header, Signal

CHUNK_BYTES = 1 << 18
Records = NDArray[np.uint8]
# In the OpenBCI GUI's files, less EEG or more offset than this shows that counts are microvolts.
GUI_LEAST_SPREAD_UV, GUI_MOST_OFFSET_COUNTS = 2, 10_000


class EdfReader(CopyingReader):
    def __init__(self, path: Path, told: Told, suffix: str) -> None:
        super().__init__(path, told)
        self.suffix = suffix
        with self._blaming_the_file(ValueError), path.open("rb") as file:
            self._header = header = Header(file, 3 if suffix == ".bdf" else 2)
            self._records = self._count_records()
        self._is_own = header.recording.endswith(f" {EQUIPMENT}")
        signals = [signal for signal in header.signals if not signal.holds_annotations]
        first = next(self._parts())
        self._eeg = self._choose_eeg(signals, first)
        self._per_record = self._eeg[0].samples
        others = [signal for signal in signals if signal not in self._eeg]
        self._aux = [signal for signal in others if signal.samples == self._per_record]
        self.left_behind = [signal.label for signal in others if signal not in self._aux]
        self.aux_units = ["" if self._is_status(signal) else signal.unit for signal in self._aux]
        own_hz = self._per_record / header.record_s
        self._describe(own_hz, [s.label for s in self._eeg], [s.label for s in self._aux])
        self._scales = self._units_uv([roles.Signal(s.label, s.unit) for s in self._eeg])
        if not told.unit_uv and self._holds_microvolts_as_counts(signals, first):
            self._eeg = [replace(signal, physical=signal.digital) for signal in self._eeg]
        self._first_onset_s = next((t.onset_s for t in self._timed_lists(first[0])), 0.0)
        if start_s := header.start_unix_s():
            self.start_unix_s = start_s + self._first_onset_s

    def chunks(self) -> Iterator[Chunk]:
        annotations, pauses = self._read_annotations()
        samples, done = self._records * self._per_record, 0
        for padding in (note for note in annotations if note.text == PADDING and note.length_s):
            samples = min(samples, max(1, round(padding.sample)))
        annotations = [note for note in annotations if note.text != PADDING]
        if self._is_own:
            annotations = self._less_markers(annotations)
        for records in self._parts():
            rows = np.array([self._values(records, s) for s in self._eeg + self._aux])
            if (rows := rows[:, : samples - done]).size:
                done += rows.shape[1]
                eeg, aux = np.split(rows, [len(self._eeg)])
                yield Chunk(eeg * self._scales, aux, done / samples, annotations, pauses)
                annotations, pauses = [], {}

    def write_copy(self, file: BinaryIO, changes: Changes, prefilter: str = "") -> None:
        header = self._header.with_records(self._records)
        if prefilter:
            header = self._header.with_prefilter(header, self._eeg, prefilter)
        file.write(header)
        with np.errstate(invalid="ignore"):
            shifts = ((after - before) / self._scales for before, after in changes)
            due = Fifo(len(self._eeg))
            for records in self._parts():
                samples = len(records) * self._per_record
                while len(due) < samples and (more := next(shifts, None)) is not None:
                    due.push(more)
                for signal, shift in zip(self._eeg, due.pop(min(len(due), samples)), strict=True):
                    self._shift(records, signal, shift / signal.step)
                file.write(records.tobytes())
        for _ in shifts:  # lets the cleaning finish, and report its last zones
            pass

    def _shift(self, records: Records, signal: Signal, shift: Floats) -> None:
        """Adds to the stored integers, so that a sample with no shift keeps its bytes."""
        counts, moved = self._header.counts(records, signal), np.flatnonzero(shift)
        wanted, most = (
            np.rint(counts[moved] + shift[moved]),
            2 ** (8 * self._header.sample_bytes - 1),
        )
        counts[moved] = np.clip(wanted, *np.clip(sorted(signal.digital), -most, most - 1))
        if np.any(counts[moved] != wanted):
            self._warn(f"cleaned values of {signal.label} are clipped to its range; CSV has none")
        self._header.store(records, signal, counts)

    def _count_records(self) -> int:
        """Their stated number is often wrong after a crash."""
        header = self._header
        records, torn = divmod(self.path.stat().st_size - len(header.data), header.record_bytes)
        if not records:
            raise ValueError("it stops before the end of its first record")
        if not 1e-6 <= header.record_s < 1e6:
            raise ValueError(f"it states records of {header.record_s:g} s")
        if torn or records < header.records:
            self._warn(f"it is cut short; reading its {records} whole records")
        return records

    def _choose_eeg(self, signals: list[Signal], first: Records) -> list[Signal]:
        """Where rates differ, the EEG's is the one that most of it has."""
        seen = [roles.Signal(s.label, s.unit, "", self._values(first, s)) for s in signals]
        known = [n for n, s in enumerate(signals) if self._is_own and _is_own_channel(s)]
        wanted = roles.pick([s.label for s in signals], self._told.eeg, self.path)
        likely = wanted or known or roles.decide(seen)[0]
        usual = statistics.mode(signals[n].samples for n in likely) if likely else 0
        if odd := ", ".join(signals[n].label for n in likely if signals[n].samples != usual):
            if wanted:
                raise ValueError(f"{self.path} has {odd} at another rate; clean each rate in turn")
            self._warn(f"not taking {odd} as EEG, as the rest has another rate; --eeg chooses")
        for n, signal in enumerate(signals):
            seen[n] = seen[n]._replace(kind="" if signal.samples == usual else "another rate")
        eeg = [signals[n] for n in roles.choose(seen, self._told.eeg, self.path, known)]
        with self._blaming_the_file(ValueError):
            if faulty := [signal.label for signal in eeg if not signal.step]:
                raise ValueError(f"{faulty[0]} has no scale")
        return eeg

    def _holds_microvolts_as_counts(self, signals: list[Signal], first: Records) -> bool:
        """Since version 5, the OpenBCI GUI writes them under its old header for true counts."""
        numbered = [s for n, s in enumerate(signals, 1) if s.label == f"EEG {n}"]
        if not numbered or {(s.transducer, s.digital[1], s.physical[1]) for s in numbered} - {
            ("AgAgCl electrode", 2**23 - 1, range_uv) for range_uv in (187_500, 15_686)
        }:
            return False
        counts, step = (
            np.array([self._header.counts(first, s) for s in self._eeg]),
            numbered[0].step,
        )
        if np.abs(counts).max() > numbered[0].physical[1] + 1:
            return False
        is_faint = np.median(counts.std(axis=1)) * step < GUI_LEAST_SPREAD_UV
        if is_faint or np.median(np.abs(counts)) > GUI_MOST_OFFSET_COUNTS:
            self._warn(
                f"the OpenBCI GUI stored microvolts as counts, so its header makes the EEG "
                f"{1 / step:.1f} times too small; correcting that (--unit uV would not)"
            )
            return True
        self._warn(f"if the OpenBCI GUI 5 or later wrote this, give --unit {1 / step:.2f}")
        return False

    def _is_status(self, signal: Signal) -> bool:
        """BioSemi's triggers are the bits themselves, whatever range the header gives."""
        return self.suffix == ".bdf" and labels.is_status(signal.label) and not self._is_own

    def _values(self, records: Records, signal: Signal) -> Floats:
        counts = self._header.counts(records, signal).astype(float)
        if self._is_status(signal) or not signal.step:
            return counts
        middle, middle_count = sum(signal.physical) / 2, sum(signal.digital) / 2
        values: Floats = (counts - middle_count) * signal.step + middle
        if labels.is_marker(signal.label) or labels.is_status(signal.label):  # 6.9998 is 7
            whole = np.rint(values) + 0
            return np.where(np.abs(values - whole) <= 0.51 * abs(signal.step), whole, values)
        return values

    def _read_annotations(self) -> tuple[list[Annotation], dict[int, float]]:
        """And the pauses. Any record may hold any annotation, so this reads them all."""
        header, found, number = self._header, [], 0
        runs = [(0, self._first_onset_s)]  # the first record of each, and its time
        for records in self._parts() if any(s.holds_annotations for s in header.signals) else ():
            for record in records:
                lists = self._timed_lists(record)
                due_s = runs[-1][1] + (number - runs[-1][0]) * header.record_s
                if header.has_pauses and lists and lists[0].onset_s > due_s + 1 / self.info.rate_hz:
                    runs.append((number, lists[0].onset_s))
                found += [(*timed[:2], text) for timed in lists for text in timed.texts]
                number += 1
        firsts, onsets_s = zip(*runs, strict=True)
        annotations = []
        for onset_s, length_s, text in found:
            run = max(0, bisect.bisect(onsets_s, onset_s) - 1)
            record = firsts[run] + (onset_s - onsets_s[run]) / header.record_s
            record = min([record, *firsts[run + 1 : run + 2]])  # within a pause, at its end
            annotations.append(Annotation(record * self._per_record, length_s, self._text(text)))
        pauses_s = np.diff(onsets_s) - np.diff(firsts) * header.record_s
        starts = (first * self._per_record for first in firsts[1:])
        return annotations, dict(zip(starts, pauses_s.tolist(), strict=True))

    def _text(self, data: bytes) -> str:
        if (text := edf_format.text(data)).encode() != data.strip():
            self._warn("some annotations are not UTF-8, and are read as Western European text")
        return text

    def _less_markers(self, annotations: list[Annotation]) -> list[Annotation]:
        """Without those that edgeclean made from a marker row, as it would make them again."""
        markers, made, first = MarkerRows(self.info.aux), set(), 0
        for records in self._parts() if markers.rows else ():
            aux = np.array([self._values(records, signal) for signal in self._aux])
            made |= {(note.sample, note.text) for note in markers.annotations(first, aux)}
            first += aux.shape[1]
        return [note for note in annotations if (round(note.sample), note.text) not in made]

    def _timed_lists(self, record: Records) -> list[edf_format.TimedList]:
        places = (signal.place for signal in self._header.signals if signal.holds_annotations)
        return [t for place in places for t in edf_format.timed_lists(record[place].tobytes())]

    def _parts(self) -> Iterator[Records]:
        """Each is (records, bytes)."""
        size = self._header.record_bytes
        step = max(1, CHUNK_BYTES // size)
        with self.path.open("rb") as file:
            file.seek(len(self._header.data))
            for first in range(0, self._records, step):
                records = np.empty((min(step, self._records - first), size), np.uint8)
                if file.readinto(records.data) != records.size:
                    raise ValueError(f"{self.path} changed while it was read; wait for its end")
                yield records


def _is_own_channel(signal: Signal) -> bool:
    return signal.unit == "uV" and signal.transducer != AUX_TRANSDUCER
