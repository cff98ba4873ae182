"""The beginning of a text recording, sorted into notes, column names and rows."""

import itertools
import math
import re
import statistics
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.recordings import labels, stamps
from edgeclean.recordings.base import MAX_COLUMNS
from edgeclean.recordings.notation import NO_ROW, Notation, notation_of
from edgeclean.recordings.text import Line, TextFile

HEAD_LINES, HEAD_CHARACTERS = 4096, 1 << 19
CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")
BETWEEN_CELLS = re.compile(r"[,;|\t] *| +")
GROUPED = re.compile(r"-?\d{1,3}([\s.,']\d{3})+([.,]\d+)?")
LISTED_NAMES = re.compile(r"\b(?:labels|channels|columns|names) *[:=] *([^\n]+)", re.IGNORECASE)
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
    """From the first that is a sample."""
    width: int
    """The usual number of cells in a row."""

    @cached_property
    def widest_row(self) -> list[str]:
        """Of those whose width is no accident."""
        widths = Counter(map(filled, self.rows))
        usual = max(width for width, count in widths.items() if count >= max(widths.values()) / 10)
        return next(row for row in self.rows if filled(row) == usual)

    @cached_property
    def values(self) -> Floats:
        """(columns, rows), NaN where there is no number. It has a column to spare."""
        width = max(self.width, len(self.names), len(self.widest_row)) + 1
        padded = ((row + [""] * width)[:width] for row in self.rows)
        return np.array([list(map(self.notation.parse, row)) for row in padded], float).T

    def cells(self, column: int) -> list[str]:
        """Those that are not empty."""
        return self._columns[column] if column < len(self._columns) else []

    @cached_property
    def _columns(self) -> list[list[str]]:
        columns = itertools.zip_longest(*self.rows, fillvalue="")
        return [list(filter(None, map(str.strip, column))) for column in columns]

    def is_text(self, column: int) -> bool:
        """Numbers with separators of thousands are not, so that they are refused, not skipped."""
        cells = self.cells(column)[-64:]
        texts = [c for c in cells if self.notation.parse(c) is None and not GROUPED.fullmatch(c)]
        return 2 * len(texts) > len(cells)

    def numbers(self, column: int) -> Floats | None:
        """None if separators of thousands hide some."""
        if column >= len(self.values):
            return np.full(len(self.rows), np.nan)
        odd = (cell for cell in self.cells(column)[-64:] if self.notation.parse(cell) is None)
        return None if any(map(GROUPED.fullmatch, odd)) else self.values[column]

    def clock_s(self, column: int) -> Floats:
        """For each row, what its cell says as a date or a time of day."""
        cells = (row[column] if column < len(row) else "" for row in self.rows)
        return np.array(list(map(stamps.clock_s, cells)))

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
        raise ValueError(
            f"{file.path} is not text, nor a format that edgeclean knows; export it as EDF or CSV, "
            "or for BrainVision or EEGLAB name the .vhdr or .set file"
        )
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
    cells = [row for line, row in rows.items() if line.number >= first.number]
    above = lines[: lines.index(first)]
    while len(above) > 1 and _is_event(rows.get(above[-1], []), cells[0], notation):
        first = above.pop()
    width = statistics.mode(map(len, cells))
    names_line, names = _names(above, notation, filled(cells[0]))
    notes = "\n".join(line.text for line in above)
    if listed := _listed_names(notes, filled(cells[0])):
        names_line, names = None, listed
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


def _is_event(row: list[str], sample: list[str], notation: Notation) -> bool:
    """Whether a row begins with a time as a sample does, and has a few cells of its own."""

    def begins_with_time(cells: list[str]) -> bool:
        return notation.is_number(cells[0]) or math.isfinite(stamps.clock_s(cells[0]))

    is_sparse = len(row) >= filled(sample) and not all(map(str.strip, row[: filled(sample)]))
    return is_sparse and begins_with_time(row) and begins_with_time(sample)


def _listed_names(notes: str, width: int) -> list[str]:
    """From a note such as Emotiv's "labels:COUNTER AF3 T7, chan:3"."""
    for listed in LISTED_NAMES.findall(notes):
        names = re.split(r"[,;\t] *| +", re.split(r"[,;] *[^,;]+:", listed)[0].strip())
        known = sum(labels.is_electrode(name) or labels.is_other_than_eeg(name) for name in names)
        if len(names) == width and 2 * known > width:
            return names
    return []


def _names(above: list[Line], notation: Notation, width: int) -> tuple[Line | None, list[str]]:
    """The last line above the rows that is wide enough, or the one before if that holds units."""
    wide = []
    for line in above:
        comment = re.match(r"[%#] *(?=[^,;\t ])", line.text)
        cells = notation.split(line.text[comment.end() if comment else 0 :])
        cells = [
            labels.from_text(re.sub(r"[\r\n]+", " ", c.strip())) for c in cells[: filled(cells)]
        ]
        has_electrodes = any(labels.is_electrode(labels.split_unit(cell)[0]) for cell in cells)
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
