"""Reads a table's rows, a batch of lines at a time.

Nearly every line is *plain*: a sample, with nothing to tell. Those are read together, in compiled
code. The others go to the `RowParser` one by one, which would read a plain line just the same.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.stream import Annotation
from edgeclean.recordings import stamps
from edgeclean.recordings._cells import Cells
from edgeclean.recordings.head import Head
from edgeclean.recordings.rows import RowParser
from edgeclean.recordings.text import Batch


class Stretch(NamedTuple):
    """What a batch of lines holds. Annotations and joins count samples from the file's first."""

    batch: Batch
    is_plain: Mask
    rows: NDArray[np.intp]
    """The indices of the lines that are samples."""
    values: Floats
    """The EEG and then the aux rows, in the file's units."""
    stamps: Floats
    annotations: list[Annotation]
    joins: list[int]
    """The samples that follow a repeated header."""


class Body:
    def __init__(
        self,
        path: Path,
        head: Head,
        parser: RowParser,
        stamp_column: int | None,
        warn: Callable[[str], None],
    ) -> None:
        self.path, self.notation, self.parser, self._warn = path, head.notation, parser, warn
        self._head, self._stamp_column = head, stamp_column
        self._has_clock = stamp_column is not None and head.is_text(stamp_column)
        self._texts = [n for n in parser.texts if n < len(parser.names)]
        mark = "," if self.notation.numbers == "comma" else "."
        self._is_decimal = self.notation.numbers != "hex" and mark not in self.notation.delimiter
        stamped = [] if stamp_column is None else [stamp_column]
        self.cells = Cells(
            self.notation.delimiter[0],
            mark,
            len(parser.names),
            numbers=[*parser.eeg, *parser.aux, *stamped * (not self._has_clock)],
            texts=[*self._texts, *stamped * self._has_clock, *[0] * parser.begins_with_clock],
        )
        header = head.names_line.text if head.names_line else ""  # its names may be numbers
        self._header = self.cells.read([f"{header}\n"])[0][parser.eeg]

    def read(self, batches: Iterable[Batch]) -> Iterator[Stretch]:
        """Only the last row may be faulty: that is where a recorder was stopped."""
        parser, first, fault = self.parser, 0, ""
        states: dict[int, str] = {}
        for batch in batches:
            values, times, is_plain = self._read_plain(batch)
            is_sample, annotations, joins = is_plain.copy(), [], []
            fault_index, left_out = -1, 0
            for index in np.flatnonzero(~is_plain).tolist():
                line, sample = batch.line(index), first + index - left_out
                if not parser.is_row(line):
                    joins += [sample] * (sample > 0 and parser.is_header(line))
                elif fault:
                    raise self._refusal(fault)
                else:
                    try:
                        row = parser.parse(line)
                    except ValueError as error:
                        fault, fault_index = f"line {line.number} {error}", index
                    else:
                        news = (t for n, t in row.texts.items() if states.get(n) != t)
                        annotations += [Annotation(sample, 0, text) for text in news]
                        if row.values is not None:
                            values[:, index], times[index] = row.values, self._stamp_in(row.cells)
                            states = {n: t for n, t in row.texts.items() if n in parser.states}
                            is_sample[index] = True
                left_out += not is_sample[index]
            if fault and is_plain[fault_index + 1 :].any():
                raise self._refusal(fault)
            rows = np.flatnonzero(is_sample)
            first += len(rows)
            yield Stretch(batch, is_plain, rows, values[:, rows], times[rows], annotations, joins)
        if not first:
            raise self._refusal(fault or "it has no samples")
        if fault:
            self._warn(f"left out the last row, as {fault}")

    def _read_plain(self, batch: Batch) -> tuple[Floats, Floats, Mask]:
        """The values and the stamps of the plain lines, and which those are."""
        parser, column = self.parser, self._stamp_column
        table, texts, is_plain = self.cells.read(batch.pieces)
        values = table[[*parser.eeg, *parser.aux]]
        eeg = values[: len(parser.eeg)]
        is_plain &= self._is_decimal & ~np.isnan(values if parser.ragged else eeg).any(axis=0)
        is_plain &= (eeg != self._header).any(axis=0)
        is_plain[: max(0, self._head.first_row_number - batch.first_number)] = False
        if parser.begins_with_clock:
            is_plain &= [":" in cell for cell in texts[0]]
        is_sample = is_plain.copy()
        for n in self._texts:
            cells = np.array(texts[n], object)
            if n in parser.states:
                is_plain &= np.append(False, is_sample[:-1] & (cells[1:] == cells[:-1]))
            else:
                is_plain &= cells == ""
        if column is None:
            return values, np.full(len(is_plain), np.nan), is_plain
        times = [*map(stamps.clock_s, texts[column])] if self._has_clock else table[column]
        return values, np.array(times), is_plain

    def _stamp_in(self, cells: list[str]) -> float:
        if self._stamp_column is None or self._stamp_column >= len(cells):
            return math.nan
        cell = cells[self._stamp_column]
        stamp = stamps.clock_s(cell) if self._has_clock else self.notation.parse(cell)
        return math.nan if stamp is None else stamp

    def _refusal(self, fault: str) -> ValueError:
        return ValueError(f"{self.path}: {fault}; mend or delete that line")
