"""The one place where bytes become text."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

MAX_LINE_CHARACTERS = 65_536
MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"
# What follows the data in a preallocated file: NUL, DOS's end mark, or erased flash as decoded.
PADDING = "\0\x1a\xff\udcff"
CLOSED_CELL = re.compile(r'(?<![^,;|\t ])"[^"]*(?:""[^"]*)*"(?![^,;|\t ])')
OPEN_CELL = re.compile(r'(?:^|[,;|\t]) *"[^"]*(?:""[^"]*)*$')
MOST_QUOTED_LINES = 32
UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
OTHER_FORMATS = {
    b"PK\3\4": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
    b"Brain Vision": "BrainVision's markers; name the recording's .vhdr file",
    b"version https://git-lfs": "a Git LFS pointer; fetch the recording with git lfs pull",
}


class Line(NamedTuple):
    number: int
    text: str
    ending: str
    """Empty if the file stops within the line."""


class Batch(NamedTuple):
    """Consecutive lines as they are stored, with their endings and any padding."""

    first_number: int
    pieces: list[str]
    """A line that a quoted cell runs on into is left empty, so that the numbers stay true."""

    def line(self, index: int) -> Line:
        text = (piece := self.pieces[index]).rstrip("\r\n")
        return Line(self.first_number + index, text.strip(PADDING + MARK), piece[len(text) :])


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            start = file.read(MAX_LINE_CHARACTERS)
        for signature, what in OTHER_FORMATS.items():
            if start.startswith(signature):
                raise ValueError(f"{path} is {what}")
        self._encoding, self._mark = _encoding_of(start)
        # UTF-8 can carry stray bytes through to a copy; the wide encodings cannot.
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        self._size = max(1, path.stat().st_size)
        self.progress = 0.0

    def lines(self) -> Iterator[Line]:
        """Every line, without padding. A line goes on for as long as a quoted cell does."""
        for batch in self.batches(MOST_QUOTED_LINES):
            yield from map(batch.line, range(len(batch.pieces)))

    def batches(self, count: int) -> Iterator[Batch]:
        """The same lines, `count` at a time."""
        with self.path.open("rb") as raw:
            raw.seek(len(self._mark))
            with io.TextIOWrapper(raw, self._encoding, self._errors, newline="") as file:
                unread = itertools.chain.from_iterable(self._pieces(file))
                number, pieces = 1, [*itertools.islice(unread, MOST_QUOTED_LINES)]
                while pieces:
                    pieces += itertools.islice(unread, count)
                    if '"' in "".join(pieces):
                        _join_quoted(pieces, count)
                    self.progress = min(1, raw.tell() / self._size)
                    yield Batch(number, pieces[:count])
                    number, pieces = number + count, pieces[count:]

    def write_alike(self, file: BinaryIO, texts: Iterator[str]) -> None:
        """Writes other text as this file is encoded."""
        file.write(self._mark)
        file.writelines(text.encode(self._encoding, self._errors) for text in texts)

    def _pieces(self, file: TextIO) -> Iterator[list[str]]:
        number = 0
        while text := file.read(MAX_LINE_CHARACTERS) + file.readline(MAX_LINE_CHARACTERS):
            pieces = _split_lines(text)
            number += len(pieces)
            if len(pieces[-1]) >= MAX_LINE_CHARACTERS:  # no other can be
                pieces[-1] = pieces[-1].strip(PADDING)
            if len(pieces[-1]) >= MAX_LINE_CHARACTERS:
                raise ValueError(
                    f"{self.path}, line {number}, is past the limit of "
                    f"{MAX_LINE_CHARACTERS} characters; save one row for each sample"
                )
            yield pieces


def _split_lines(text: str) -> list[str]:
    """`splitlines` is much the quicker, but it also cuts at characters that end no row."""
    if any(letter in text for letter in "\v\f\x1c\x1d\x1e\x85\u2028\u2029"):
        return io.StringIO(text, newline="").readlines()
    return text.splitlines(keepends=True)


def _join_quoted(pieces: list[str], count: int) -> None:
    """Each of the first `count` takes the lines that close its quote. A stray quote takes none."""
    for index, piece in enumerate(itertools.islice(pieces, count)):
        if '"' in piece and OPEN_CELL.search(_less_closed_cells(piece)):
            for more, later in enumerate(pieces[index + 1 : index + 1 + MOST_QUOTED_LINES], 1):
                if len(piece := piece + later) > MAX_LINE_CHARACTERS:
                    break
                if '"' not in _less_closed_cells(piece):
                    pieces[index : index + 1 + more] = [piece] + [""] * more
                    break


def _less_closed_cells(piece: str) -> str:
    return CLOSED_CELL.sub("", piece.strip("\r\n" + PADDING + MARK))


def _encoding_of(start: bytes) -> tuple[str, bytes]:
    """The encoding, and the byte-order mark if there is one."""
    for encoding in UNICODE:
        if start.startswith(mark := MARK.encode(encoding)):
            return encoding, mark
    even, odd = start[0:16:2], start[1:16:2]
    if all(even) != all(odd) and not (any(even) and any(odd)):
        return "utf-16-le" if any(even) else "utf-16-be", b""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start.rstrip(b"\xff"))
    except UnicodeDecodeError:
        # Digits are the same in every code page, and Latin-1 gives a copy each byte back.
        return "latin-1", b""
    return "utf-8", b""
