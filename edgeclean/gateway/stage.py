"""Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

from dataclasses import replace

from edgeclean.cleaner import Cleaner
from edgeclean.core.arrays import Floats
from edgeclean.core.flagging import flags_after
from edgeclean.core.stream import Block, BlockQueue, StreamInfo


class CleaningStage:
    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None:
        self._cleaner, self._rate_hz, self._held = cleaner, info.rate_hz, BlockQueue(info)
        self._unseen_samples = 0  # by which the Cleaner's count lags the stream's

    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned). Flush before a jump in the sample number."""
        if not self._held and block:
            self._unseen_samples += block.first_sample - self._held.first_sample
            self._held.first_sample = block.first_sample
        self._held.push(block.samples, block.aux, block.times_s, block.flags)
        return self._paired(self._cleaner.process(block.samples))

    def flush(self) -> tuple[Block, Block]:
        return self._paired(self._cleaner.flush())

    def abandon(self) -> Block:
        """All that is held, raw, for when the Cleaner itself has raised."""
        return self._held.pop(len(self._held))

    def _paired(self, cleaned: Floats) -> tuple[Block, Block]:
        uncleaned = self._cleaner.uncleaned
        raw = self._held.pop(len(uncleaned))
        for zone in self._cleaner.pop_zones():
            lag_s = self._unseen_samples / self._rate_hz
            raw.zones.append(replace(zone, start=zone.start + lag_s, stop=zone.stop + lag_s))
        return raw, raw.replaced(cleaned, flags_after(raw, cleaned, uncleaned))
