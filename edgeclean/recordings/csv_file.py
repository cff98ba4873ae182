"""CSV with a header row: sample, time_s, the EEG in microvolts, the aux rows, flags."""

import csv
from typing import TextIO

import numpy as np

from edgeclean.stream import Block, StreamInfo


class CsvWriter:
    def __init__(self, file: TextIO, info: StreamInfo) -> None:
        self._file = file
        names = [_as_text(name) for name in info.channels + info.aux]
        csv.writer(file, lineterminator="\n").writerow(["sample", "time_s", *names, "flags"])
        self._line = "%d,%.6f," + "%.4f," * len(info.channels) + "%.10g," * len(info.aux) + "%d\n"

    def write(self, block: Block) -> None:
        numbers = block.first_sample + np.arange(len(block))
        table = np.vstack([numbers, block.times_s, block.samples, block.aux, block.flags])
        self._file.write("".join(self._line % tuple(row) for row in table.T.tolist()))


def _as_text(name: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
