"""`lsl:NAME`: Lab Streaming Layer outlets for the EEG, what travels beside it, zones and events."""

import json
import socket
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.extras import require
from edgeclean.core.provenance import Provenance
from edgeclean.core.stream import CLOCK_SET, Block, StreamInfo
from edgeclean.sinks.base import Sink

DIRECTIONS = {"vertical": ("/down", "/up"), "horizontal": ("/left", "/right")}
LINGER_S = 0.3  # an outlet discards what it has not sent when it goes


class LslSink(Sink):
    may_block, always_sends_events = False, True

    def __init__(self, target: str, info: StreamInfo) -> None:
        self.check_target(target)
        self._rate_hz = info.rate_hz
        self._outlets = (
            _outlet(target, "EEG", info.channels, info.rate_hz, "microvolts", info.provenance),
            _outlet(f"{target}-aux", "Misc", (*info.aux, "flags"), info.rate_hz),
            _outlet(f"{target}-zones", "Markers", ("zone",), 0),
            _outlet(f"{target}-events", "Markers", ("event",), 0),
        )
        self._unix_to_lsl_s = _unix_to_lsl_s()
        self._origin_s = 0.0  # when the stream began, by the latest block's account

    @staticmethod
    def check_target(target: str) -> None:
        if not target:
            raise ValueError("the lsl output needs a name for its stream, as in lsl:edgeclean")
        require("pylsl", "lsl")

    def write(self, block: Block) -> None:
        eeg, aux, zones, events = self._outlets
        block = replace(block, times_s=self._on_lsl_clock_s(block))
        if len(block):
            # A stamp for each sample: from one a chunk, LSL would space them at the nominal rate.
            stamps_s = block.times_s.tolist()
            eeg.push_chunk(np.ascontiguousarray(block.samples.T, np.float32), stamps_s)
            aux.push_chunk(np.vstack([block.aux, block.flags]).T.astype(np.float32, "C"), stamps_s)
            self._origin_s = stamps_s[0] - block.first_sample / self._rate_hz
        for zone in block.zones:
            zones.push_sample([zone.kind], self._origin_s + zone.start)
            zones.push_sample([f"{zone.kind}-end"], self._origin_s + zone.stop)
        for kind, sample, time_s, size_uv in block.events:
            direction = DIRECTIONS.get(kind, ("", ""))[size_uv > 0]
            events.push_sample([kind + direction], self._event_stamp_s(sample, time_s))
        for note in block.annotations:
            events.push_sample([note.text], block.time_of(note.sample, self._rate_hz))

    def _on_lsl_clock_s(self, block: Block) -> Floats:
        """LSL's clock is steady, so a step in the stream's times is undone from its sample on."""
        stamps_s = block.times_s + self._unix_to_lsl_s
        for note in block.annotations:
            if note.text.startswith(CLOCK_SET):
                self._unix_to_lsl_s, first = _unix_to_lsl_s(), block.index_of(note)
                stamps_s[first:] = block.times_s[first:] + self._unix_to_lsl_s
        return stamps_s

    def _event_stamp_s(self, sample: int, time_s: float) -> float:
        """An event runs ahead of the samples, so it may lie beyond a step that is yet to come."""
        expected_s = self._origin_s + sample / self._rate_hz
        stamps_s = time_s + self._unix_to_lsl_s, time_s + _unix_to_lsl_s()
        return min(stamps_s, key=lambda stamp_s: abs(stamp_s - expected_s))

    def close(self) -> None:
        if any(outlet.have_consumers() for outlet in self._outlets):
            time.sleep(LINGER_S)
        del self._outlets


def _unix_to_lsl_s() -> float:
    """The best of three, since a stall between the two readings only makes it smaller."""
    local_clock = require("pylsl", "lsl").local_clock
    return max(float(local_clock()) - time.time() for _ in range(3))


def _outlet(
    name: str,
    kind: str,
    labels: Sequence[str],
    rate_hz: float,
    unit: str = "",
    provenance: Provenance | None = None,
) -> Any:
    pylsl = require("pylsl", "lsl")
    source_id = f"edgeclean:{socket.gethostname()}:{name}"  # by which inlets find a restart
    value_type = "float32" if rate_hz else "string"
    description = pylsl.StreamInfo(name, kind, len(labels), rate_hz, value_type, source_id)
    channels = description.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        for key, value in {"label": label, "type": kind, "unit": unit}.items():
            channel.append_child_value(key, value)
    if provenance:
        description.desc().append_child_value("provenance", json.dumps(provenance.as_json()))
    return pylsl.StreamOutlet(description)
