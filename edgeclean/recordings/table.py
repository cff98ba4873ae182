"""The one reader of text recordings. A dialect's `Layout` tells it what the columns mean."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import MIN_RATE_HZ
from edgeclean.recordings import labels, roles, stamps
from edgeclean.recordings.base import GIVE_A_RATE, GIVE_A_UNIT, Changes, Chunk, CopyingReader, Told
from edgeclean.recordings.dialects import layout_of
from edgeclean.recordings.head import read_head
from edgeclean.recordings.rows import RowParser
from edgeclean.recordings.table_body import Body, Stretch
from edgeclean.recordings.table_copy import edited_text
from edgeclean.recordings.text import TextFile

CHUNK_ROWS = 2048


class TableReader(CopyingReader):
    def __init__(self, path: Path, told: Told) -> None:
        super().__init__(path, told)
        self._file = TextFile(path)
        self._head = head = read_head(self._file)
        try:
            self._layout = layout = layout_of(head)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        self.suffix, self._eeg = layout.suffix, self._choose_eeg()
        names = [c.name or f"column_{n + 1}" for n, c in enumerate(layout.columns)]
        others = [n for n in range(len(names)) if n not in self._eeg and n not in layout.unlisted]
        if layout.counter_last:
            others.sort(key=lambda n: n < min(layout.eeg))
        aux = [n for n in others if not head.is_text(n)]
        texts = [n for n in others if n not in aux and self._holds_events(n)]
        self.left_behind = [names[n] for n in others if n not in aux and n not in texts]
        self._parser = RowParser(head, layout, self._eeg, aux, texts, self._warn)
        try:
            self._parser.check_widths()
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        stamp_column, self._stamps = self._study_stamps()
        self._body = Body(path, head, self._parser, stamp_column, self._warn)
        channels = [
            labels.split_unit(layout.columns[n].name)[0] or number
            for n, number in zip(self._eeg, montage.numbered(len(self._eeg)), strict=True)
        ]
        self._describe(self._own_rate(), channels, [names[n] for n in aux])
        self._check_rate(self._stamps.rate_hz if self._stamps else None)
        self._scales = np.array([*self._eeg_units_uv(), *map(self._aux_scale, aux)])

    def chunks(self) -> Iterator[Chunk]:
        first, last_stamp = 0, math.nan
        chunk, annotations, joins = None, [], []
        for stretch in self._stretches():
            annotations += stretch.annotations
            joins += stretch.joins
            if not len(stretch.rows):
                continue
            if chunk:
                yield chunk
            with np.errstate(over="ignore"):
                eeg, aux = np.split(stretch.values * self._scales[:, None], [len(self._eeg)])
            pauses = dict.fromkeys(joins, 0.0)
            if self._stamps:
                times, last_stamp = np.append(last_stamp, stretch.stamps), stretch.stamps[-1]
                found = self._stamps.pauses(times, self.info.rate_hz)
                pauses = {first + n: pause_s for n, pause_s in found.items()}
            chunk = Chunk(eeg, aux, self._file.progress, annotations, pauses)
            first, annotations, joins = first + len(stretch.rows), [], []
        if chunk:  # it was held back for the events after the last sample
            yield chunk._replace(annotations=[*chunk.annotations, *annotations])

    def write_copy(self, file: BinaryIO, changes: Changes, prefilter: str = "") -> None:
        units_uv = self._scales[: len(self._eeg)]
        self._file.write_alike(file, edited_text(self._body, self._stretches(), changes, units_uv))

    def _stretches(self) -> Iterator[Stretch]:
        return self._body.read(self._file.batches(CHUNK_ROWS))

    def _choose_eeg(self) -> list[int]:
        head, layout, signals = self._head, self._layout, []
        for n, column in enumerate(layout.columns):
            name, unit_uv = labels.split_unit(column.name)
            if (values := head.numbers(n)) is not None:
                values = np.clip(values, -1e30, 1e30) * (self._told.unit_uv or column.scale or 1)
            kind = "text" if head.is_text(n) else ""
            signals.append(roles.Signal(name, "uV" if unit_uv else "", kind, values))
        eeg = roles.choose(signals, self._told.eeg, self.path, layout.eeg)
        if doubt := head.may_be_thousands(eeg):
            raise ValueError(
                f"{self.path}: the comma in {doubt} could mark decimals or thousands; "
                "save the numbers with a decimal point and no separators of thousands"
            )
        return eeg

    def _holds_events(self, column: int) -> bool:
        """Not if its text changes as often as a clock's or a serial number's."""
        cells = self._head.cells(column)
        is_clock = math.isfinite(stamps.clock_s(cells[-1]))
        return not is_clock and len(set(cells)) < max(8, len(self._head.rows) / 4)

    def _study_stamps(self) -> tuple[int | None, stamps.Stamps | None]:
        """The column of times that tells most. It also sets the start."""
        head, found = self._head, {}
        samples = np.array([not self._parser.is_event(row) for row in head.rows])
        samples[-1] &= len(samples) <= 2  # it may be torn
        for n, column in enumerate(self._layout.columns):
            label = "" if column.name.isdigit() else column.name
            if n not in self._eeg and (head.is_text(n) or labels.is_time(label) or not label):
                values = head.clock_s(n) if head.is_text(n) else head.numbers(n)
                if values is not None and (
                    study := stamps.study(values[samples], label, head.is_text(n))
                ):
                    found[n] = study
        ranked = sorted(found, key=lambda n: (not found[n].rate_hz, head.is_text(n)))
        starts = (found[n].start_unix_s for n in ranked)
        self.start_unix_s = next(filter(None, starts), None) or stamps.stated_start(head.notes)
        return (ranked[0], found[ranked[0]]) if ranked else (None, None)

    def _own_rate(self) -> float | None:
        rate_hz, basis, times = self._layout.rate_hz, self._layout.rate_basis, self._stamps
        if not rate_hz and times:
            if times.usual_step_s > 2.5 / MIN_RATE_HZ:
                raise ValueError(
                    f"{self.path} has one row every {times.usual_step_s:.3g} s, so it is not raw "
                    "EEG, whatever the rate; record every sample (in Mind Monitor, set the "
                    "Recording Interval to Constant)"
                )
            rate_hz, basis = times.rate_hz, "its time stamps"
        if not (rate_hz or self._told.rate_hz):
            raise ValueError(f"{self.path} does not state its sampling rate; {GIVE_A_RATE}")
        if basis and not self._told.rate_hz:
            self._warn(f"taking {rate_hz:g} Hz from {basis}; if the rate is another, {GIVE_A_RATE}")
        return float(rate_hz) if rate_hz else None

    def _eeg_units_uv(self) -> list[float]:
        columns, basis = self._layout.columns, self._layout.unit_basis
        if self._told.unit_uv:
            return [self._told.unit_uv] * len(self._eeg)
        if unstated := [n for n in self._eeg if columns[n].scale is None]:
            self._assume_microvolts(self._head.values[unstated])
        elif basis:
            self._warn(f"assuming {basis}; if the unit is another, {GIVE_A_UNIT}")
        return [columns[n].scale or 1.0 for n in self._eeg]

    def _aux_scale(self, column: int) -> float:
        """Only an SD card's counts are scaled. Other columns keep the unit that they have."""
        return (self._layout.unit_basis and self._layout.columns[column].scale) or 1.0
