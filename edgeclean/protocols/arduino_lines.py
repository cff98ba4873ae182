"""A line of numbers for each sample, as an Arduino prints for its serial plotter."""

import re

import numpy as np

from edgeclean.core import montage
from edgeclean.protocols.rows import HeadsetParser, Rows

LONGEST_LINE_BYTES = 4096
LARGEST_VALUE = 1e12
AGREEING_LINES = 8
LINE_END = re.compile(rb"[\r\n]")
SEPARATORS = bytes.maketrans(b",;[]", b"    ")


class Parser(HeadsetParser):
    """A line that is not a sample is a message, or if it holds a digit, a damaged sample."""

    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._pending = b""
        self._whole_line = False  # the first may have begun before the port was opened
        self._counter = 0

    def feed(self, data: bytes) -> Rows:
        *lines, rest = LINE_END.split(self._pending + data)
        rows, counters = [], []
        for line in lines:
            values = _values(line) if self._whole_line else []
            self._whole_line = True
            if len(values) == self._channels:
                self._counter += 1
                rows.append(values)
                counters.append(self._counter)
            else:
                self._counter += bool(re.search(rb"\d", line[:LONGEST_LINE_BYTES]))
                self.discarded_bytes += len(line)
        self._pending = rest[: LONGEST_LINE_BYTES + 1]
        self.discarded_bytes += len(rest) - len(self._pending)
        counts = np.array(rows, np.float64).reshape(-1, self._channels).T
        return Rows(counts, counters=counters)


def channel_names(data: bytes) -> tuple[str, ...] | None:
    """The labels, or numbers in their place, once several lines in a row agree on them."""
    last_labels, agreeing = None, 0
    for line in LINE_END.split(data)[1:-1]:
        if not _values(line):
            continue
        labels = [field.rpartition(b":")[0].decode(errors="replace") for field in _fields(line)]
        last_labels, agreeing = labels, agreeing + 1 if labels == last_labels else 1
        if agreeing == AGREEING_LINES:
            numbers = montage.numbered(len(labels))
            return tuple(label or number for label, number in zip(labels, numbers, strict=True))
    return None


def _fields(line: bytes) -> list[bytes]:
    return re.sub(rb"\s*:\s*", b":", line).translate(SEPARATORS).split()


def _values(line: bytes) -> list[float]:
    """Nothing unless every field is a number."""
    if len(line) > LONGEST_LINE_BYTES:
        return []
    try:
        values = [float(field.rpartition(b":")[2]) for field in _fields(line)]
    except ValueError:
        return []
    return values if all(abs(value) < LARGEST_VALUE for value in values) else []
