"""The one place where bytes become text."""

import codecs
import io
import itertools
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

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
        ahead: deque[Line] = deque()
        plain = self._plain_lines()
        while line := ahead.popleft() if ahead else next(plain, None):
            if '"' in line.text and OPEN_CELL.search(CLOSED_CELL.sub("", line.text)):
                ahead += itertools.islice(plain, MOST_QUOTED_LINES - len(ahead))
                line = _joined(line, ahead)
            yield line

    def _plain_lines(self) -> Iterator[Line]:
        with self.path.open("rb") as raw:
            raw.seek(len(self._mark))
            with io.TextIOWrapper(raw, self._encoding, self._errors, newline="") as file:
                pieces = iter(lambda: file.readline(MAX_LINE_CHARACTERS), "")
                for number, piece in enumerate(pieces, 1):
                    if len(piece) == MAX_LINE_CHARACTERS and piece[-1] not in PADDING:
                        raise ValueError(
                            f"{self.path}, line {number}, is past the limit of "
                            f"{MAX_LINE_CHARACTERS} characters; save one row for each sample"
                        )
                    if number % 1024 == 0:
                        self.progress = min(1, raw.tell() / self._size)
                    text = piece.rstrip("\r\n")
                    yield Line(number, text.strip(PADDING + MARK), piece[len(text) :])
        self.progress = 1.0

    def write_alike(self, file: BinaryIO, lines: Iterator[str]) -> None:
        """Writes other text as this file is encoded."""
        file.write(self._mark)
        file.writelines(line.encode(self._encoding, self._errors) for line in lines)


def _joined(line: Line, ahead: deque[Line]) -> Line:
    """With the lines that close its quote, which are taken. A stray quote takes none."""
    longer = line
    for count, more in enumerate(ahead, 1):
        longer = Line(line.number, longer.text + longer.ending + more.text, more.ending)
        if len(longer.text) > MAX_LINE_CHARACTERS:
            break
        if '"' not in CLOSED_CELL.sub("", longer.text):
            for _ in range(count):
                ahead.popleft()
            return longer
    return line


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
