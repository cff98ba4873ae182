"""`file:PATH`: a recording, played as if live."""

import itertools
from pathlib import Path

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.recordings import open_recording
from edgeclean.sources.base import PlayedSource
from edgeclean.system.clock import Clock


class FileSource(PlayedSource):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        rate: float | None = None,
        unit: str | float | None = None,
        speed: float = 1,
        loop: bool = False,
    ) -> None:
        if not target:
            raise ValueError("the file source needs a path, as in file:recording.txt")
        reader = open_recording(Path(target).expanduser(), rate, unit)
        super().__init__(reader.info, clock, speed)
        passes = itertools.count() if loop else range(1)
        self._chunks = (chunk for _ in passes for chunk in reader.chunks())
        self._ready = Fifo(len(self.info.channels) + len(self.info.aux))

    def take(self, samples: int) -> tuple[Floats, Floats]:
        while len(self._ready) < samples and (chunk := next(self._chunks, None)):
            self._ready.push(np.vstack([chunk.eeg, chunk.aux]))
        rows = self._ready.pop(min(samples, len(self._ready)))
        return rows[: len(self.info.channels)], rows[len(self.info.channels) :]
