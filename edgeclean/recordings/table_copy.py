"""A table's text with other EEG in it. Every cell that did not change keeps its spelling."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.recordings import labels
from edgeclean.recordings.table_body import Body, Stretch
from edgeclean.recordings.text import Line

DECIMALS_OF_A_MICROVOLT = 4


def edited_text(
    body: Body,
    stretches: Iterable[Stretch],
    changes: Iterable[tuple[Floats, Floats]],
    units_uv: Floats,
) -> Iterator[str]:
    """`changes` are the EEG before and after, in microvolts and in blocks of any length."""
    eeg, changes = body.parser.eeg, iter(changes)
    decimals, waiting = [0] * (max(eeg) + 1), Fifo(len(eeg))
    for column, unit_uv in zip(eeg, units_uv, strict=True):
        decimals[column] = max(0, DECIMALS_OF_A_MICROVOLT + math.ceil(math.log10(unit_uv)))
    changed = ValueError(f"{body.path} changed while it was read; wait until it is complete")
    for stretch in stretches:
        while len(waiting) < len(stretch.rows):
            if (change := next(changes, None)) is None:
                raise changed
            before, after = change
            is_new = (before != after) & np.isfinite(before)
            waiting.push(np.where(is_new, after / units_uv[:, None], np.nan))
        yield _edited(body, stretch, waiting.pop(len(stretch.rows)), decimals)
    if waiting or any(before.size for before, _ in changes):
        raise changed


def _edited(body: Body, stretch: Stretch, eeg: Floats, decimals: list[int]) -> str:
    """NaN in `eeg` keeps a cell."""
    batch, pieces = stretch.batch, stretch.batch.pieces
    values = np.full((len(pieces), len(decimals)), np.nan)
    values[np.ix_(stretch.rows, np.array(body.parser.eeg))] = eeg.T
    rows = np.flatnonzero(stretch.is_plain & ~np.isnan(values).all(axis=1))
    body.cells.rewrite(pieces, rows.tolist(), values[rows], decimals)
    for row in np.flatnonzero(~stretch.is_plain).tolist():
        pieces[row] = _edited_line(body, batch.line(row), values[row].tolist(), decimals)
    return "".join(pieces)


def _edited_line(body: Body, line: Line, values: list[float], decimals: list[int]) -> str:
    notation = body.notation
    cells = notation.split(line.text)
    edits = {n: notation.spell(v, decimals[n]) for n, v in enumerate(values) if not math.isnan(v)}
    if body.parser.is_header(line):
        edits = {n: labels.as_text(c) for n, c in enumerate(cells) if labels.as_text(c) != c}
    if not edits:
        return line.text + line.ending
    for n, text in edits.items():
        cells[n] = " " * (cells[n][:1] == " " and text[0] != "'") + text
    return notation.join(cells, quoting='"' in line.text) + line.ending
