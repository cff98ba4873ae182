"""`lsl:NAME`: a Lab Streaming Layer stream."""

from collections.abc import Generator
from typing import Any

import numpy as np

from edgeclean.core import extras, montage
from edgeclean.core.stream import StreamInfo
from edgeclean.protocols.rows import Rows
from edgeclean.recordings import labels, roles
from edgeclean.sources.live import LiveSource
from edgeclean.system.clock import Clock

POLL_S = 0.1
FIND_TIMEOUT_S = 5
EEG_WAIT_S = 1.5  # before a stream of another type will do
CALL_TIMEOUT_S = 0.1
BUFFER_S = 60
MOST_PULLED = 1024
OLDEST_STAMP_S = 2
WATCH_S = 0.5  # of a stream without labels, before its values tell which rows are EEG


class LslSource(LiveSource):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        unit: str | float | None = None,
        eeg: tuple[str | int, ...] = (),
        wait: bool = False,
    ) -> None:
        if not target:
            raise ValueError("the lsl source needs a stream's name, as in lsl:obci_eeg1")
        self._pylsl = extras.require("pylsl", "lsl")
        self._target, self._unit, self._wanted = target, unit, eeg
        self._eeg_rows: list[int] = []
        self._samples: list[list[float]] = []  # pulled, and not yet received
        self._stamps_s: list[float] = []
        self._inlet: Any = None
        super().__init__(f"the LSL stream {target!r}", clock, wait, unit)

    def connect(self) -> Generator[float, None, StreamInfo]:
        resolver, names = self._pylsl.ContinuousResolver(), set[str]()
        start_s = self._clock.now_s()
        while self._clock.now_s() < start_s + FIND_TIMEOUT_S:
            yield POLL_S
            # muse-lsl gives its motion and pulse the same name as its EEG.
            found = sorted(resolver.results(), key=lambda s: (_is_eeg(s), s.nominal_srate()))
            streams = {stream.name(): stream for stream in found}
            names |= streams.keys()
            stream, is_last_call = (
                streams.get(self._target),
                self._clock.now_s() > start_s + EEG_WAIT_S,
            )
            if (
                stream
                and (_is_eeg(stream) or is_last_call)
                and (description := self._subscribe(stream))
            ):
                return (yield from self._lay_out(description))
        others = ", ".join(map(repr, sorted(names - {self._target})))
        raise TimeoutError(
            f"cannot find {self._name}; start it" + (f", or choose from {others}" if others else "")
        )

    def receive(self) -> tuple[Rows, float] | None:
        self._pull()
        if not self._samples:
            return None
        table, newest_s = np.array(self._samples, np.float64).T, self._stamps_s[-1]
        self._samples, self._stamps_s = [], []
        rows = Rows(table[self._eeg_rows], table[self._aux_rows])
        return rows, self._clock.now_s() - self._age_s(newest_s)

    def disconnect(self) -> None:
        self._inlet, self._samples, self._stamps_s = None, [], []

    def _pull(self) -> None:
        try:
            while True:
                samples, stamps_s = self._inlet.pull_chunk(0.0, MOST_PULLED)
                self._samples += samples
                self._stamps_s += stamps_s
                if len(stamps_s) < MOST_PULLED:
                    return
        except RuntimeError as error:
            if not self._samples:
                raise TimeoutError(f"{self._name} has stopped; start it again") from error

    def _age_s(self, stamp_s: float) -> float:
        """By the sender's stamp, unless that is on a clock other than LSL's."""
        try:
            age_s = self._pylsl.local_clock() - stamp_s - self._inlet.time_correction(0.0)
        except RuntimeError:  # the first comparison of the two clocks takes a moment
            return 0.0
        return float(age_s) if 0 < age_s < OLDEST_STAMP_S else 0.0

    def _subscribe(self, stream: Any) -> Any:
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
        return description

    def _lay_out(self, description: Any) -> Generator[float, None, StreamInfo]:
        fields = (_field(description, name) for name in ("label", "unit", "type"))
        signals = [
            roles.Signal(label, labels.lsl_unit(unit), kind)
            for label, unit, kind in zip(*fields, strict=True)
        ]
        if not self._eeg_rows:  # a stream that comes back keeps its rows
            if self._wanted or any(signal.name for signal in signals):
                self._eeg_rows = roles.choose(signals, self._wanted, self._name)
            else:  # values decide what is cleaned, but never the outputs' layout
                watched = yield from self._watch(signals, description.nominal_srate())
                likely, rows = roles.choose(watched, (), self._name), roles.decide(signals)[0]
                self._eeg_rows, self.likely_eeg = rows, tuple(rows.index(n) + 1 for n in likely)
        eeg = [row for row in self._eeg_rows if row < len(signals)]
        self._aux_rows = [row for row in range(len(signals)) if row not in eeg]
        scales = [labels.microvolts_in(signals[row].unit) for row in eeg]
        if self._unit is None and all(scales):
            self.microvolts_per_count = np.array(scales)[:, None]
        names = [s.name or n for s, n in zip(signals, montage.numbered(len(signals)), strict=True)]
        return StreamInfo(
            description.nominal_srate(),
            tuple(names[row] for row in eeg),
            tuple(names[row] for row in self._aux_rows),
        )

    def _watch(
        self, signals: list[roles.Signal], rate_hz: float
    ) -> Generator[float, None, list[roles.Signal]]:
        """The signals with their first values, if those come soon."""
        for _ in range(round(4 * WATCH_S / POLL_S)):
            self._pull()
            if len(self._samples) >= WATCH_S * rate_hz:
                rows = np.array(self._samples, np.float64).T * (self.microvolts_per_count or 1)
                return [s._replace(values=row) for s, row in zip(signals, rows, strict=True)]
            yield POLL_S
        return signals


def _is_eeg(stream: Any) -> bool:
    return stream.type().lower() in roles.EEG_KINDS


def _field(description: Any, name: str) -> list[str]:
    """For each channel, and empty where the sender left it out."""
    channel, values = description.desc().child("channels").child("channel"), []
    for _ in range(description.channel_count()):
        values.append(channel.child_value(name).strip())
        channel = channel.next_sibling()
    return values
