"""Writes BDF+ a record at a time. A record lasts about a second."""

import heapq
import logging
import re
import textwrap
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Block, Flag, StreamInfo
from edgeclean.core.zones import runs
from edgeclean.recordings import bdf_signals, labels
from edgeclean.recordings.annotations import LOST, PADDING, UNCLEANED, MarkerRows, name_beside
from edgeclean.recordings.bdf_signals import CYTON_RANGE_UV, FULL_SCALE, Signal
from edgeclean.recordings.blocks import Survey
from edgeclean.recordings.encoder import Encoder

log = logging.getLogger(__name__)

EQUIPMENT = "edgeclean"
ANNOTATION_BYTES = 600  # in each record, or more if a survey shows the need
MARKED_BYTES = 3000  # if live markers may come
RESERVED_BYTES = 80  # of those, for the record's own time and for PADDING
TIMING_BYTES = 32  # of one annotation
MOST_RUNS = 3  # of one flag in a record; more become one annotation
MOST_DUE = 10_000  # past this, a marker row's events stay in that row alone
FIRST_YEAR, LAST_YEAR = 1985, 2084
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class BdfEncoder(Encoder):
    """The header gives the first sample's time as local time, or no date if BDF has none for it.

    With a survey of the whole recording, the ranges and the room for annotations are made to fit.
    """

    def __init__(
        self, info: StreamInfo, range_uv: int = CYTON_RANGE_UV, survey: Survey | None = None
    ) -> None:
        aux = {row: bdf_signals.aux_signal(info, row, survey) for row in range(len(info.aux))}
        self.left_behind = [info.aux[row] for row, signal in aux.items() if not signal]
        self._aux = [row for row, signal in aux.items() if signal]
        self._signals = bdf_signals.eeg_signals(info, range_uv, survey)
        self._channels = len(self._signals)
        # What outgrows the prefilter field goes on in the transducer's.
        self._prefilter, *rest = textwrap.wrap(info.provenance.text(), 80)
        self._signals = [signal._replace(transducer=" ".join(rest)) for signal in self._signals]
        self._signals += filter(None, aux.values())
        self._codes = [
            n for n, signal in enumerate(self._signals) if labels.is_marker(signal.label)
        ]
        self._markers, self._rate_hz = MarkerRows(info.aux), info.rate_hz
        self._record_samples = round(info.rate_hz)
        self._record_s = round(self._record_samples / info.rate_hz, 6)
        self._texts = survey.texts | survey.codes if survey else set()
        self._annotation_bytes = MARKED_BYTES if info.annotated else ANNOTATION_BYTES
        if survey and self._texts:
            longest = TIMING_BYTES + max(len(text.encode(errors="replace")) for text in self._texts)
            each_record = survey.events * self._record_samples // survey.samples + 1
            self._annotation_bytes += max(0, longest * each_record - ANNOTATION_BYTES // 3) // 3 * 3
        self._held = Fifo(len(self._signals) + 1)  # and the flags
        self._last: Floats = np.array([signal.middle for signal in self._signals], float)
        self._due: list[tuple[float, float, str]] = []  # a heap of (start_s, length_s, text)
        self._records = 0
        self._start: datetime | None = None
        self._first_sample: int | None = None
        self._clipped: set[int] = set()

    def header(self) -> bytes:
        start = self._start or datetime(FIRST_YEAR, 1, 1)
        date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}" if self._start else "X"
        signals = [*self._signals, Signal("BDF Annotations", "", 1, FULL_SCALE)]
        count = len(signals)
        least = [-signal.digital_max for signal in self._signals] + [-FULL_SCALE - 1]
        return b"\xffBIOSEMI" + b"".join(
            [
                _fields(80, ["X X X X", f"Startdate {date} X X {EQUIPMENT}"]),
                _fields(8, [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (count + 1)]),
                _fields(44, ["BDF+C"]),
                _fields(8, [self._records, _decimal(self._record_s)]),
                _fields(4, [count]),
                _fields(16, [signal.label for signal in signals]),
                _fields(80, [signal.transducer for signal in signals]),
                _fields(8, [signal.unit for signal in signals]),
                _fields(8, [_decimal(signal.middle - signal.reach) for signal in signals]),
                _fields(8, [_decimal(signal.middle + signal.reach) for signal in signals]),
                _fields(8, least),
                _fields(8, [signal.digital_max for signal in signals]),
                _fields(80, [self._prefilter] * self._channels + [""] * (count - self._channels)),
                _fields(8, [self._record_samples] * (count - 1) + [self._annotation_bytes // 3]),
                _fields(32, [""] * count),
            ]
        )

    def encode(self, block: Block) -> bytes:
        if self._first_sample is None:
            if not len(block):
                return b""
            self._first_sample = block.first_sample
            start = datetime.fromtimestamp(block.times_s[0])
            self._start = start if FIRST_YEAR <= start.year <= LAST_YEAR else None
        origin_s = self._first_sample / self._rate_hz
        for zone in block.zones:
            start_s, stop_s = max(0, zone.start - origin_s), max(0, zone.stop - origin_s)
            self._note(start_s, stop_s - start_s, name_beside(zone.kind, self._texts))
        coded = self._markers.annotations(block.first_sample, block.aux)
        told = {note.code for note in block.annotations}
        coded = [note for note in coded if note.code not in told and len(self._due) < MOST_DUE]
        for sample, length_s, text, _ in (*block.annotations, *coded):
            self._note(sample / self._rate_hz - origin_s, length_s, text)
        self._held.push(np.vstack([block.samples, block.aux[self._aux], block.flags]))
        whole = len(self._held) // self._record_samples
        return b"".join(self._record() for _ in range(whole))

    def finish(self) -> bytes:
        """Fills up the last record. Annotations that are still due may need more."""
        records, padding = [], 0
        while len(self._held) or (self._due and self._records):
            padding += self._record_samples - len(self._held)
            records.append(self._record(padding))
        return b"".join(records)

    def _record(self, padding: int = 0) -> bytes:
        rows = self._held.pop(min(len(self._held), self._record_samples))
        values, flags = rows[:-1], rows[-1].astype(np.uint8)
        values[self._codes] = np.nan_to_num(values[self._codes])  # a held code would be an event
        is_finite = np.isfinite(values[: self._channels]).all(axis=0)
        self._mark(LOST, (flags & Flag.BRIDGED > 0) | ~is_finite)
        if (uncleaned := flags & Flag.UNCLEANED > 0).any():
            self._mark(name_beside(UNCLEANED, self._texts), uncleaned)
        words = self._integers(values).astype("<i4", order="C").view(np.uint8)
        data = words.reshape(-1, 4)[:, :3].tobytes() + self._annotation_signal(padding)
        self._records += 1
        return data

    def _integers(self, values: Floats) -> Floats:
        """A whole record. BDF has no NaN, so a signal's last value stands in for one."""
        known = np.full((len(values), 1 + self._record_samples), np.nan)
        known[:, 0], known[:, 1 : 1 + values.shape[1]] = self._last, values
        latest = np.maximum.accumulate(np.isfinite(known) * np.arange(known.shape[1]), axis=1)
        values = np.take_along_axis(known, latest[:, 1:], axis=1)
        self._last = values[:, -1]
        reach, digital, middle = np.array([signal[2:5] for signal in self._signals]).T[:, :, None]
        values = values - middle
        # A railed Cyton reads one count beyond its range, which is not worth a warning.
        beyond = set(np.flatnonzero((np.abs(values) > 1.001 * reach).any(axis=1)).tolist())
        for label, unit, most, *_ in (self._signals[row] for row in beyond - self._clipped):
            cure = "raise the file output's range, or use CSV" if unit == "uV" else "use CSV"
            log.warning("BDF clips %s at %d%s; to keep it whole, %s", label, most, unit, cure)
        self._clipped |= beyond
        return np.asarray(np.rint(np.clip(values, -reach, reach) * (digital / reach)))

    def _mark(self, text: str, mask: Mask) -> None:
        spans = runs(mask)
        for start, stop in spans if len(spans) <= MOST_RUNS else [(spans[0][0], spans[-1][1])]:
            start_s = self._records * self._record_s + start / self._rate_hz
            self._note(start_s, (stop - start) / self._rate_hz, text)

    def _note(self, start_s: float, length_s: float, text: str) -> None:
        heapq.heappush(self._due, (start_s, length_s, text))

    def _annotation_signal(self, padding: int) -> bytes:
        """The record's own time, then as many as fit of the annotations that have begun."""
        start_s, stop_s = self._records * self._record_s, (self._records + 1) * self._record_s
        listed = b""
        while self._due and (padding or self._due[0][0] < stop_s):
            entry = self._entry(*self._due[0])
            if len(listed) + len(entry) > self._annotation_bytes - RESERVED_BYTES:
                break
            listed += entry
            heapq.heappop(self._due)
        if padding and not self._due:
            length_s = padding / self._rate_hz
            listed += self._entry(stop_s - length_s, length_s, PADDING)
        return (self._entry(start_s, 0, "") + listed).ljust(self._annotation_bytes, b"\0")

    def _entry(self, start_s: float, length_s: float, text: str) -> bytes:
        # The header's time is in whole seconds, and these count from it.
        onset_s = start_s + (self._start.microsecond / 1e6 if self._start else 0)
        timing = f"{'+' if onset_s >= 0 else ''}{_decimal(onset_s)}"
        timing += f"\x15{_decimal(length_s)}" if length_s else ""
        words = re.sub(r"[\0\x14\x15\r\n]", " ", text).encode(errors="replace")
        room = self._annotation_bytes - RESERVED_BYTES - len(timing) - 3
        return f"{timing}\x14{words[:room].decode(errors='ignore')}\x14\0".encode()


def _decimal(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def _fields(width: int, values: Sequence[object]) -> bytes:
    texts = (bdf_signals.ascii_only(str(value)) for value in values)
    return "".join(text[:width].ljust(width) for text in texts).encode()
