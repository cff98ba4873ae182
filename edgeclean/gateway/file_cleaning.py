"""Cleans a recording into a new file, with the stage that the live gateway uses."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.gateway.config import Filter
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import annotations, mne_files, mne_output
from edgeclean.recordings.base import GIVE_A_UNIT, CopyingReader, Reader
from edgeclean.recordings.bdf_encoder import FIRST_YEAR, LAST_YEAR, BdfEncoder
from edgeclean.recordings.blocks import Survey, blocks_of
from edgeclean.recordings.encoder import Encoder
from edgeclean.recordings.files import Writer, atomically
from edgeclean.recordings.text_encoders import CsvEncoder, GuiEncoder

log = logging.getLogger(__name__)

TEXT = (".csv", ".txt")
WRITTEN = (".bdf", ".fif", ".vhdr", *TEXT)
FLAT_UV = 0.1  # a few of BDF's steps


def clean_file(
    reader: Reader,
    info: StreamInfo,
    stage: CleaningStage,
    output: Path,
    observe: Callable[[Block, Block], None],
    show_progress: Callable[[float], None] = lambda _: None,
    output_filter: Filter | None = None,
) -> None:
    """Copies the recording with its EEG cleaned, or converts it if `output`'s name asks for that.

    `observe` sees every (raw, cleaned) pair of blocks, before the output filter.
    `show_progress` gets the fraction read.
    """

    def observed() -> Iterator[tuple[Block, Block]]:
        for raw, cleaned in _through(stage, blocks_of(reader, show_progress)):
            observe(raw, cleaned)
            yield raw, cleaned

    pairs = output_filter.over(observed()) if output_filter else observed()
    suffix = output.suffix.lower()
    if isinstance(reader, CopyingReader) and _asks_for_a_copy(output, reader):
        # A copy's header stays as it is, unless what it says of the filters would then be false.
        prefilter = info.provenance.text() * info.provenance.is_filtered
        with atomically(output) as file:
            reader.write_copy(
                file, ((raw.samples, cleaned.samples) for raw, cleaned in pairs), prefilter
            )
        return
    if suffix not in WRITTEN:
        why = (
            "EDF's 16 bits would lose detail" if suffix == ".edf" else f"{output} cannot be written"
        )
        raise ValueError(f"{why}; name it {output.with_suffix('.bdf')}, or .fif or .csv")
    survey = _survey(reader)
    if suffix in (".fif", ".vhdr"):
        if suffix == ".vhdr" or not mne_output.keeps_everything(reader, info):
            _warn_of_loss(output, reader, [])
        mne_output.write(output, reader, info, survey, pairs)
        return
    encoder, lost = _encoder_for(suffix, reader, info, survey, bool(output_filter))
    _warn_of_loss(output, reader, [*lost, *encoder.left_behind])
    with atomically(output) as file:
        writer = Writer(file.fileno(), encoder)
        for _, cleaned in pairs:
            writer.write(cleaned)
        writer.finish()


def _asks_for_a_copy(output: Path, reader: Reader) -> bool:
    suffix = output.suffix.lower()
    named_alike = suffix == reader.path.suffix.lower()
    if suffix == reader.suffix or (named_alike and suffix in TEXT and reader.suffix in TEXT):
        return True
    if suffix in (".edf", *WRITTEN):
        return False
    if not named_alike:
        log.warning(
            "%s keeps the format of %s; name it .bdf or .csv to convert", output, reader.path
        )
    return True


def _survey(reader: Reader) -> Survey:
    survey, channels = Survey(reader), len(reader.info.channels)
    span_uv = 2 * (survey.most / 2 - survey.least / 2)[:channels].max().item()
    if span_uv < FLAT_UV and survey.samples > 1:
        raise ValueError(
            f"the EEG of {reader.path} varies by {span_uv:.2g} uV, so the output would be flat; "
            f"choose other channels with --eeg, or if the unit is wrong, {GIVE_A_UNIT}"
        )
    return survey


def _encoder_for(
    suffix: str, reader: Reader, info: StreamInfo, survey: Survey, is_filtered: bool
) -> tuple[Encoder, list[str]]:
    """And what it has no place for, aux rows aside."""
    if suffix == ".bdf":
        if is_filtered:
            survey.include_zero(len(info.channels))
        year = (
            datetime.fromtimestamp(reader.start_unix_s).year if reader.start_unix_s else LAST_YEAR
        )
        return BdfEncoder(info, survey=survey), ["the date"] * (not FIRST_YEAR <= year <= LAST_YEAR)
    if suffix == ".csv" and not all(map(annotations.is_own, survey.texts)):
        lost = ["the annotations' lengths"] * survey.has_lengths
        return CsvEncoder(replace(info, annotated=True)), lost
    in_times = (annotations.BAD_BOUNDARY, annotations.PAUSE)
    lost = ["the annotations"] * any(not text.startswith(in_times) for text in survey.texts)
    return CsvEncoder(info) if suffix == ".csv" else GuiEncoder(info), lost


def _warn_of_loss(output: Path, reader: Reader, lost: list[str]) -> None:
    if lost := [*reader.left_behind, *lost]:
        cure = "keep the original too"
        if isinstance(reader, CopyingReader | mne_files.MneReader):
            suffix = reader.suffix if isinstance(reader, CopyingReader) else ".fif"
            cure = f"a name that ends in {suffix} keeps everything"
        log.warning("%s has no place for %s; %s", output, ", ".join(lost), cure)


def _through(stage: CleaningStage, blocks: Iterator[Block]) -> Iterator[tuple[Block, Block]]:
    yield from map(stage.process, blocks)
    yield stage.flush()
