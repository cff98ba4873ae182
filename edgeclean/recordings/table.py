"""The one reader of text recordings. A dialect's `Layout` tells it what the columns mean."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.recordings import labels
from edgeclean.recordings.base import GIVE_A_RATE, GIVE_A_UNIT, Chunk, Reader, Told
from edgeclean.recordings.dialects import layout_of
from edgeclean.recordings.head import filled, read_head
from edgeclean.recordings.text import Line, TextFile

CHUNK_ROWS = 2048
DECIMALS_OF_A_MICROVOLT = 4
# A scalp gives several microvolts rms, and in millivolts even mains hum stays below this.
LEAST_PLAUSIBLE_SPREAD_UV = 0.5


class TableReader(Reader):
    def __init__(self, path: Path, told: Told) -> None:
        super().__init__(path)
        self._file = TextFile(path)
        self._head = head = read_head(self._file)
        try:
            self._layout = layout = layout_of(head)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        self._check_eeg_columns()
        aux = [column for column in layout.others if not head.is_text(column.index)]
        self._describe(
            told.rate_hz or self._own_rate(),
            [column.name for column in layout.eeg],
            [column.name for column in aux],
        )
        self.suffix = layout.suffix
        self.left_behind = [column.name for column in layout.others if column not in aux]
        units_uv = [told.unit_uv] * len(layout.eeg) if told.unit_uv else self._own_units()
        self._scales = np.array([*units_uv, *(column.scale for column in aux)])
        self._indices = [column.index for column in (*layout.eeg, *aux)]
        if layout.eeg_basis:
            self._warn(f"{layout.eeg_basis}; to choose, name the EEG columns as electrodes")

    def chunks(self) -> Iterator[Chunk]:
        rows, count = self._rows(), len(self.info.channels)
        while chunk := list(itertools.islice(rows, CHUNK_ROWS)):
            with np.errstate(over="ignore"):
                columns = (np.array(chunk) * self._scales).T
            yield Chunk(columns[:count], columns[count:], self._file.progress)

    def write_copy(self, file: BinaryIO, changes: Iterable[tuple[Floats, Floats]]) -> None:
        self._file.write_alike(file, self._edited_lines(self._edits(changes)))

    def _check_eeg_columns(self) -> None:
        head, eeg = self._head, self._layout.eeg
        if not eeg:
            raise ValueError(f"{self.path} has no EEG column; name them as electrodes, such as Fp1")
        if doubt := head.may_be_thousands([column.index for column in eeg]):
            raise ValueError(
                f"{self.path}: the comma in {doubt} could mark decimals or thousands; "
                "save the numbers with a decimal point and no separators of thousands"
            )

    def _own_rate(self) -> float:
        rate_hz, basis = self._layout.rate_hz, self._layout.rate_basis
        if not rate_hz:
            raise ValueError(f"{self.path} does not state its sampling rate; {GIVE_A_RATE}")
        if basis:
            self._warn(f"taking {rate_hz:g} Hz from {basis}; if the rate is another, {GIVE_A_RATE}")
        return float(rate_hz)

    def _own_units(self) -> list[float]:
        eeg, basis = self._layout.eeg, self._layout.unit_basis
        if unstated := [column.index for column in eeg if column.scale is None]:
            basis = "microvolts, as it states no unit"
            values = (v[np.abs(v) < 1e20] for v in self._head.values[unstated])
            spreads = [spread for v in values if len(v) >= 32 and (spread := np.std(v)) > 1e-12]
            if spreads and np.median(spreads) < LEAST_PLAUSIBLE_SPREAD_UV:
                raise ValueError(
                    f"{self.path} states no unit, and varies by {np.median(spreads):.2g}, "
                    f"too little for microvolts; {GIVE_A_UNIT}"
                )
        if basis:
            self._warn(f"assuming {basis}; if the unit is another, {GIVE_A_UNIT}")
        return [column.scale or 1.0 for column in eeg]

    def _is_row(self, line: Line) -> bool:
        head = self._head
        # Files that were joined repeat their header.
        if line.number < head.first_row_number or (
            head.names_line and line.text == head.names_line.text
        ):
            return False
        return head.notation.is_row(line.text)

    def _rows(self) -> Iterator[list[float]]:
        """Only the last row may be faulty: that is where a recorder was stopped."""
        fault, good = "", 0
        for line in filter(self._is_row, self._file.lines()):
            if fault:
                break
            try:
                values = self._values(line)
            except ValueError as error:
                fault = f"line {line.number} {error}"
            else:
                good += 1
                yield values
        else:
            if good:
                if fault:
                    self._warn(f"left out the last row, as {fault}")
                return
        raise ValueError(f"{self.path}: {fault or 'its rows have gone'}; mend or delete that line")

    def _values(self, line: Line) -> list[float]:
        notation, most = self._head.notation, self._layout.width
        cells = notation.split(line.text)
        if most and len(cells) > most and filled(cells) > most:
            raise ValueError(f"has {filled(cells)} cells for {most} columns")
        if not line.ending and self._is_torn(cells):
            raise ValueError("is cut short")
        try:
            return list(map(notation.parse_plain, map(cells.__getitem__, self._indices)))
        except (ValueError, IndexError):
            return self._odd_values(cells)

    def _odd_values(self, cells: list[str]) -> list[float]:
        """The slow way, for a row with gaps or text."""
        parse, eeg = self._head.notation.parse, self._layout.eeg
        if len(cells) <= eeg[-1].index:
            raise ValueError(f"is cut short, at {len(cells)} cells")
        if 0 in self._indices[len(eeg) :] and parse(cells[0]) is None:
            raise ValueError(f"begins with {cells[0].strip()[:40]!r}, which is no count or time")
        for column in eeg:
            if parse(cell := cells[column.index]) is None:
                raise ValueError(f"has {cell.strip()[:40]!r} for {column.name}, which is no number")
        absent = math.nan if self._layout.width else 0.0
        values = (parse(cells[index]) if index < len(cells) else absent for index in self._indices)
        return [math.nan if value is None else value for value in values]

    def _is_torn(self, cells: list[str]) -> bool:
        """Whether a row with no line ending has fewer cells, or digits, than the first rows."""
        head, last = self._head, len(cells) - 1
        if len(cells) < head.width:
            return True
        if last != self._layout.eeg[-1].index:
            return False
        usual = {_shape(cell) for cell in head.cells(last)[:-1]}
        is_fixed = len(usual) == 1 and (head.notation.numbers == "hex" or min(usual)[0])
        return is_fixed and _shape(cells[last]) < min(usual)

    def _edits(self, changes: Iterable[tuple[Floats, Floats]]) -> Iterator[dict[int, str]]:
        """For each row, the new text of the cells that change."""
        spell, scales = self._head.notation.spell, self._scales.tolist()
        decimals = [max(0, DECIMALS_OF_A_MICROVOLT + math.ceil(math.log10(s))) for s in scales]
        for before, after in changes:
            edits: list[dict[int, str]] = [{} for _ in range(before.shape[1])]
            for channel, row in np.argwhere((before != after) & np.isfinite(before)).tolist():
                value = float(after[channel, row]) / scales[channel]
                edits[row][self._indices[channel]] = spell(value, decimals[channel])
            yield from edits

    def _edited_lines(self, edits: Iterator[dict[int, str]]) -> Iterator[str]:
        notation, names_line = self._head.notation, self._head.names_line
        for line in self._file.lines():
            edit = None
            if self._is_row(line):
                edit = next(edits, None)  # there is none for a torn last row
            elif names_line and line.text == names_line.text:
                names = enumerate(notation.split(line.text))
                edit = {
                    n: labels.as_text(name) for n, name in names if labels.as_text(name) != name
                }
            if not edit:
                yield line.text + line.ending
                continue
            cells = notation.split(line.text)
            for index, text in edit.items():
                cells[index] = " " * (cells[index][:1] == " " and text[0] != "'") + text
            yield notation.join(cells, quoting='"' in line.text) + line.ending
        if next(edits, None) is not None:
            raise ValueError(f"{self.path} changed while it was read; wait until it is complete")


def _shape(cell: str) -> tuple[bool, int]:
    """Whether a number has a decimal mark, and how many digits end it."""
    *whole, last = re.split("[.,]", cell.strip())
    return bool(whole), len(last)
