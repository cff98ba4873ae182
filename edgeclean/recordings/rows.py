"""Turns a table's lines into samples and events."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from edgeclean.recordings import labels, stamps
from edgeclean.recordings.dialects import Layout
from edgeclean.recordings.head import Head, filled
from edgeclean.recordings.text import Line

COUNT = re.compile(r"sample|index|count|packe|^column_1$|^$", re.IGNORECASE)


class Row(NamedTuple):
    values: list[float] | None
    """The EEG and the aux values. None in an event's row, which is no sample."""
    texts: dict[int, str]
    """By column."""
    cells: list[str]


class RowParser:
    """The arguments `eeg`, `aux` and `texts` are columns. It keeps no state from row to row."""

    def __init__(
        self,
        head: Head,
        layout: Layout,
        eeg: Sequence[int],
        aux: Sequence[int],
        texts: Sequence[int],
        warn: Callable[[str], None],
    ) -> None:
        self._head, self.eeg, self.aux, self._warn = head, eeg, aux, warn
        self.names = [column.name for column in layout.columns]
        self.ragged, self._indices = layout.ragged, [*eeg, *aux]
        self.texts = [*texts, *([] if layout.ragged else [len(self.names)])]
        self.states = {n for n in texts if 2 * len(head.cells(n)) > len(head.rows)}
        """The columns of text that most rows fill, so that only a change is an event."""
        self.begins_with_clock = math.isfinite(stamps.clock_s(head.rows[0][0]))
        self._begins_with_number = 0 in aux and head.notation.is_number(head.rows[0][0])

    def is_row(self, line: Line) -> bool:
        head = self._head
        if line.number < head.first_row_number or self.is_header(line):
            return False
        return head.notation.is_row(line.text)

    def is_header(self, line: Line) -> bool:
        """Files that were joined repeat it."""
        return self._head.names_line is not None and line.text == self._head.names_line.text

    def is_event(self, cells: list[str]) -> bool:
        """Whether a row has no EEG, and something else. With only its time, it is a lost sample."""
        parse, eeg = self._head.notation.parse, self.eeg
        if eeg[0] < len(cells) and self._head.notation.is_number(cells[eeg[0]]):
            return False
        written = {n: cell for n, cell in enumerate(cells) if cell.strip()}
        in_eeg = [written[n] for n in eeg if n in written]
        if in_eeg and (len(in_eeg) == len(eeg) or any(parse(c) is not None for c in in_eeg)):
            return False
        return any(self._is_news(n, cell) for n, cell in written.items())

    def parse(self, line: Line) -> Row:
        """Its ValueError ends a sentence that begins with the line's number."""
        notation, most = self._head.notation, len(self.names)
        cells = notation.split(line.text)
        if len(cells) > most and not self.ragged and filled(cells) > most:
            self._check_spare_cell(cells)
        if not line.ending and self._is_torn(cells):
            raise ValueError("is cut short")
        if self.begins_with_clock and ":" not in cells[0] and cells[0].strip():
            raise ValueError(f"begins with {cells[0].strip()[:40]!r}, which is no time")
        try:
            values = list(map(notation.parse_plain, map(cells.__getitem__, self._indices)))
        except (ValueError, IndexError):
            return self._event(cells) if self.is_event(cells) else self._odd_sample(cells)
        return Row(values, self._texts_in(cells, self.texts), cells)

    def check_widths(self) -> None:
        """Refuses a file in which many rows lack channels, since no one line is to blame."""
        rows = [row for row in self._head.rows if not self.is_event(row)]
        short = Counter(len(row) for row in rows if len(row) <= self.eeg[-1])
        if short.total() > max(2, len(rows) / 10):
            share = Fraction(short.total(), len(rows)).limit_denominator(10)
            lacking = len(self._head.widest_row) - short.most_common(1)[0][0]
            raise ValueError(
                f"{share.numerator} rows in {share.denominator} have only "
                f"{max(0, len(self.eeg) - lacking)} of the {len(self.eeg)} channels, so the "
                "recorder lost data; record again, or choose whole channels with --eeg"
            )

    def _is_news(self, column: int, cell: str) -> bool:
        name = self.names[column] if column < len(self.names) else "marker"
        is_time = labels.is_time(name) or math.isfinite(stamps.clock_s(cell))
        is_number = self._head.notation.parse(cell) is not None
        return not (is_time or column in self.states or (is_number and COUNT.search(name)))

    def _event(self, cells: list[str]) -> Row:
        texts = {}
        for column, cell in enumerate(map(str.strip, cells)):
            if cell and self._is_news(column, cell):
                number = self._head.notation.parse(cell)
                if number is None or column not in self.aux or labels.is_marker(self.names[column]):
                    texts[column] = cell
                elif math.isfinite(number):
                    self._warn("rows without EEG hold other numbers, which only a copy keeps")
        return Row(None, self._texts_in(cells, list(texts)), cells)

    def _odd_sample(self, cells: list[str]) -> Row:
        """The slow way, for a row with gaps or text."""
        parse = self._head.notation.parse
        if len(cells) <= self.eeg[-1]:
            raise ValueError(f"is cut short, at {len(cells)} cells")
        if self._begins_with_number and parse(cells[0]) is None:
            raise ValueError(f"begins with {cells[0].strip()[:40]!r}, which is no count or time")
        absent = 0.0 if self.ragged else math.nan
        values = {n: parse(cells[n]) if n < len(cells) else absent for n in self._indices}
        for n in self.eeg:
            if values[n] is None:
                name = self.names[n] or f"column {n + 1}"
                raise ValueError(f"has {cells[n].strip()[:40]!r} for {name}, which is no number")
        worded = [n for n in self.aux if values[n] is None and self._is_news(n, cells[n])]
        numbers = [math.nan if value is None else value for value in values.values()]
        return Row(numbers, self._texts_in(cells, self.texts + worded), cells)

    def _texts_in(self, cells: list[str], columns: list[int]) -> dict[int, str]:
        """Less those that only say that nothing happened."""
        texts = {n: cells[n].strip() for n in columns if n < len(cells)}
        return {n: labels.from_text(t) for n, t in texts.items() if not self._is_nothing(t)}

    def _is_nothing(self, text: str) -> bool:
        number = self._head.notation.parse(text)
        return number is not None and not abs(number) > 0

    def _check_spare_cell(self, cells: list[str]) -> None:
        """Some recorders add a marker that they never named. Any more is a broken row."""
        most = len(self.names)
        number = self._head.notation.parse(cells[most])
        if filled(cells) > most + 1 or (number is not None and not number.is_integer()):
            raise ValueError(f"has {filled(cells)} cells for {most} columns")
        self._warn("some rows have one cell more than the others, which is taken for a marker")

    def _is_torn(self, cells: list[str]) -> bool:
        """Whether a row with no line ending has fewer cells, or digits, than the first rows."""
        head, last = self._head, len(cells) - 1
        if len(cells) < head.width:
            return True
        if last != self.eeg[-1]:
            return False
        usual = {_shape(cell) for cell in head.cells(last)[:-1]}
        is_fixed = len(usual) == 1 and (head.notation.numbers == "hex" or min(usual)[0])
        return is_fixed and _shape(cells[last]) < min(usual)


def _shape(cell: str) -> tuple[bool, int]:
    """Whether a number has a decimal mark, and how many digits end it."""
    *whole, last = re.split("[.,]", cell.strip())
    return bool(whole), len(last)
