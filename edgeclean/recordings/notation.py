"""How a table spells its rows: the delimiter, and numbers with a point, a comma or in hex."""

import csv
import io
import math
import re
import statistics
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

DELIMITERS = ("\t", ";", "|", ",", ", ", " ")  # a space stands for any run of white space
MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
# A comment, which a spreadsheet's #N/A or #DIV/0! is not, or a row of empty cells.
NO_ROW = re.compile(r"[\s\"]*[%#](?!N/A|[A-Z/0]+[!?])|[\s,;|\"]*$")
SD_CARD_ROW = re.compile(r"\W*[0-9A-F]{2}\"?([,;\t])(\W*[0-9A-F]{6}\b){8}")
SD_CARD_NOTE = re.compile(r"\W*\w{3,}(\W+\w+)?\W*")
MINUS = {ord("\N{MINUS SIGN}"): "-"}
FROM_COMMA = MINUS | {ord(","): ".", ord("."): "?"}


@dataclass(frozen=True)
class Notation:
    delimiter: str
    numbers: Literal["point", "comma", "hex"] = "point"

    def is_row(self, text: str) -> bool:
        """False for blank lines, comments and the values in an SD card's notes."""
        if self.numbers == "hex" and SD_CARD_NOTE.fullmatch(text):
            return False
        return not NO_ROW.match(text)

    def split(self, text: str) -> list[str]:
        if '"' in text:
            delimiter = self.delimiter[0]
            with suppress(csv.Error):  # a line break that this delimiter leaves outside its quotes
                return next(
                    csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True)
                )
        return text.split(None if self.delimiter == " " else self.delimiter)

    def join(self, cells: Sequence[str], quoting: bool) -> str:
        if not quoting:
            return self.delimiter.join(cells)
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter[0], lineterminator="\r\n").writerow(cells)
        return text.getvalue()[:-2]

    @cached_property
    def parse_plain(self) -> Callable[[str], float]:
        """The quick way, for a cell that holds a number and nothing odd."""
        return {"point": float, "comma": _from_comma, "hex": _from_hex}[self.numbers]

    def parse(self, cell: str) -> float | None:
        """NaN for a missing value; None for text."""
        try:
            return self.parse_plain(cell if cell.isascii() else cell.translate(MINUS))
        except ValueError:
            return math.nan if cell.strip().lower() in MISSING else None

    def is_number(self, cell: str) -> bool:
        return bool(cell.strip()) and self.parse(cell) is not None

    def spell(self, value: float, decimals: int) -> str:
        if self.numbers == "hex":
            return f"{min(max(round(value), -(2**23)), 2**23 - 1) % 2**24:06X}"
        text = f"{value:.{decimals}f}"
        return text.replace(".", ",") if self.numbers == "comma" else text


def notation_of(texts: Sequence[str]) -> Notation:
    """The notation under which these lines hold the most numbers."""
    on_card = [match for text in texts if (match := SD_CARD_ROW.match(text))]
    if 2 * len(on_card) >= len(texts) and any(re.search(r"[A-F]|\b0", m[0]) for m in on_card):
        return Notation(on_card[0][1], "hex")
    candidates = [Notation(d, numbers) for d in DELIMITERS for numbers in ("point", "comma")]
    candidates.remove(Notation(", "))  # is "," again
    # The last lines are past any header. A tie goes to the earlier candidate.
    return max(candidates, key=lambda notation: _fit(notation, texts[-32:]))


def _fit(notation: Notation, texts: Sequence[str]) -> tuple[bool, float, int]:
    rows = [notation.split(text) for text in texts]
    numbers = [sum(map(notation.is_number, row)) for row in rows]
    share = statistics.median_high(
        count / max(1, sum(bool(cell.strip()) for cell in row))
        for count, row in zip(numbers, rows, strict=True)
    )
    # Cut at every comma, "1,5, 2,5" is all numbers too, so that reading must not win.
    if notation.delimiter == ", " and share > 0.75 and re.search(r"\d,\d", texts[-2:][0]):
        share += 1
    # Spaces also part the words of prose, and the thousands within cells.
    if notation.delimiter == " " and (share < 0.5 or re.search("[\t;]", texts[-1].strip())):
        return False, 0, 0
    return statistics.median_high(numbers) > 1, share, sum(numbers)


def _from_comma(cell: str) -> float:
    return float(cell.translate(FROM_COMMA))


def _from_hex(cell: str) -> float:
    """Two digits are a counter; four and six are two's complement."""
    value, bits = int(cell, 16), 4 * len(cell.strip())
    if bits not in (8, 16, 24):
        raise ValueError(cell)
    return float(value - (1 << bits) if bits > 8 and value >> (bits - 1) else value)
