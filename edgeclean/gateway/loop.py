"""The gateway's loop."""

import math
from collections.abc import Callable, Sequence

from edgeclean.gateway.stage import CleaningStage
from edgeclean.sinks.base import Sink
from edgeclean.sources.base import Source
from edgeclean.stream import Block

BLOCK_S = 0.04  # as the OpenBCI GUI sends


class Gateway:
    """`observe(raw, cleaned)` sees every block that goes out."""

    def __init__(
        self,
        source: Source,
        stage: CleaningStage,
        sinks: Sequence[Sink],
        observe: Callable[[Block, Block], None],
    ) -> None:
        self._source, self._stage, self._sinks, self._observe = source, stage, sinks, observe
        self._stopping = False

    def stop(self) -> None:
        """Makes `run` finish. Safe in a signal handler."""
        self._stopping = True

    def run(self, seconds: float | None = None) -> None:
        """Runs until the source ends, `stop`, or this much signal. Held samples always go out."""
        rate_hz = self._source.info.rate_hz
        block_samples = max(1, round(BLOCK_S * rate_hz))
        left = math.inf if seconds is None else round(seconds * rate_hz)
        try:
            while left and not self._stopping:
                block = self._source.read(block_samples)
                if block is None:
                    break
                if len(block) > left:
                    block = block.part(0, int(left))
                left -= len(block)
                self._send(*self._stage.process(block))
        finally:
            self._send(*self._stage.flush())

    def _send(self, raw: Block, cleaned: Block) -> None:
        for sink in self._sinks:
            sink.write(cleaned)
        self._observe(raw, cleaned)
