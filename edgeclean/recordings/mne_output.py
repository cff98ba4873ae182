"""Writes FIF and BrainVision through MNE, from a scratch file, so that no recording is held."""

import functools
import tempfile
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, TypeGuard

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.extras import require
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.recordings import annotations, labels, mne_raw
from edgeclean.recordings.base import Reader
from edgeclean.recordings.blocks import Survey
from edgeclean.recordings.files import naming_the_file
from edgeclean.recordings.mne_files import MneReader
from edgeclean.recordings.mne_raw import MICROVOLTS_PER_VOLT

Pairs = Iterable[tuple[Block, Block]]


def parts_beside(path: Path) -> list[Path]:
    """The other files that writing this one makes."""
    return [path.with_suffix(s) for s in (".eeg", ".vmrk") if path.suffix.lower() == ".vhdr"]


def keeps_everything(reader: Reader, info: StreamInfo) -> TypeGuard[MneReader]:
    return isinstance(reader, MneReader) and info.rate_hz == reader.raw.info["sfreq"]


def write(path: Path, reader: Reader, info: StreamInfo, survey: Survey, pairs: Pairs) -> None:
    """`pairs` are (raw, cleaned). What MNE read keeps all that it had."""
    mne, is_fif = require("mne", "mne"), path.suffix.lower() == ".fif"
    if not is_fif:
        require("pybv", "bids")
    with (
        warnings.catch_warnings(action="ignore"),
        naming_the_file(path),
        tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as scratch,
        Path(scratch, "rows").open("wb") as rows,
    ):
        if keeps_everything(reader, info):
            raw, zones = _as_it_was(reader, info, pairs, rows)
        else:
            raw, zones = _made_anew(reader, info, survey, pairs, rows)
        rows.close()
        raw = _on_disk(raw, Path(rows.name), survey.samples)
        (folder := Path(scratch, "whole")).mkdir()
        target = (folder / path.name).with_suffix(path.suffix.lower())
        if is_fif:  # past 2 GB it is several files, which name each other
            mne_raw.add_zones(raw, zones)
            _describe(raw.info, info)
            raw.save(target, fmt="double", verbose="error")
        else:  # here a zone would be one more marker, and would renumber the user's
            mne.export.export_raw(target, raw, verbose="error")
            with target.open("a", encoding="utf-8") as header:
                header.write(f"{info.provenance.text()}\n")  # its last section is for comments
        for part in sorted(folder.iterdir(), key=target.__eq__):
            part.replace(path if part == target else path.with_name(part.name))


def _as_it_was(
    reader: MneReader, info: StreamInfo, pairs: Pairs, file: BinaryIO
) -> tuple[Any, list[Zone]]:
    raw, picks, zones = reader.raw.copy(), reader.picks, []
    emptied = mne_raw.emptied_directions(mne_raw.excerpts(raw, picks))
    for before, cleaned in pairs:
        zones += cleaned.zones
        if len(cleaned):
            stop = before.first_sample + len(before)
            rows = raw.get_data("all", before.first_sample, stop, verbose="error")
            removed = rows[picks] * MICROVOLTS_PER_VOLT - cleaned.samples
            rows[picks] = mne_raw.less(rows[picks], removed, emptied)
            file.write(rows.T.tobytes())
    raw.rename_channels(dict(zip(reader.info.channels, info.channels, strict=True)))
    return raw, zones


def _made_anew(
    reader: Reader, info: StreamInfo, survey: Survey, pairs: Pairs, file: BinaryIO
) -> tuple[Any, list[Zone]]:
    """A Raw that has the description and the annotations, and no samples of its own."""
    mne, channels = require("mne", "mne"), len(info.channels)
    is_code = np.array([labels.is_marker(n) or labels.is_status(n) for n in info.aux], bool)
    is_stim = is_code & survey.is_whole[channels:]
    units = reader.aux_units or [""] * len(info.aux)
    units_uv = np.array([labels.microvolts_in(unit) or MICROVOLTS_PER_VOLT for unit in units])
    fractional = annotations.MarkerRows(
        [n * (not s) for n, s in zip(info.aux, is_stim, strict=True)]
    )
    notes: list[Annotation] = []
    zones: list[Zone] = []
    for _, block in pairs:
        aux = block.aux * (units_uv / MICROVOLTS_PER_VOLT)[:, None]
        aux[is_code] = np.nan_to_num(aux[is_code])
        notes += [*block.annotations, *fractional.annotations(block.first_sample, aux)]
        zones += block.zones
        file.write(np.vstack([block.samples / MICROVOLTS_PER_VOLT, aux]).T.tobytes())
    kinds = ["eeg"] * channels + ["stim" if stim else "misc" for stim in is_stim]
    description = mne.create_info([*info.channels, *info.aux], info.rate_hz, kinds, verbose="error")
    if reader.start_unix_s:
        description.set_meas_date(datetime.fromtimestamp(reader.start_unix_s, UTC))
    raw = _raw_class()(description, 0, survey.samples, None)
    if notes:
        samples, lengths_s, texts, _ = zip(*notes, strict=True)
        onsets_s = np.clip(samples, 0, raw.n_times - 1) / info.rate_hz  # MNE drops those outside
        raw.annotations.append(onsets_s, lengths_s, texts)
    return raw, zones


def _on_disk(like: Any, rows: Path, samples: int) -> Any:
    raw = _raw_class()(like.info, like.first_samp, samples, rows)
    raw._annotations = like.annotations  # set_annotations would crop and move them
    return raw


@functools.cache
def _raw_class() -> Any:
    class ScratchRaw(require("mne", "mne").io.BaseRaw):  # type: ignore[misc]
        """Its samples are float64 in a file, one moment after another."""

        def __init__(self, info: Any, first: int, samples: int, rows: Path | None) -> None:
            ends = {"first_samps": [first], "last_samps": [first + samples - 1]}
            extras = {"layout": (rows, first, info["nchan"])}
            super().__init__(info, **ends, filenames=[rows], raw_extras=[extras], verbose="error")

        def _read_segment_file(
            self, data: Floats, rows: Any, _: int, start: int, stop: int, *__: Any
        ) -> None:
            path, first, width = self._raw_extras[0]["layout"]
            values = np.fromfile(
                path, count=(stop - start) * width, offset=8 * (start - first) * width
            )
            data[:] = values.reshape(-1, width).T[rows]

    return ScratchRaw


def _describe(description: Any, info: StreamInfo) -> None:
    earlier, band_hz = description["description"], info.provenance.band_pass_hz
    description["description"] = "; ".join(filter(None, [earlier, info.provenance.text()]))
    if band_hz:
        with description._unlock():  # MNE lets only its own filters set these
            description["highpass"] = max(band_hz[0], description["highpass"] or 0)
            description["lowpass"] = min(band_hz[1], description["lowpass"] or np.inf)
