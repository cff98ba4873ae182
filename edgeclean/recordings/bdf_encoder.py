"""Writes BDF+ a record at a time, which edfio cannot do. A record lasts about a second."""

import heapq
import logging
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Block, Flag, StreamInfo
from edgeclean.core.zones import runs
from edgeclean.recordings import labels
from edgeclean.recordings.base import Annotation
from edgeclean.recordings.encoder import Encoder

log = logging.getLogger(__name__)

FULL_SCALE = 2**23 - 1
CYTON_RANGE_UV = 187_500  # makes a step exactly one of the Cyton's counts, at its default gain
ANNOTATION_BYTES = 600  # in each record
RESERVED_BYTES = 80  # of those, for the record's own time and for PADDING
MOST_RUNS = 3  # of one flag in a record; more become one annotation
# MNE leaves out of its epochs whatever is marked BAD_.
LOST, UNCLEANED, PADDING = "BAD_lost", "uncleaned", "BAD_padding"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class Signal(NamedTuple):
    label: str
    unit: str
    physical_max: int
    digital_max: int


class BdfEncoder(Encoder):
    """The header gives the first sample's time as local time, or no date if BDF has none for it."""

    def __init__(
        self,
        info: StreamInfo,
        range_uv: int = CYTON_RANGE_UV,
        annotations: Iterable[Annotation] = (),
    ) -> None:
        self.left_behind = [name for name in info.aux if labels.is_time(name)]  # past 24 bits
        self._aux = [row for row, name in enumerate(info.aux) if name not in self.left_behind]
        self._signals = [
            Signal(_ascii(name).strip() or f"ch{number}", "uV", range_uv, FULL_SCALE)
            for number, name in enumerate(info.channels, 1)
        ]
        self._signals += [_aux_signal(info.aux[row]) for row in self._aux]
        self._rate_hz = info.rate_hz
        self._record_samples = round(info.rate_hz)
        self._record_s = round(self._record_samples / info.rate_hz, 6)
        self._held = Fifo(len(self._signals) + 1)  # and the flags
        self._last: Floats = np.zeros(len(self._signals))
        self._due = sorted(annotations)  # a heap
        self._records = 0
        self._start: datetime | None = None
        self._first_sample: int | None = None
        self._clipped: set[int] = set()

    def header(self) -> bytes:
        start = self._start or datetime(1985, 1, 1)
        date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}" if self._start else "X"
        signals = [*self._signals, Signal("BDF Annotations", "", 1, FULL_SCALE)]
        count = len(signals)
        least = [-signal.digital_max for signal in self._signals] + [-FULL_SCALE - 1]
        return b"\xffBIOSEMI" + b"".join(
            [
                _fields(80, ["X X X X", f"Startdate {date} X X edgeclean"]),
                _fields(8, [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (count + 1)]),
                _fields(44, ["BDF+C"]),
                _fields(8, [self._records, _decimal(self._record_s)]),
                _fields(4, [count]),
                _fields(16, [signal.label for signal in signals]),
                _fields(80, [""] * count),  # transducers
                _fields(8, [signal.unit for signal in signals]),
                _fields(8, [-signal.physical_max for signal in signals]),
                _fields(8, [signal.physical_max for signal in signals]),
                _fields(8, least),
                _fields(8, [signal.digital_max for signal in signals]),
                _fields(80, [""] * count),  # filters
                _fields(8, [self._record_samples] * (count - 1) + [ANNOTATION_BYTES // 3]),
                _fields(32, [""] * count),
            ]
        )

    def encode(self, block: Block) -> bytes:
        if self._first_sample is None:
            if not len(block):
                return b""
            self._first_sample = block.first_sample
            start = datetime.fromtimestamp(block.times_s[0])
            self._start = start if 1985 <= start.year <= 2084 else None
        origin_s = self._first_sample / self._rate_hz
        for zone in block.zones:
            start_s, stop_s = max(0, zone.start - origin_s), max(0, zone.stop - origin_s)
            heapq.heappush(self._due, Annotation(start_s, stop_s - start_s, zone.kind))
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
        is_eeg = [signal.unit == "uV" for signal in self._signals]
        self._mark(LOST, (flags & Flag.BRIDGED > 0) | ~np.isfinite(values[is_eeg]).all(axis=0))
        self._mark(UNCLEANED, flags & Flag.UNCLEANED > 0)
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
        physical, digital = np.array([signal[2:] for signal in self._signals]).T[:, :, None]
        # A railed Cyton reads one count beyond its range, which is not worth a warning.
        beyond = set(np.flatnonzero((np.abs(values) > 1.001 * physical).any(axis=1)).tolist())
        for label, unit, most, _ in (self._signals[row] for row in beyond - self._clipped):
            cure = "raise the file output's range, or use CSV" if unit == "uV" else "use CSV"
            log.warning("BDF clips %s at %d%s; to keep it whole, %s", label, most, unit, cure)
        self._clipped |= beyond
        return np.asarray(np.rint(np.clip(values, -physical, physical) * (digital / physical)))

    def _mark(self, text: str, mask: Mask) -> None:
        spans = runs(mask)
        for start, stop in spans if len(spans) <= MOST_RUNS else [(spans[0][0], spans[-1][1])]:
            start_s = self._records * self._record_s + start / self._rate_hz
            heapq.heappush(self._due, Annotation(start_s, (stop - start) / self._rate_hz, text))

    def _annotation_signal(self, padding: int) -> bytes:
        """The record's own time, then as many as fit of the annotations that have begun."""
        start_s, stop_s = self._records * self._record_s, (self._records + 1) * self._record_s
        listed = b""
        while self._due and (padding or self._due[0].start_s < stop_s):
            entry = self._entry(*self._due[0])
            if len(listed) + len(entry) > ANNOTATION_BYTES - RESERVED_BYTES:
                break
            listed += entry
            heapq.heappop(self._due)
        if padding and not self._due:
            length_s = padding / self._rate_hz
            listed += self._entry(stop_s - length_s, length_s, PADDING)
        return (self._entry(start_s, 0, "") + listed).ljust(ANNOTATION_BYTES, b"\0")

    def _entry(self, start_s: float, length_s: float, text: str) -> bytes:
        # The header's time is in whole seconds, and these count from it.
        onset_s = start_s + (self._start.microsecond / 1e6 if self._start else 0)
        timing = f"{'+' * (onset_s >= 0)}{_decimal(onset_s)}"
        timing += f"\x15{_decimal(length_s)}" if length_s else ""
        words = re.sub(r"[\0\x14\x15]", " ", text).encode()
        room = ANNOTATION_BYTES - RESERVED_BYTES - len(timing) - 3
        return f"{timing}\x14{words[:room].decode(errors='ignore')}\x14\0".encode()


def _aux_signal(name: str) -> Signal:
    """Ranges whose steps are round: the Cyton's 0.000125 g, 1 for codes, and otherwise 0.025."""
    if re.fullmatch(r"accel_._g|acc\d", name):
        return Signal(name, "g", 1000, 8_000_000)
    label = labels.as_aux(name)
    if re.search("mark|status|stim|trig|event|count|index|sample", name.lower()):
        return Signal(label, "", FULL_SCALE, FULL_SCALE)
    return Signal(label, "", 200_000, 8_000_000)


def _decimal(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def _fields(width: int, values: Sequence[object]) -> bytes:
    return "".join(_ascii(str(value))[:width].ljust(width) for value in values).encode()


def _ascii(text: str) -> str:
    """The header allows nothing else."""
    return re.sub("[^ -~]", "", unicodedata.normalize("NFKD", text))
