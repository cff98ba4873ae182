"""Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.cleaner import Cleaner
from edgeclean.fifo import Fifo
from edgeclean.stream import Block, Flag, StreamInfo


class CleaningStage:
    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None:
        self._cleaner = cleaner
        self._held = Fifo(len(info.channels) + len(info.aux) + 2)
        self._next_sample = 0

    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned)."""
        self._held.push(np.vstack([block.samples, block.aux, block.times_s, block.flags]))
        return self._release(self._cleaner.process(block.samples))

    def flush(self) -> tuple[Block, Block]:
        return self._release(self._cleaner.flush())

    def _release(self, cleaned: Floats) -> tuple[Block, Block]:
        rows, first = self._held.pop(cleaned.shape[1]), self._next_sample
        self._next_sample += cleaned.shape[1]
        raw, aux, times_s = rows[: len(cleaned)], rows[len(cleaned) : -2], rows[-2]
        raw_flags, zones = rows[-1].astype(np.uint8), self._cleaner.pop_zones()
        flags = raw_flags.copy()
        flags[((raw != cleaned) & np.isfinite(raw)).any(axis=0)] |= np.uint8(Flag.CORRECTED)
        flags[self._cleaner.uncleaned] |= np.uint8(Flag.UNCLEANED)
        return (
            Block(first, raw, aux, times_s, raw_flags, zones),
            Block(first, cleaned, aux, times_s, flags, zones),
        )
