"""The beginning of a text recording, sorted into notes, column names and rows."""

import itertools
import re
import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.recordings import labels
from edgeclean.recordings.base import MAX_COLUMNS
from edgeclean.recordings.notation import NO_ROW, Notation, notation_of
from edgeclean.recordings.text import Line, TextFile

HEAD_LINES, HEAD_CHARACTERS = 4096, 1 << 19
CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")
BETWEEN_CELLS = re.compile(r"[,;|\t] *| +")
GROUPED = re.compile(r"-?\d{1,3}([\s.,']\d{3})+([.,]\d+)?")
THOUSANDS = re.compile(r"\s*-?[1-9]\d{0,2},\d{3}\s*")


@dataclass
class Head:
    notation: Notation
    notes: str
    """All that stands above the first row."""
    names: list[str]
    """One for each column, or none."""
    names_line: Line | None
    first_row_number: int
    rows: list[list[str]]
    width: int
    """The usual number of cells in a row."""

    @cached_property
    def values(self) -> Floats:
        """(columns, rows), NaN where there is no number."""
        width = max(self.width, len(self.names))
        padded = ((row + [""] * width)[:width] for row in self.rows)
        return np.array([list(map(self.notation.parse, row)) for row in padded], float).T

    def cells(self, column: int) -> list[str]:
        """Those that are not empty."""
        return [cell for row in self.rows if column < len(row) and (cell := row[column].strip())]

    def is_text(self, column: int) -> bool:
        """Numbers with separators of thousands are not, so that they are refused, not skipped."""
        cells = self.cells(column)[-64:]
        texts = [c for c in cells if self.notation.parse(c) is None and not GROUPED.fullmatch(c)]
        return 2 * len(texts) > len(cells)

    def may_be_thousands(self, columns: list[int]) -> str | None:
        """A cell such as 1,234, if nothing shows that its comma is a decimal mark."""
        if self.notation.numbers != "comma" or self.notation.delimiter == ";":
            return None
        marked = [cell for column in columns for cell in self.cells(column) if "," in cell]
        return marked[0] if marked and all(map(THOUSANDS.fullmatch, marked)) else None


def read_head(file: TextFile) -> Head:
    lines = _first_lines(file)
    texts = [line.text for line in lines if not NO_ROW.match(line.text)]
    if sum(bool(CONTROL.search(text)) for text in texts) > len(texts) / 4:
        raise ValueError(f"{file.path} is not text, EDF or BDF; export it as EDF or CSV")
    no_samples = ValueError(
        f"{file.path} holds no rows of numbers; give an OpenBCI, BrainFlow, CSV, EDF or BDF "
        "recording, with no separators of thousands"
    )
    if not texts:
        raise no_samples
    if any(len(BETWEEN_CELLS.split(text, MAX_COLUMNS)) > MAX_COLUMNS for text in texts):
        raise ValueError(
            f"{file.path} is past the limit of {MAX_COLUMNS} columns; save one row for each sample"
        )
    notation = notation_of(texts)
    rows = {line: notation.split(line.text) for line in lines if notation.is_row(line.text)}
    first = _first_row(rows, notation)
    if first is None:
        raise no_samples
    above = lines[: lines.index(first)]
    cells = [row for line, row in rows.items() if line.number >= first.number]
    width = statistics.mode(map(len, cells))
    names_line, names = _names(above, notation, filled(cells[0]))
    notes = "\n".join(line.text for line in above)
    return Head(notation, notes, names, names_line, first.number, cells, width)


def _first_lines(file: TextFile) -> list[Line]:
    lines, characters = [], 0
    for line in itertools.islice((line for line in file.lines() if line.text), HEAD_LINES):
        lines.append(line)
        if (characters := characters + len(line.text)) > HEAD_CHARACTERS:
            break
    return lines


def _first_row(rows: dict[Line, list[str]], notation: Notation) -> Line | None:
    """The first line with numbers in most of the columns where later lines have them."""
    recent = [
        tuple(column for column, cell in enumerate(row) if notation.is_number(cell))
        for row in list(rows.values())[-32:]
    ]
    if not any(recent):
        return None
    numeric = statistics.mode(sorted(filter(None, recent), key=len, reverse=True))
    for (line, row), following in itertools.zip_longest(rows.items(), list(rows.values())[1:]):
        found = sum(column < len(row) and notation.is_number(row[column]) for column in numeric)
        if 2 * found > len(numeric) and not _is_numbered_header(row, following or row, notation):
            return line
    return None


def _is_numbered_header(row: list[str], following: list[str], notation: Notation) -> bool:
    """Such as pandas' "0,1,2", "time,1,2", or the zeros in the OpenBCI GUI's own v5 sample."""
    cells = [cell.strip() for cell in row]
    if not notation.is_number(cells[0]) and notation.is_number(following[0]):
        return all(cell.isdigit() for cell in cells[1:])
    if cells == [str(number) for number in range(len(cells))]:
        return any(re.search(r"\d[.,]\d", cell) for cell in following)
    return not any(map(notation.parse, cells)) and ":" in following[-1]


def _names(above: list[Line], notation: Notation, width: int) -> tuple[Line | None, list[str]]:
    """The last line above the rows that is wide enough, or the one before if that holds units."""
    wide = []
    for line in above:
        comment = re.match(r"[%#] *(?=[^,;\t ])", line.text)
        cells = notation.split(line.text[comment.end() if comment else 0 :])
        cells = [labels.from_text(cell.strip()) for cell in cells[: filled(cells)]]
        has_electrodes = any(map(labels.is_electrode, cells))
        if len(cells) > width / 2 and (has_electrodes or not comment):
            wide.append((line, cells, has_electrodes))
    if not wide:
        return None, []
    line, names, has_electrodes = wide[-1]
    if len(wide) > 1 and not has_electrodes:
        units = [cell.strip("()[]") for cell in names]
        if any(map(labels.microvolts_in, units)) or (wide[-2][2] and len(wide[-2][1]) >= width):
            line, names, _ = wide[-2]
            for column, unit in enumerate(units[: len(names)]):
                if labels.microvolts_in(unit) or unit == "ms":
                    names[column] += f" ({unit})"
    return line, names


def filled(cells: list[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return max((column + 1 for column, cell in enumerate(cells) if cell.strip()), default=0)
