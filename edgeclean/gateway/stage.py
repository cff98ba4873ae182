"""Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

from dataclasses import replace

from edgeclean.arrays import Tabular
from edgeclean.cleaner import Cleaner
from edgeclean.plumbing import BlockFifo
from edgeclean.stream import Block, StreamInfo


class CleaningStage:
    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None:
        self._info, self._cleaner = info, cleaner
        self._held = BlockFifo(len(info.channels), len(info.aux))
        self._unseen_samples = 0  # by which the Cleaner's time line lags the stream's

    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned). Flush before a jump in the sample number."""
        if not self._held and len(block):
            self._unseen_samples += block.first_sample - self._held.first_sample
            self._held.first_sample = block.first_sample
        self._held.push(block)
        # Given a Grid, the Cleaner answers with Grids.
        return self._pair(self._cleaner.process(block.bare_samples))

    def flush(self) -> tuple[Block, Block]:
        return self._pair(self._cleaner.flush())

    def abandon(self) -> Block:
        """All that is held, raw, for when the Cleaner itself has raised."""
        return self._held.pop(len(self._held))

    def _pair(self, cleaned: Tabular) -> tuple[Block, Block]:
        uncleaned, zones = self._cleaner.uncleaned, self._cleaner.pop_zones()
        raw = self._held.pop(len(uncleaned))
        if zones:
            lag_s = self._unseen_samples / self._info.rate_hz
            raw.zones = [replace(z, start=z.start + lag_s, stop=z.stop + lag_s) for z in zones]
        return raw, raw.cleaned(cleaned, uncleaned)
