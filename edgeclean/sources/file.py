"""`file:PATH`: a recording, played as if live."""

import itertools
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Annotation
from edgeclean.recordings import Reader, annotations, open_recording
from edgeclean.recordings.blocks import blocks_of
from edgeclean.sources.base import PlayedSource
from edgeclean.system.clock import Clock

MOST_UNCLAIMED = 100_000  # annotations: the emulator has no use for them


class FileSource(PlayedSource):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        rate: float | None = None,
        unit: str | float | None = None,
        eeg: tuple[str | int, ...] = (),
        speed: float = 1,
        loop: bool = False,
    ) -> None:
        if not target:
            raise ValueError("the file source needs a path, as in file:recording.txt")
        reader = open_recording(Path(target).expanduser(), rate, unit, eeg)
        super().__init__(reader.info, clock, speed)
        self._rows = self._read_ahead(reader, loop)
        self._ready = Fifo(len(self.info.channels) + len(self.info.aux))
        self._annotations: deque[Annotation] = deque(maxlen=MOST_UNCLAIMED)

    def take(self, samples: int) -> tuple[Floats, Floats]:
        while len(self._ready) < samples and (more := next(self._rows, None)) is not None:
            self._ready.push(more)
        rows = self._ready.pop(min(samples, len(self._ready)))
        return rows[: len(self.info.channels)], rows[len(self.info.channels) :]

    def annotations_before(self, stop: int) -> list[Annotation]:
        due = []
        while self._annotations and round(self._annotations[0].sample) < stop:
            due.append(self._annotations.popleft())
        return due

    def _read_ahead(self, reader: Reader, loop: bool) -> Iterator[Floats]:
        start = 0
        for _ in itertools.count() if loop else range(1):
            self._annotations += annotations.at_pause(start, 0) if start else []
            for block in blocks_of(reader):
                last = block.first_sample + len(block) - 1
                for note in sorted(block.annotations):
                    self._annotations.append(note._replace(sample=start + min(note.sample, last)))
                yield np.vstack([block.samples, block.aux])
            start += last + 1
