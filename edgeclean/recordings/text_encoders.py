"""Writes CSV, and text that the OpenBCI GUI plays back."""

import csv
import io
from datetime import datetime
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core import montage
from edgeclean.core.stream import MARKER, Block, StreamInfo
from edgeclean.protocols.boards import board_with, column_names
from edgeclean.recordings import labels
from edgeclean.recordings.encoder import Encoder


class CsvEncoder(Encoder):
    """A header row, then: sample, time_s, the EEG in microvolts, the aux rows, flags.

    If the stream is annotated, a column of text comes before the flags.
    """

    def __init__(self, info: StreamInfo) -> None:
        annotated = info.annotated
        aux = [labels.as_aux(name) for name in info.aux]
        aux = [f"aux_{name}" if name in ("sample", "time_s", "flags") else name for name in aux]
        names = [labels.as_text(" ".join(name.splitlines())) for name in (*info.channels, *aux)]
        names = ["sample", "time_s", *names, *["annotation"] * annotated, "flags"]
        self._header = f"{_cells(names)}\n".encode(errors="replace")
        self._line = "%d,%.6f," + "%.4f," * len(info.channels) + "%r," * len(aux)
        self._line += "%s," * annotated + "%d\n"
        self._annotated = annotated

    def header(self) -> bytes:
        return self._header

    def encode(self, block: Block) -> bytes:
        numbers = block.first_sample + np.arange(len(block))
        table = np.vstack([numbers, block.times_s, block.samples, block.aux, block.flags])
        rows = table.T.tolist()
        if self._annotated and rows:
            texts: list[list[str]] = [[] for _ in rows]
            for annotation in block.annotations:
                texts[block.index_of(annotation)].append(annotation.text)
            for row, some in zip(rows, texts, strict=True):
                row.insert(-1, _cells([labels.as_text(" | ".join(some))]) if some else "")
        return "".join(self._line % tuple(row) for row in rows).encode(errors="replace")


class GuiEncoder(Encoder):
    """The layout of GUI v6, with the flags in a column that the GUI does not use."""

    def __init__(self, info: StreamInfo) -> None:
        count, board = len(info.channels), board_with(len(info.channels))
        if board is None or info.rate_hz % 1:
            raise ValueError(
                f"the OpenBCI GUI's text holds 4, 8 or 16 channels at a whole rate, not {count} at "
                f"{info.rate_hz:g} Hz; name the file .bdf or .csv"
            )
        self._board, self._aux = board, column_names(info.aux)
        self._flags_name = board.extras[0]
        self.left_behind = [n for n in self._aux if n not in (*board.after_eeg, "counter")]
        titles = {f"accel_{axis}_g": f"Accel Channel {n}" for n, axis in enumerate("xyz")}
        titles |= {f"analog_{n}": f"Analog Channel {n}" for n in range(3)}
        titles |= {"timestamp": "Timestamp", MARKER: "Marker Channel"}
        if self._flags_name not in info.aux:
            titles[self._flags_name] = "Flags"
        lines = [
            "%OpenBCI Raw EXG Data",
            f"%Number of channels = {count}",
            f"%Sample Rate = {info.rate_hz:.0f} Hz",
            f"%Board = OpenBCI_GUI${board.gui_class}",
        ]
        if info.channels != montage.openbci_names(count):
            names = (quote(name, errors="replace") for name in info.channels)
            lines.append(f"%Channels = {' '.join(names)}")
        columns = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
        columns += [titles.get(name, "Other") for name in board.after_eeg]
        lines.append(", ".join([*columns, "Timestamp (Formatted)\n"]))
        self._header = "\n".join(lines).encode()
        self._line = "%d, " + "%.4f, " * count + "%r, " * len(board.after_eeg) + "%s\n"

    def header(self) -> bytes:
        return self._header

    def encode(self, block: Block) -> bytes:
        rows: dict[str, ArrayLike] = {"counter": self._board.counters(block)}
        rows[self._flags_name] = block.flags
        rows |= dict(zip(self._aux, np.nan_to_num(block.aux), strict=True))
        rows.setdefault("timestamp", block.times_s)
        after_eeg = [rows.get(name, np.zeros(len(block))) for name in self._board.after_eeg]
        table = np.vstack([rows["counter"], block.samples, *after_eeg])
        clock = (datetime.fromtimestamp(t).isoformat(" ", "milliseconds") for t in block.times_s)
        lines = (self._line % (*row, t) for row, t in zip(table.T.tolist(), clock, strict=True))
        return "".join(lines).replace("nan", "NaN").replace("inf", "Infinity").encode()  # for Java


def _cells(texts: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(texts)
    return line.getvalue().removesuffix("\r\n")
