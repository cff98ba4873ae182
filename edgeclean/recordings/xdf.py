"""Reads XDF, the format of LabRecorder, through pyxdf. It holds the whole file in memory."""

import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from edgeclean.core import montage
from edgeclean.core.extras import require
from edgeclean.core.stream import Annotation
from edgeclean.recordings import labels, roles, stamps
from edgeclean.recordings.base import CHUNK_SAMPLES, MAX_COLUMNS, Chunk, Reader, Told, check_stated

STREAM_HEADER, SAMPLES = 2, 3  # tags of chunks
Stream = dict[str, Any]


class XdfReader(Reader):
    """One stream is the EEG. Streams without a rate are its annotations."""

    suffix = ".xdf"

    def __init__(self, path: Path, told: Told) -> None:
        super().__init__(path, told)
        pyxdf = require("pyxdf", "xdf")
        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        with self._blaming_the_file(Exception), path.open("rb") as file:
            if not _check_sizes(file, path.stat().st_size):
                self._warn("it is cut short; reading what is whole")
            streams, header = pyxdf.load_xdf(path)
            streams = [stream for stream in streams if len(stream["time_stamps"])]
            self._events = [stream for stream in streams if not _has_rate(stream)]
            sampled = [stream for stream in streams if _has_rate(stream)]
        stream, wanted = self._choose_stream(sampled)
        self.left_behind = [f"the stream {_field(s, 'name')}" for s in sampled if s is not stream]
        self._times_s, self._rows = stream["time_stamps"], stream["time_series"].T
        signals = _signals(stream, told.unit_uv or 1)
        self._eeg = roles.choose(signals, wanted, path)
        self._aux = [n for n in range(len(signals)) if n not in self._eeg]
        self.aux_units = [signals[n].unit for n in self._aux]
        names = [s.name or n for s, n in zip(signals, montage.numbered(len(signals)), strict=True)]
        rate_hz = float(_field(stream, "nominal_srate"))
        self._describe(rate_hz, [names[n] for n in self._eeg], [names[n] for n in self._aux])
        self._check_rate(stream["info"].get("effective_srate"))
        if not (told.unit_uv or any(labels.microvolts_in(signals[n].unit) for n in self._eeg)):
            self._assume_microvolts(self._rows[self._eeg, :CHUNK_SAMPLES].astype(float))
            signals = [signal._replace(unit="uV") for signal in signals]
        self._scales = self._units_uv([signals[n] for n in self._eeg])
        starts_s = (self._times_s[0], stamps.clock_s(_field(header or {}, "datetime")))
        self.start_unix_s = next((s for s in starts_s if stamps.unix_unit_s(s) == 1), None)

    def chunks(self) -> Iterator[Chunk]:
        rate_hz, samples = self.info.rate_hz, len(self._times_s)
        gaps = stamps.Stamps(1, 1 / rate_hz, rate_hz, None).pauses(self._times_s, rate_hz)
        notes, pauses = self._annotations(), {n + 1: pause_s for n, pause_s in gaps.items()}
        for start in range(0, samples, CHUNK_SAMPLES):
            rows = self._rows[:, start : start + CHUNK_SAMPLES].astype(float)
            progress = (start + rows.shape[1]) / samples
            yield Chunk(rows[self._eeg] * self._scales, rows[self._aux], progress, notes, pauses)
            notes, pauses = [], {}

    def _choose_stream(self, streams: list[Stream]) -> tuple[Stream, roles.Wanted]:
        """The user may name it among the EEG's channels. The rest of that choice is returned."""
        items = roles.items_of(self._told.eeg)
        for stream in streams:
            if (name := _field(stream, "name")) in items:
                return stream, [item for item in items if item != name]
        typed = [s for s in streams if _field(s, "type").lower() in ("eeg", "exg")] or streams
        if not typed:
            raise ValueError(f"{self.path} has no stream of samples; record the EEG's stream too")
        stream = max(typed, key=lambda stream: stream["time_series"].size)
        if others := ", ".join(repr(_field(s, "name")) for s in typed if s is not stream):
            self._warn(f"taking {_field(stream, 'name')!r}; for {others}, give its name to --eeg")
        return stream, items

    def _annotations(self) -> list[Annotation]:
        found, numbers = [], np.arange(len(self._times_s))
        for stream in self._events:
            samples = np.interp(stream["time_stamps"], self._times_s, numbers).tolist()
            for sample, values in zip(samples, stream["time_series"], strict=True):
                words = (value if isinstance(value, str) else f"{value:.10g}" for value in values)
                if math.isfinite(sample) and (text := ", ".join(words)):
                    found.append(Annotation(sample, 0, text))
        return found


def _field(element: Any, name: str) -> str:
    """pyxdf gives each XML element as a dictionary of lists."""
    values = element.get("info", element).get(name) if isinstance(element, dict) else None
    return str(values[0] or "").strip() if values else ""


def _has_rate(stream: Stream) -> bool:
    return (
        float(_field(stream, "nominal_srate")) > 0 and _field(stream, "channel_format") != "string"
    )


def _signals(stream: Stream, unit_uv: float) -> list[roles.Signal]:
    rows = stream["time_series"][:CHUNK_SAMPLES].T.astype(float) * unit_uv
    try:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (LookupError, TypeError):
        channels = []
    channels = [*channels, *[{}] * len(rows)]
    return [
        roles.Signal(_field(c, "label"), labels.lsl_unit(_field(c, "unit")), _field(c, "type"), row)
        for c, row in zip(channels, rows, strict=False)
    ]


def _check_sizes(file: BinaryIO, size: int) -> bool:
    """Those that pyxdf would believe. False if the last chunk is not whole."""

    def number() -> int:
        return int.from_bytes(file.read(min(8, int.from_bytes(file.read(1), "big"))), "little")

    channels: dict[bytes, int] = {}
    file.seek(4)
    while file.tell() < size:
        length = number()
        stop = file.tell() + check_stated("bytes in a chunk", length, 2 * size)
        tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
        if tag == STREAM_HEADER:
            stated = re.search(rb"<channel_count>\s*(\d+)", file.read(length))
            channels[stream] = check_stated(
                "channels", float(stated[1]) if stated else 0, MAX_COLUMNS
            )
        elif tag == SAMPLES and (values := number() * channels.get(stream, 1)):
            check_stated("values in a chunk", values, length)
        file.seek(stop)
    return file.tell() == size
