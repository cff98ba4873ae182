"""`lsl:NAME`: a Lab Streaming Layer stream."""

from collections.abc import Generator
from typing import Any

import numpy as np

from edgeclean.core import extras, montage
from edgeclean.core.stream import StreamInfo
from edgeclean.protocols.rows import Rows
from edgeclean.recordings.labels import microvolts_in
from edgeclean.sources.live import LiveSource
from edgeclean.system.clock import Clock

POLL_S = 0.1
FIND_TIMEOUT_S = 5
CALL_TIMEOUT_S = 0.1
BUFFER_S = 60
MOST_PULLED = 1024
OLDEST_STAMP_S = 2
EEG_TYPES = ("", "eeg", "eog", "exg", "veog", "heog")
POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV"}  # as MNE-LSL writes units


class LslSource(LiveSource):
    def __init__(
        self, target: str, clock: Clock, *, unit: str | float | None = None, wait: bool = False
    ) -> None:
        if not target:
            raise ValueError("the lsl source needs a stream's name, as in lsl:obci_eeg1")
        self._pylsl = extras.require("pylsl", "lsl")
        self._target, self._unit = target, unit
        self._inlet: Any = None
        super().__init__(f"the LSL stream {target!r}", clock, wait, unit)

    def connect(self) -> Generator[float, None, StreamInfo]:
        resolver, names = self._pylsl.ContinuousResolver(), set[str]()
        deadline_s = self._clock.now_s() + FIND_TIMEOUT_S
        while self._clock.now_s() < deadline_s:
            yield POLL_S
            streams = {stream.name(): stream for stream in resolver.results()}
            names |= streams.keys()
            if self._target in streams and (info := self._subscribe(streams[self._target])):
                return info
        others = ", ".join(map(repr, sorted(names - {self._target})))
        raise TimeoutError(
            f"cannot find {self._name}; start it" + (f", or choose from {others}" if others else "")
        )

    def receive(self) -> tuple[Rows, float] | None:
        samples: list[list[float]] = []
        stamps: list[float] = []
        try:
            while len(stamps) % MOST_PULLED == 0:
                more_samples, more_stamps = self._inlet.pull_chunk(0.0, MOST_PULLED)
                if not more_stamps:
                    break
                samples += more_samples
                stamps += more_stamps
        except RuntimeError as error:
            if not stamps:
                raise TimeoutError(f"{self._name} has stopped; start it again") from error
        if not stamps:
            return None
        table = np.array(samples, np.float64).T
        rows = Rows(table[self._eeg_rows], table[self._aux_rows])
        return rows, self._clock.now_s() - self._age_s(stamps[-1])

    def disconnect(self) -> None:
        self._inlet = None

    def _age_s(self, stamp_s: float) -> float:
        """By the sender's stamp, unless that is on a clock other than LSL's."""
        try:
            age_s = self._pylsl.local_clock() - stamp_s - self._inlet.time_correction(0.0)
        except RuntimeError:  # the first comparison of the two clocks takes a moment
            return 0.0
        return float(age_s) if 0 < age_s < OLDEST_STAMP_S else 0.0

    def _subscribe(self, stream: Any) -> StreamInfo | None:
        if stream.nominal_srate() <= 0 or stream.channel_format() == self._pylsl.cf_string:
            raise ValueError(f"{self._name} holds markers or has no rate; name a stream of EEG")
        try:
            # One inlet serves every try, since a slow network may need several.
            self._inlet = self._inlet or self._pylsl.StreamInlet(stream, BUFFER_S, recover=False)
            description = self._inlet.info(CALL_TIMEOUT_S)
            self._inlet.time_correction(CALL_TIMEOUT_S)
            self._inlet.open_stream(CALL_TIMEOUT_S)
        except RuntimeError:
            return None
        return self._lay_out(description)

    def _lay_out(self, description: Any) -> StreamInfo:
        labels, types, units = (_field(description, name) for name in ("label", "type", "unit"))
        names = [
            label or number
            for label, number in zip(labels, montage.numbered(len(labels)), strict=True)
        ]
        self._eeg_rows = [row for row, kind in enumerate(types) if kind.lower() in EEG_TYPES]
        self._aux_rows = [row for row in range(len(types)) if row not in self._eeg_rows]
        if not self._eeg_rows:
            raise ValueError(f"{self._name} has no EEG channels; name a stream that has")
        scales = [
            microvolts_in(POWERS_OF_TEN.get(units[row], units[row])) for row in self._eeg_rows
        ]
        if self._unit is None and all(scales):
            self.microvolts_per_count = np.array(scales)[:, None]
        return StreamInfo(
            description.nominal_srate(),
            tuple(names[row] for row in self._eeg_rows),
            tuple(names[row] for row in self._aux_rows),
        )


def _field(description: Any, name: str) -> list[str]:
    """For each channel, and empty where the sender left it out."""
    channel, values = description.desc().child("channels").child("channel"), []
    for _ in range(description.channel_count()):
        values.append(channel.child_value(name).strip())
        channel = channel.next_sibling()
    return values
