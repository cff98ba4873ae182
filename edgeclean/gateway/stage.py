"""Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

from dataclasses import replace

import numpy as np

from edgeclean.cleaner import Cleaner
from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.flagging import flags_after
from edgeclean.core.stream import Annotation, Block, BlockQueue, EyeEvent, StreamInfo


class CleaningStage:
    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None:
        self._cleaner, self._rate_hz, self._held = cleaner, info.rate_hz, BlockQueue(info)
        self._unseen_samples = 0  # by which the Cleaner's count lags the stream's
        self._annotations: list[Annotation] = []  # of the held samples

    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned). Flush before a jump in the sample number."""
        if not self._held.count and block:
            self._unseen_samples += block.first_sample - self._held.first_sample
            self._held.first_sample = block.first_sample
        self._held.push(block.samples, block.aux, block.times_s, block.flags)
        if block.annotations:
            self._annotations += block.annotations
            return self._paired(*self._clean_in_pieces(block))
        return self._paired(self._cleaner.process(block.samples), self._cleaner.uncleaned)

    def pop_events(self, newest: Block) -> list[EyeEvent]:
        """`newest` is the last block that it took, and tells their times."""
        found = []
        for event in self._cleaner.pop_events():
            sample = event.time * self._rate_hz + self._unseen_samples
            time_s = newest.time_of(sample, self._rate_hz)
            found.append(EyeEvent(event.kind, round(sample), time_s, event.size))
        return found

    def flush(self) -> tuple[Block, Block]:
        return self._paired(self._cleaner.flush(), self._cleaner.uncleaned)

    def abandon(self) -> Block:
        """All that is held, raw, for when the Cleaner itself has raised."""
        return self._release(self._held.count)

    def _clean_in_pieces(self, block: Block) -> tuple[Floats, Mask]:
        """The method starts afresh at each boundary."""
        cleaner, parts = self._cleaner, []
        for number, piece in enumerate(np.split(block.samples, block.boundaries(), axis=1)):
            if number:
                parts.append((cleaner.flush(), cleaner.uncleaned))
            parts.append((cleaner.process(piece), cleaner.uncleaned))
        cleaned, uncleaned = zip(*parts, strict=True)
        return np.hstack(cleaned), np.hstack(uncleaned)

    def _release(self, count: int) -> Block:
        raw = self._held.pop(count)
        if (waiting := self._annotations) and count:
            stop = self._held.first_sample if self._held.count else np.inf
            raw.annotations = [note for note in waiting if round(note.sample) < stop]
            self._annotations = [note for note in waiting if round(note.sample) >= stop]
        return raw

    def _paired(self, cleaned: Floats, uncleaned: Mask) -> tuple[Block, Block]:
        raw = self._release(len(uncleaned))
        for zone in self._cleaner.pop_zones():
            lag_s = self._unseen_samples / self._rate_hz
            raw.zones.append(replace(zone, start=zone.start + lag_s, stop=zone.stop + lag_s))
        return raw, raw.replaced(cleaned, flags_after(raw, cleaned, uncleaned))
