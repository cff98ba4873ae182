"""Reads text files as people save them."""

import codecs
from collections.abc import Iterator
from pathlib import Path

MAX_LINE_CHARACTERS = 65_536


def lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number and its line ending, if it has one."""
    with path.open("rb") as file:
        utf16 = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if utf16 else "utf-8-sig", errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
            if len(line) == MAX_LINE_CHARACTERS:
                raise ValueError(f"{path}, line {number}, is too long for a text recording")
            if line.strip(" \t\n\0,\x1a"):
                yield number, line
