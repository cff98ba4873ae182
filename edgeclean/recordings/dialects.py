"""What a table's columns mean. To add a dialect: a function here, and a row in DIALECTS.

Each takes a file's head, and gives its `Layout`, or None if the file is not its own.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.core.stream import ACCELERATION
from edgeclean.protocols import cyton
from edgeclean.protocols.boards import BOARDS, board_with, numbered
from edgeclean.recordings import labels, rates
from edgeclean.recordings.head import Head, filled

CLOCK_TIME = re.compile(r"\d:\d\d")
UNIX_S_IN_2001 = 1e9


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    scale: float | None = 1.0
    """For EEG, the microvolts in its unit; None if the file does not say."""


@dataclass(frozen=True)
class Layout:
    suffix: str
    eeg: Sequence[Column]
    others: Sequence[Column]
    rate_hz: float | None
    rate_basis: str = ""
    """Where the rate is from, unless the file states it. The user is told."""
    unit_basis: str = ""
    eeg_basis: str = ""
    width: int | None = None
    """The most cells in a row. None where aux values come and go, and an absent one is 0."""


def sd_card(head: Head) -> Layout | None:
    if head.notation.numbers != "hex":
        return None
    count = 16 if head.width > 16 else 8
    layout = _openbci(count, ACCELERATION, cyton.PACKET_RATE_HZ)
    count_uv = cyton.MICROVOLTS_PER_COUNT / cyton.DEFAULT_GAIN
    return replace(
        layout,
        eeg=[replace(column, scale=count_uv) for column in layout.eeg],
        others=[replace(c, scale=cyton.G_PER_COUNT) if c.index else c for c in layout.others],
        rate_basis="the Cyton's default",
        unit_basis=f"the Cyton's default gain of 24, at {count_uv:.5f} uV a count",
    )


def openbci_gui(head: Head) -> Layout | None:
    """Every generation, SD cards that it has converted, and files that have lost their header."""
    width = filled(head.rows[0])
    clock = next((n for n, cell in enumerate(head.rows[0]) if CLOCK_TIME.search(cell)), width)
    if not (
        re.search(r"%(OpenBCI|OBCI)", head.notes)
        or head.names[:2] == ["Sample Index", "EXG Channel 0"]
        or (not head.names and 4 < clock < width and _is_counter(head.values[0]))
    ):
        return None
    named = [name for name in head.names if labels.is_electrode(name)]
    stated = re.search(r"Number of channels\s*=\s*(\d{1,9})", head.notes)
    if named or stated:
        count = int(stated[1]) if stated else len(named)
        if named and head.names[1 : 1 + count] != [f"EXG Channel {n}" for n in range(count)]:
            return _in_microvolts(plain(head))  # someone has moved, renamed or deleted columns
    else:  # before v5, at most five aux values lie between the EEG and the clock
        whole_row = (board.channels for board in BOARDS if board.width == clock)
        count = next(whole_row, 16 if clock > 16 else 8 if clock > 8 else 4)
    if not 0 < count < clock:
        raise ValueError(f"it has {clock} columns of numbers, which do not fit {count} channels")
    between, board = clock - 1 - count, board_with(count)
    after_eeg: tuple[str, ...]
    if board and between >= len(board.after_eeg) - 1:  # the marker came with 5.0.4
        after_eeg = (*board.after_eeg, *numbered("aux", between))[:between]
    else:
        after_eeg = ACCELERATION if between == 3 else numbered("aux", between)
    after_eeg += ("clock_time", "timestamp")[: width - clock]
    listed = re.search(r"%Channels = ([^\s,;\"]+(?: [^\s,;\"]+)*)", head.notes)
    names = [unquote(name) for name in listed[1].split()] if listed else []
    return _openbci(count, after_eeg, rates.stated_rate(head.notes), names)


def brainflow(head: Head) -> Layout | None:
    """No header: a counter first, and Unix time and a marker last."""
    width = filled(head.rows[0])
    if head.names or width < 4 or len(head.values) < width:
        return None
    times_s, board = head.values[width - 2], next((b for b in BOARDS if b.width == width), None)
    if not (UNIX_S_IN_2001 < times_s[0] < 1e20 and float(head.values[0, 0]).is_integer()):
        return None
    if board is None:
        raise ValueError(
            f"it looks like BrainFlow's, but no OpenBCI board has {width} columns; "
            "add a first row that names them, as in counter, TP9, AF7, ..., timestamp, marker"
        )
    # The WiFi shield and the synthetic board run at a power of two times the usual rate.
    times_s = times_s[np.abs(times_s) < 1e20]
    measured = rates.mean_rate(times_s, agreement=0.3) if np.ptp(times_s) > 0.9 else None
    doublings = max(0, round(math.log2(measured / board.rate_hz))) if measured else 0
    layout = _openbci(board.channels, board.after_eeg, board.rate_hz * 2**doublings)
    basis = "its time stamps" if doublings else f"the width of a {board.name}'s rows"
    return replace(layout, suffix=".csv", rate_basis=basis, width=width)


def edgeclean_csv(head: Head) -> Layout | None:
    if head.names[:2] + head.names[-1:] != ["sample", "time_s", "flags"]:
        return None
    inner = [Column(index, name) for index, name in enumerate(head.names)][2:-1]
    return replace(
        _timed(head, [1]),
        eeg=[column for column in inner if not labels.is_other_than_eeg(column.name)],
        others=[column for column in inner if labels.is_other_than_eeg(column.name)],
    )


def muse_lsl(head: Head) -> Layout | None:
    if head.names[:5] != ["timestamps", "TP9", "AF7", "AF8", "TP10"]:
        return None
    return _in_microvolts(plain(head))


def plain(head: Head) -> Layout:
    """Any other table. Names tell which columns are EEG, or else what they hold does."""
    width = len(head.names) or max(filled(row) for row in head.rows[:1] + head.rows[-2:])
    names = head.names or [""] * min(width, len(head.values))
    columns = [Column(index, *labels.split_unit(name)) for index, name in enumerate(names)]
    eeg = [column for column in columns if labels.is_electrode(column.name)] or [
        column
        for column in columns
        if not (head.names and labels.is_other_than_eeg(column.name))
        and not head.is_text(column.index)
        and not _is_tally(head.values[column.index])
    ]
    others = [
        Column(index, name or f"column_{index + 1}")
        for index, name in enumerate(names)
        if columns[index] not in eeg
    ]
    stated = re.search(r"\bunits?[ \t\":=,;]+(\w+)", head.notes, re.IGNORECASE)
    unit_uv = labels.microvolts_in(stated[1]) if stated else None
    eeg = [
        Column(column.index, column.name or name, column.scale or unit_uv)
        for column, name in zip(eeg, montage.numbered(len(eeg)), strict=True)
    ]
    stamps = [c.index for c in others if labels.is_time(c.name) or not head.names]
    doubtful = [
        c.name for c in others if not (labels.is_other_than_eeg(c.name) or head.is_text(c.index))
    ]
    basis = f"not taking {', '.join(doubtful)} as EEG" if doubtful else ""
    return replace(_timed(head, stamps), eeg=eeg, others=others, eeg_basis=basis, width=len(names))


DIALECTS = (sd_card, openbci_gui, brainflow, edgeclean_csv, muse_lsl)


def layout_of(head: Head) -> Layout:
    return next(filter(None, (dialect(head) for dialect in DIALECTS)), None) or plain(head)


def _openbci(
    count: int, after_eeg: Sequence[str], rate_hz: float | None, names: Sequence[str] = ()
) -> Layout:
    names = names if len(names) == count else montage.openbci_names(count)
    eeg = [Column(index, name) for index, name in enumerate(names, 1)]
    others = [Column(index, name) for index, name in enumerate(after_eeg, 1 + count)]
    return Layout(".txt", eeg, [*others, Column(0, "counter")], rate_hz)


def _in_microvolts(layout: Layout) -> Layout:
    return replace(layout, eeg=[replace(c, scale=c.scale or 1.0) for c in layout.eeg])


def _timed(head: Head, stamp_columns: Sequence[int]) -> Layout:
    """A layout without columns, at the stated rate or that of the first good time stamps."""
    layout = Layout(".csv", [], [], rates.stated_rate(head.notes), width=len(head.names))
    for index in () if layout.rate_hz else stamp_columns:
        times = head.values[index, :-1] if len(head.rows) > 2 else head.values[index]  # may be torn
        label = head.names[index] if head.names else ""
        if rate_hz := rates.rate_of_stamps(times[np.isfinite(times)], label):
            return replace(layout, rate_hz=rate_hz, rate_basis="its time stamps")
    return layout


def _is_counter(values: Floats) -> bool:
    """Whether it could be the one byte with which OpenBCI's boards number their samples."""
    return bool(np.isin(values[np.isfinite(values)], range(256)).all())


def _is_tally(values: Floats) -> bool:
    """Whether a column keeps rising, as a count of samples or time does and EEG does not."""
    steps = np.diff(values[np.abs(values) < 1e20])
    return len(steps) >= 8 and bool(np.mean(steps < 0) < 0.01 and np.mean(steps > 0) > 0.2)
