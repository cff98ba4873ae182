"""The one reader of text recordings. A dialect's `Layout` tells it what the columns mean."""

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import MIN_RATE_HZ, Floats
from edgeclean.core.stream import Annotation
from edgeclean.recordings import labels, roles, stamps
from edgeclean.recordings.base import GIVE_A_RATE, GIVE_A_UNIT, Chunk, CopyingReader, Told
from edgeclean.recordings.dialects import layout_of
from edgeclean.recordings.head import read_head
from edgeclean.recordings.rows import Row, RowParser
from edgeclean.recordings.text import TextFile

CHUNK_ROWS = 2048
DECIMALS_OF_A_MICROVOLT = 4
JOIN = Row(None, {}, [])


class TableReader(CopyingReader):
    def __init__(self, path: Path, told: Told) -> None:
        super().__init__(path, told)
        self._file = TextFile(path)
        self._head = head = read_head(self._file)
        try:
            self._layout = layout = layout_of(head)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        self.suffix, self._eeg = layout.suffix, self._choose_eeg()
        names = [c.name or f"column_{n + 1}" for n, c in enumerate(layout.columns)]
        others = [n for n in range(len(names)) if n not in self._eeg and n not in layout.unlisted]
        if layout.counter_last:
            others.sort(key=lambda n: n < min(layout.eeg))
        aux = [n for n in others if not head.is_text(n)]
        texts = [n for n in others if n not in aux and self._holds_events(n)]
        self.left_behind = [names[n] for n in others if n not in aux and n not in texts]
        self._parser = RowParser(head, layout, self._eeg, aux, texts, self._warn)
        try:
            self._parser.check_widths()
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        self._stamp_column, self._stamps = self._study_stamps()
        channels = [
            labels.split_unit(layout.columns[n].name)[0] or number
            for n, number in zip(self._eeg, montage.numbered(len(self._eeg)), strict=True)
        ]
        self._describe(self._own_rate(), channels, [names[n] for n in aux])
        self._check_rate(self._stamps.rate_hz if self._stamps else None)
        self._scales = np.array([*self._eeg_units_uv(), *map(self._aux_scale, aux)])

    def chunks(self) -> Iterator[Chunk]:
        rows, count, first, last_stamp = self._samples(), len(self._eeg), 0, math.nan
        while chunk := list(itertools.islice(rows, CHUNK_ROWS)):
            values, times, annotations, joins = zip(*chunk, strict=True)
            with np.errstate(over="ignore"):
                columns = (np.array(values) * self._scales).T
            pauses = dict.fromkeys(np.flatnonzero(joins).tolist(), 0.0)
            if self._stamps:
                pauses = self._stamps.pauses(np.array([last_stamp, *times]), self.info.rate_hz)
            yield Chunk(
                *(columns[:count], columns[count:], self._file.progress),
                [annotation for some in annotations for annotation in some],
                {first + n: pause_s for n, pause_s in pauses.items()},
            )
            first, last_stamp = first + len(chunk), times[-1]

    def write_copy(self, file: BinaryIO, changes: Iterable[tuple[Floats, Floats]]) -> None:
        self._file.write_alike(file, self._edited_lines(self._edits(changes)))

    def _choose_eeg(self) -> list[int]:
        head, layout, signals = self._head, self._layout, []
        for n, column in enumerate(layout.columns):
            name, unit_uv = labels.split_unit(column.name)
            if (values := head.numbers(n)) is not None:
                values = np.clip(values, -1e30, 1e30) * (self._told.unit_uv or column.scale or 1)
            kind = "text" if head.is_text(n) else ""
            signals.append(roles.Signal(name, "uV" if unit_uv else "", kind, values))
        eeg = roles.choose(signals, self._told.eeg, self.path, layout.eeg)
        if doubt := head.may_be_thousands(eeg):
            raise ValueError(
                f"{self.path}: the comma in {doubt} could mark decimals or thousands; "
                "save the numbers with a decimal point and no separators of thousands"
            )
        return eeg

    def _holds_events(self, column: int) -> bool:
        """Not if its text changes as often as a clock's or a serial number's."""
        cells = self._head.cells(column)
        is_clock = math.isfinite(stamps.clock_s(cells[-1]))
        return not is_clock and len(set(cells)) < max(8, len(self._head.rows) / 4)

    def _study_stamps(self) -> tuple[int, stamps.Stamps | None]:
        """The column of times that tells most. It also sets the start."""
        head, found = self._head, {}
        samples = np.array([not self._parser.is_event(row) for row in head.rows])
        samples[-1] &= len(samples) <= 2  # it may be torn
        for n, column in enumerate(self._layout.columns):
            label = "" if column.name.isdigit() else column.name
            if n not in self._eeg and (head.is_text(n) or labels.is_time(label) or not label):
                values = head.clock_s(n) if head.is_text(n) else head.numbers(n)
                if values is not None and (
                    study := stamps.study(values[samples], label, head.is_text(n))
                ):
                    found[n] = study
        ranked = sorted(found, key=lambda n: (not found[n].rate_hz, head.is_text(n)))
        starts = (found[n].start_unix_s for n in ranked)
        self.start_unix_s = next(filter(None, starts), None) or stamps.stated_start(head.notes)
        return (ranked[0], found[ranked[0]]) if ranked else (0, None)

    def _own_rate(self) -> float | None:
        rate_hz, basis, times = self._layout.rate_hz, self._layout.rate_basis, self._stamps
        if not rate_hz and times:
            if times.usual_step_s > 2.5 / MIN_RATE_HZ:
                raise ValueError(
                    f"{self.path} has one row every {times.usual_step_s:.3g} s, so it is not raw "
                    "EEG, whatever the rate; record every sample (in Mind Monitor, set the "
                    "Recording Interval to Constant)"
                )
            rate_hz, basis = times.rate_hz, "its time stamps"
        if not (rate_hz or self._told.rate_hz):
            raise ValueError(f"{self.path} does not state its sampling rate; {GIVE_A_RATE}")
        if basis and not self._told.rate_hz:
            self._warn(f"taking {rate_hz:g} Hz from {basis}; if the rate is another, {GIVE_A_RATE}")
        return float(rate_hz) if rate_hz else None

    def _eeg_units_uv(self) -> list[float]:
        columns, basis = self._layout.columns, self._layout.unit_basis
        if self._told.unit_uv:
            return [self._told.unit_uv] * len(self._eeg)
        if unstated := [n for n in self._eeg if columns[n].scale is None]:
            self._assume_microvolts(self._head.values[unstated])
        elif basis:
            self._warn(f"assuming {basis}; if the unit is another, {GIVE_A_UNIT}")
        return [columns[n].scale or 1.0 for n in self._eeg]

    def _aux_scale(self, column: int) -> float:
        """Only an SD card's counts are scaled. Other columns keep the unit that they have."""
        return (self._layout.unit_basis and self._layout.columns[column].scale) or 1.0

    def _samples(self) -> Iterator[tuple[list[float], float, list[Annotation], bool]]:
        """The values of each, its time stamp, its annotations, and whether it follows a join."""
        head, column = self._head, self._stamp_column
        read_stamp = stamps.clock_s if head.is_text(column) else head.notation.parse
        states: dict[int, str] = {}
        annotations: list[Annotation] = []
        held, number, is_join = None, 0, False
        for row in self._rows():
            is_join |= row is JOIN
            for n, text in row.texts.items():
                if n not in self._parser.states or states.get(n) != text:
                    annotations.append(Annotation(number, 0, text))
            if row.values is not None:
                if held:
                    yield held
                stamp = read_stamp(row.cells[column]) if column < len(row.cells) else None
                held = row.values, math.nan if stamp is None else stamp, annotations, is_join
                annotations, number, is_join, states = [], number + 1, False, row.texts
        if held:
            held[2].extend(annotations)  # the events after the last sample
            yield held

    def _rows(self) -> Iterator[Row]:
        """Only the last row may be faulty: that is where a recorder was stopped."""
        fault, good = "", 0
        for line in self._file.lines():
            if not self._parser.is_row(line):
                if good and self._parser.is_header(line):
                    yield JOIN
                continue
            if fault:
                break
            try:
                row = self._parser.parse(line)
            except ValueError as error:
                fault = f"line {line.number} {error}"
            else:
                good += row.values is not None
                yield row
        else:
            if good:
                if fault:
                    self._warn(f"left out the last row, as {fault}")
                return
        raise ValueError(f"{self.path}: {fault or 'it has no samples'}; mend or delete that line")

    def _edits(self, changes: Iterable[tuple[Floats, Floats]]) -> Iterator[dict[int, str]]:
        """For each sample, the new text of the cells that change."""
        spell, scales = self._head.notation.spell, self._scales.tolist()
        decimals = [max(0, DECIMALS_OF_A_MICROVOLT + math.ceil(math.log10(s))) for s in scales]
        for before, after in changes:
            edits: list[dict[int, str]] = [{} for _ in range(before.shape[1])]
            for channel, row in np.argwhere((before != after) & np.isfinite(before)).tolist():
                value = float(after[channel, row]) / scales[channel]
                edits[row][self._eeg[channel]] = spell(value, decimals[channel])
            yield from edits

    def _edited_lines(self, edits: Iterator[dict[int, str]]) -> Iterator[str]:
        notation, parser = self._head.notation, self._parser
        for line in self._file.lines():
            edit, cells = None, notation.split(line.text)
            if parser.is_header(line):
                edit = {n: labels.as_text(c) for n, c in enumerate(cells) if labels.as_text(c) != c}
            elif parser.is_row(line) and not parser.is_event(cells):
                edit = next(edits, None)  # there is none for a torn last row
            if not edit:
                yield line.text + line.ending
                continue
            for index, text in edit.items():
                cells[index] = " " * (cells[index][:1] == " " and text[0] != "'") + text
            yield notation.join(cells, quoting='"' in line.text) + line.ending
        if next(edits, None) is not None:
            raise ValueError(f"{self.path} changed while it was read; wait until it is complete")
