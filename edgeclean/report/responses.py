"""The average response to each kind of marker, and the trials that cleaning wins back."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.recordings import annotations

BEFORE_S, AFTER_S = 0.1, 0.8
REJECTED_UV = 100  # peak to peak, on any channel
LEAST_TRIALS, MOST_LABELS = 3, 16
ALL = "all together"


@dataclass
class Response:
    """Each array has a row for each version of the signal, the raw one first."""

    trials: int
    usable: Floats
    won: Floats
    """Trials that were rejected in the raw signal, and are usable here."""
    sums: Floats
    """Of the usable trials: (versions, channels, samples)."""

    def averages(self) -> Floats:
        return np.asarray(self.sums / np.where(self.usable, self.usable, np.nan)[:, None, None])


class Responses:
    """Its traces have one sample for each `step` of the recording's."""

    def __init__(self, info: StreamInfo, step: int, reject_uv: float) -> None:
        self.reject_uv, self._step, rate_hz = reject_uv, step, info.rate_hz / step
        self._markers = annotations.MarkerRows(info.aux, with_status=True)
        self._before, self._after = (round(s * rate_hz) for s in (BEFORE_S, AFTER_S))
        self.times_s = np.arange(-self._before, self._after) / rate_hz
        self._waiting: deque[tuple[int, str]] = deque()
        self._by_label: dict[str, Response] = {}

    def note(self, block: Block) -> None:
        coded = self._markers.annotations(block.first_sample, block.aux)
        texts = {round(n.sample): n.text for n in block.annotations if annotations.is_event(n.text)}
        found = sorted(({round(n.sample): n.text for n in coded} | texts).items())
        self._waiting += ((sample // self._step, label) for sample, label in found)

    def cut(self, traces: Floats, first_sample: int) -> None:
        """Takes the trials that are whole within (versions, channels, n) from this sample on."""
        while self._waiting and self._waiting[0][0] + self._after <= first_sample + traces.shape[2]:
            sample, label = self._waiting.popleft()
            if (start := sample - self._before - first_sample) >= 0:
                trial = traces[..., start : start + len(self.times_s)].astype(float)
                has_room = label in self._by_label or len(self._by_label) <= MOST_LABELS
                for name in {ALL, label} if has_room else {ALL}:
                    self._add(name, trial - trial[..., : self._before].mean(axis=2, keepdims=True))

    def of(self, label: str) -> Response | None:
        return self._by_label.get(label)

    def frequent(self) -> dict[str, Response]:
        """The most frequent first. All markers together count, unless one label has them all."""
        ranked = sorted(self._by_label.items(), key=lambda item: (-item[1].trials, item[0] == ALL))
        return {
            label: response
            for label, response in ranked
            if response.trials >= LEAST_TRIALS and (label != ALL or label == ranked[0][0])
        }

    def _add(self, label: str, trial: Floats) -> None:
        usable = np.ptp(trial, axis=2).max(axis=1) < self.reject_uv
        empty = Response(0, np.zeros(len(trial)), np.zeros(len(trial)), np.zeros(trial.shape))
        response = self._by_label.setdefault(label, empty)
        response.trials += 1
        response.usable += usable
        response.won += usable & ~usable[0]
        response.sums[usable] += trial[usable]
