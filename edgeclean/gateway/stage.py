"""Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

from dataclasses import replace

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.cleaner import Cleaner
from edgeclean.fifo import Fifo
from edgeclean.stream import Block, Flag, StreamInfo

CORRECTED, UNCLEANED = np.uint8(Flag.CORRECTED), np.uint8(Flag.UNCLEANED)


class CleaningStage:
    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None:
        self._info, self._cleaner = info, cleaner
        self._held = Fifo(len(info.channels) + len(info.aux) + 2)
        self._next_sample = 0
        self._unseen_samples = 0  # by which the Cleaner's time line lags the stream's

    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned). Flush before a jump in the sample number."""
        if len(block) and not len(self._held):
            self._unseen_samples += block.first_sample - self._next_sample
            self._next_sample = block.first_sample
        rows = (block.samples, block.aux, block.times_s[None], block.flags[None])
        self._held.push(np.concatenate(rows))
        return self._pair(self._cleaner.process(block.samples))

    def flush(self) -> tuple[Block, Block]:
        return self._pair(self._cleaner.flush())

    def abandon(self) -> Block:
        """All that is held, raw, for when the Cleaner itself has raised."""
        return self._release(len(self._held))

    def _pair(self, cleaned: Floats) -> tuple[Block, Block]:
        uncleaned, zones = self._cleaner.uncleaned, self._cleaner.pop_zones()
        raw = self._release(cleaned.shape[1])
        if zones:
            lag_s = self._unseen_samples / self._info.rate_hz
            raw.zones = [replace(z, start=z.start + lag_s, stop=z.stop + lag_s) for z in zones]
        flags = raw.flags
        # Mostly there is nothing to flag, which bytes tell far more cheaply than NumPy does.
        if cleaned.tobytes() != raw.samples.tobytes():
            changed = (raw.samples != cleaned) & np.isfinite(raw.samples)
            flags = flags | changed.any(axis=0) * CORRECTED
        if True in uncleaned.tobytes():
            flags = flags | uncleaned * UNCLEANED
        return raw, Block(raw.first_sample, cleaned, raw.aux, raw.times_s, flags, raw.zones)

    def _release(self, count: int) -> Block:
        rows, first, channels = self._held.pop(count), self._next_sample, len(self._info.channels)
        self._next_sample += count
        return Block(first, rows[:channels], rows[channels:-2], rows[-2], rows[-1].astype(np.uint8))
