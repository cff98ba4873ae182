"""Cleans a recording into a new file, with the stage that the live gateway uses."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.gateway.output_filter import OutputFilter
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import Reader
from edgeclean.recordings.bdf_encoder import BdfEncoder
from edgeclean.recordings.encoder import Encoder
from edgeclean.recordings.files import Writer, atomically
from edgeclean.recordings.text_encoders import CsvEncoder, GuiEncoder

log = logging.getLogger(__name__)

BINARY, TEXT = (".edf", ".bdf"), (".csv", ".txt")


def clean_file(
    reader: Reader,
    info: StreamInfo,
    stage: CleaningStage,
    output: Path,
    observe: Callable[[Block, Block], None],
    show_progress: Callable[[float], None] = lambda _: None,
    output_filter: OutputFilter | None = None,
) -> None:
    """Copies the recording with its EEG cleaned, or converts it if `output`'s name asks for that.

    `observe` sees every (raw, cleaned) pair of blocks, before the output filter.
    `show_progress` gets the fraction read.
    """

    def pairs() -> Iterator[tuple[Block, Block]]:
        for raw, cleaned in _through(stage, blocks_of(reader, show_progress)):
            observe(raw, cleaned)
            yield raw, output_filter.apply(cleaned) if output_filter else cleaned

    encoder = _encoder_for(output, reader, info)
    with atomically(output) as file:
        if encoder is None:
            reader.write_copy(file, ((raw.samples, cleaned.samples) for raw, cleaned in pairs()))
        else:
            writer = Writer(file.fileno(), encoder)
            for _, cleaned in pairs():
                writer.write(cleaned)
            writer.finish()


def _encoder_for(output: Path, reader: Reader, info: StreamInfo) -> Encoder | None:
    """None for a copy in the recording's own format."""
    suffix = output.suffix.lower()
    named_alike = suffix == reader.path.suffix.lower()
    if suffix == reader.suffix or (named_alike and suffix in TEXT and reader.suffix in TEXT):
        return None
    if suffix not in BINARY + TEXT:
        if not named_alike:
            log.warning(
                "%s keeps the format of %s; name it .bdf or .csv to convert", output, reader.path
            )
        return None
    if suffix == ".edf":
        raise ValueError(f"EDF's 16 bits would lose detail; name it {output.with_suffix('.bdf')}")
    annotations, lost = reader.annotations(), list(reader.left_behind)
    encoder: Encoder
    if suffix == ".bdf":
        encoder = BdfEncoder(info, annotations=annotations)
    else:
        encoder = CsvEncoder(info) if suffix == ".csv" else GuiEncoder(info)
        lost += ["the annotations"] * bool(annotations)
    if lost := lost + list(encoder.left_behind):
        log.warning(
            "%s has no place for %s; a name that ends in %s keeps everything",
            *(output, ", ".join(lost), reader.suffix),
        )
    return encoder


def _through(stage: CleaningStage, blocks: Iterator[Block]) -> Iterator[tuple[Block, Block]]:
    yield from map(stage.process, blocks)
    yield stage.flush()


def blocks_of(reader: Reader, show_progress: Callable[[float], None]) -> Iterator[Block]:
    first = 0
    for eeg, aux, progress in reader.chunks():
        count = eeg.shape[1]
        times_s = (reader.start_unix_s or 0) + np.arange(first, first + count) / reader.info.rate_hz
        yield Block(first, eeg, aux, times_s, np.zeros(count, np.uint8))
        first += count
        show_progress(progress)
