"""The OpenBCI GUI's text recordings: % header lines, then an index, the EEG and more, by commas."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from edgeclean import montage
from edgeclean.arrays import MAX_CHANNELS, Floats
from edgeclean.recordings import text
from edgeclean.stream import ACCELERATION, StreamInfo

log = logging.getLogger(__name__)

CHUNK_ROWS = 2048


class OpenBciText:
    def __init__(self, path: Path, rate_hz: float | None) -> None:
        self._path = path
        header = []
        for number, line in text.lines(path):
            if _is_sample(line):
                self._first_line, self._width = number, line.count(",") + 1
                break
            header.append(line)
        else:
            raise ValueError(f"{path} holds no samples; give a text recording of the OpenBCI GUI")
        self._header = "".join(header)
        stated_rate = re.search(r"Sample Rate\s*=\s*(\d+(\.\d*)?)", self._header)
        rate_hz = rate_hz or (float(stated_rate[1]) if stated_rate else None)
        if not rate_hz:
            raise ValueError(f"{path} does not state its sampling rate; give one, as in rate=250")
        stated_count = re.search(r"Number of channels\s*=\s*(\d+)", self._header)
        # Early files do not say, but at most five columns follow their EEG.
        count = int(stated_count[1]) if stated_count else 16 if self._width > 16 else 8
        if not 0 < count < min(self._width, MAX_CHANNELS):
            raise ValueError(f"{path} has {self._width} columns, too few for {count} channels")
        aux = ACCELERATION if self._width > count + len(ACCELERATION) else ()
        self.info = StreamInfo(rate_hz, montage.openbci_names(count), aux)

    def chunks(self) -> Iterator[tuple[Floats, Floats]]:
        """The EEG in microvolts and the aux rows, a few thousand samples at a time."""
        count = len(self.info.channels)
        rows = (self._numbers(number, cells) for number, cells in self._rows(warn=True))
        while chunk := list(itertools.islice(rows, CHUNK_ROWS)):
            columns = np.array(chunk).T
            yield columns[:count], columns[count:]

    def write_copy(self, file: TextIO, chunks: Iterable[Floats]) -> None:
        """Writes the recording again with this EEG. Whatever is unchanged keeps its text."""
        file.write(self._header)
        samples = itertools.chain.from_iterable(chunk.T.tolist() for chunk in chunks)
        for (_, cells), sample in zip(self._rows(warn=False), samples, strict=True):
            for column, value in enumerate(sample, 1):
                if value != float(cells[column]):
                    cells[column] = f" {value:.4f}"
            file.write(",".join(cells) + "\n")

    def _rows(self, warn: bool) -> Iterator[tuple[int, list[str]]]:
        torn_line = None
        for number, line in text.lines(self._path):
            if number < self._first_line or line.startswith("%"):
                continue
            if torn_line:
                raise ValueError(
                    f"{self._path}, line {torn_line}, lacks columns; mend or delete it"
                )
            cells = line.rstrip("\n").split(",")
            if len(cells) < self._width:
                torn_line = number
            else:
                yield number, cells
        if torn_line and warn:
            log.warning("%s: left out line %d, which is cut short", self._path, torn_line)

    def _numbers(self, number: int, cells: list[str]) -> list[float]:
        wanted = len(self.info.channels) + len(self.info.aux)
        try:
            return [float(cell) for cell in cells[1 : 1 + wanted]]
        except ValueError as error:
            raise ValueError(f"{self._path}, line {number}: {error}; mend or delete it") from None


def _is_sample(line: str) -> bool:
    try:
        float(line.partition(",")[0])
    except ValueError:
        return False
    # One of the GUI's own files has a row of zeros where the column names belong.
    return "," in line and bool(line.strip("0., \n"))
