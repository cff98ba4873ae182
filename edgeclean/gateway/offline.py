"""Cleans a recording into a new file, with the stage that the live gateway uses."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import Reader
from edgeclean.recordings.csv_file import CsvWriter
from edgeclean.recordings.files import atomically
from edgeclean.stream import Block, StreamInfo


def clean_file(
    reader: Reader,
    info: StreamInfo,
    stage: CleaningStage,
    output: Path,
    observe: Callable[[Block, Block], None],
) -> None:
    """Writes CSV to a .csv name, and otherwise the recording's own format."""

    def cleaned_blocks() -> Iterator[Block]:
        for raw, cleaned in _through(stage, reader):
            observe(raw, cleaned)
            yield cleaned

    with atomically(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        if output.suffix.lower() == ".csv":
            writer = CsvWriter(file, info)
            for block in cleaned_blocks():
                writer.write(block)
        else:
            reader.write_copy(file, (block.samples for block in cleaned_blocks()))


def _through(stage: CleaningStage, reader: Reader) -> Iterator[tuple[Block, Block]]:
    first = 0
    for samples, aux in reader.chunks():
        count = samples.shape[1]
        times_s = np.arange(first, first + count) / reader.info.rate_hz
        yield stage.process(Block(first, samples, aux, times_s, np.zeros(count, np.uint8)))
        first += count
    yield stage.flush()
