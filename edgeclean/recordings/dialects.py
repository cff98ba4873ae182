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
from edgeclean.core.arrays import MAX_CHANNELS, Floats
from edgeclean.core.stream import ACCELERATION, MARKER
from edgeclean.protocols import cyton
from edgeclean.protocols.boards import BOARDS, board_with, numbered
from edgeclean.recordings import labels, stamps
from edgeclean.recordings.base import check_stated
from edgeclean.recordings.head import Head, filled

CLOCK_TIME = re.compile(r"\d:\d\d")
MUSE = ("TP9", "AF7", "AF8", "TP10")
MUSE_RATE_HZ, MUSE_WIDTHS = 256, (7, 8, 11)  # in BrainFlow: the 2016, the 2 and S, and the Athena


@dataclass(frozen=True)
class Column:
    name: str
    scale: float | None = None
    """To microvolts, if it is EEG and the file says; otherwise to the unit in its name."""


@dataclass(frozen=True)
class Layout:
    suffix: str
    columns: Sequence[Column]
    eeg: Sequence[int] = ()
    """Empty if the format does not fix them."""
    rate_hz: float | None = None
    rate_basis: str = ""
    """Where the rate is from, unless the file states it. The user is told."""
    unit_basis: str = ""
    unlisted: Sequence[int] = ()
    """Columns that are no aux rows, since every output makes its own."""
    ragged: bool = False
    """Whether aux values come and go, so that an absent one is 0."""
    counter_last: bool = False
    """Whether the first column is the last of the aux rows."""


def sd_card(head: Head) -> Layout | None:
    if head.notation.numbers != "hex":
        return None
    count = 16 if head.width > 16 else 8
    layout = _openbci(count, ACCELERATION, cyton.PACKET_RATE_HZ)
    count_uv = cyton.MICROVOLTS_PER_COUNT / cyton.DEFAULT_GAIN
    scales = [None, *[count_uv] * count, *[cyton.G_PER_COUNT] * 3]
    return replace(
        layout,
        columns=[Column(c.name, scale) for c, scale in zip(layout.columns, scales, strict=True)],
        rate_basis="the Cyton's default",
        unit_basis=f"the Cyton's default gain of 24, at {count_uv:.5f} uV a count",
    )


def openbci_gui(head: Head) -> Layout | None:
    """Every generation, SD cards that it has converted, and files that have lost their header."""
    width = filled(head.widest_row)
    clock = next((n for n, cell in enumerate(head.widest_row) if CLOCK_TIME.search(cell)), width)
    if not (
        re.search(r"%(OpenBCI|OBCI)", head.notes)
        or head.names[:2] == ["Sample Index", "EXG Channel 0"]
        or (not head.names and 4 < clock < width and _is_counter(head.values[0]))
    ):
        return None
    named = [name for name in head.names if labels.is_electrode(name)]
    stated = re.search(rf"Number of channels\s*=\s*{stamps.NUMBER}", head.notes)
    if named or stated:
        count = len(named)
        if stated:
            count = check_stated("channels", float(stated[1].partition(",")[0]), MAX_CHANNELS)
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
    return _openbci(count, after_eeg, stamps.stated_rate(head.notes), names)


def brainflow(head: Head) -> Layout | None:
    """No names, or pandas' numbers and index: a counter first, and Unix time and a marker last."""
    width, index = filled(head.rows[0]), int(head.names[:2] == ["", "0"])
    if width < 4 or len(head.values) < width or not all(map(str.isdigit, head.names[index:])):
        return None
    times_s = head.values[width - 2]
    if stamps.unix_unit_s(times_s[0]) != 1 or not float(head.values[index, 0]).is_integer():
        return None
    times_s = times_s[np.abs(times_s) < 1e20]
    measured = stamps.mean_rate(times_s, agreement=0.3) if np.ptp(times_s) > 0.9 else None
    if board := next((board for board in BOARDS if board.width == width - index), None):
        # The WiFi shield and the synthetic board run at a power of two times the usual rate.
        doublings = max(0, round(math.log2(measured / board.rate_hz))) if measured else 0
        layout = _openbci(board.channels, board.after_eeg, board.rate_hz * 2**doublings)
        basis = "its time stamps" if doublings else f"the width of a {board.name}'s rows"
    elif width - index in MUSE_WIDTHS and abs((measured or 0) / MUSE_RATE_HZ - 1) < 0.012:
        after_eeg = (*numbered("aux", width - index - 7), "timestamp", MARKER)
        layout, basis = _openbci(4, after_eeg, MUSE_RATE_HZ, MUSE), "its time stamps, as a Muse's"
    else:
        columns = [*[Column("", 1)] * (width - 2), Column("timestamp"), Column(MARKER)]
        return Layout(".csv", columns)
    columns, eeg = [*[Column("index")] * index, *layout.columns], [n + index for n in layout.eeg]
    return replace(layout, suffix=".csv", columns=columns, eeg=eeg, rate_basis=basis, ragged=False)


def edgeclean_csv(head: Head) -> Layout | None:
    if head.names[:2] + head.names[-1:] != ["sample", "time_s", "flags"]:
        return None
    eeg = [index for index, name in enumerate(head.names) if not labels.is_aux(name)]
    columns = [Column(name, 1) for name in head.names]
    return Layout(".csv", columns, eeg, unlisted=(0, 1, len(columns) - 1))


def muse_lsl(head: Head) -> Layout | None:
    return _in_microvolts(plain(head)) if head.names[:5] == ["timestamps", *MUSE] else None


def plain(head: Head) -> Layout:
    """Any other table. A column of whole numbers past the names is taken for markers."""
    width = len(head.names) or max(filled(row) for row in head.rows[:1] + head.rows[-2:])
    names = head.names or [""] * min(width, len(head.values) - 1)
    stated = re.search(r"\bunits?[ \t\":=,;]+(\w+)", head.notes, re.IGNORECASE)
    unit_uv = labels.microvolts_in(stated[1]) if stated else None
    columns = [Column(name, labels.split_unit(name)[1] or unit_uv) for name in names]
    spare = head.values[len(names)]
    if len(spare := spare[np.isfinite(spare)]) and np.all(spare == np.rint(spare)):
        columns.append(Column(MARKER))
    return Layout(".csv", columns, rate_hz=stamps.stated_rate(head.notes))


DIALECTS = (sd_card, openbci_gui, brainflow, edgeclean_csv, muse_lsl)


def layout_of(head: Head) -> Layout:
    return next(filter(None, (dialect(head) for dialect in DIALECTS)), None) or plain(head)


def _openbci(
    count: int, after_eeg: Sequence[str], rate_hz: float | None, names: Sequence[str] = ()
) -> Layout:
    names = names if len(names) == count else montage.openbci_names(count)
    columns = [Column("counter"), *(Column(name, 1) for name in names), *map(Column, after_eeg)]
    return Layout(".txt", columns, range(1, 1 + count), rate_hz, ragged=True, counter_last=True)


def _in_microvolts(layout: Layout) -> Layout:
    return replace(layout, columns=[replace(c, scale=c.scale or 1.0) for c in layout.columns])


def _is_counter(values: Floats) -> bool:
    """Whether it could be the one byte with which OpenBCI's boards number their samples."""
    return bool(np.isin(values[np.isfinite(values)], range(256)).all())
