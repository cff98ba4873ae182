"""Lends the default method's events to the published ones, whose epochs come too late for that.

It runs only when events are asked for, so that it costs nothing otherwise.
"""

from dataclasses import replace

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.core.zones import Event
from edgeclean.kernels import native
from edgeclean.methods.adaptive import Adaptive
from edgeclean.methods.base import Setup

KEPT_VALUES = 1 << 18  # two minutes of a Cyton


class LentEvents:
    def __init__(self, setup: Setup) -> None:
        self._setup = replace(setup, delay_s=None, kernels=native)
        self._unseen, self._kept = Fifo(len(setup.channels)), KEPT_VALUES // len(setup.channels)
        self._finder: Adaptive | None = None
        self._samples = self._first_sample = 0

    def push(self, block: Floats) -> None:
        self._samples += block.shape[1]
        self._unseen.push(block)
        if len(self._unseen) > self._kept:
            self._unseen.keep_last(self._kept)
            self._finder = None

    def pop(self) -> list[Event]:
        if not self._unseen:
            return []
        if self._finder is None:
            self._finder, self._first_sample = (
                Adaptive(self._setup),
                self._samples - len(self._unseen),
            )
        self._finder.process(self._unseen.pop(len(self._unseen)))
        self._finder.zones.clear()
        self._finder.skipped.clear()
        origin_s = self._first_sample / self._setup.rate_hz
        return [replace(event, time=origin_s + event.time) for event in self._finder.pop_events()]
