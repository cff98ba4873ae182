"""Reads BrainVision, EEGLAB, FIF and GDF, and writes FIF, through MNE."""

import re
import struct
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from edgeclean.core.extras import require
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.recordings import annotations, labels, mne_raw, roles
from edgeclean.recordings.base import CHUNK_SAMPLES, MAX_COLUMNS, Chunk, Reader, Told, check_stated
from edgeclean.recordings.files import naming_the_file
from edgeclean.recordings.mne_raw import MICROVOLTS_PER_VOLT

READERS = {".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif", ".gdf": "gdf"}
IN_VOLTS = ("eeg", "eog", "ecg", "emg")
MOST_COMPRESSION = 1000


class MneReader(Reader):
    def __init__(self, path: Path, told: Told, suffix: str) -> None:
        super().__init__(path, told)
        self.suffix, mne = suffix, require("mne", "mne")
        with self._blaming_the_file(Exception):  # MNE fails in many ways
            _check_sizes(path, suffix)
            self.raw = raw = getattr(mne.io, f"read_raw_{READERS[suffix]}")(path, verbose="error")
            stored = sum(Path(name).stat().st_size for name in {path, *filter(None, raw.filenames)})
            check_stated("values", int(raw.n_times) * len(raw.ch_names), MOST_COMPRESSION * stored)
            signals = mne_raw.signals_of(raw)
        self.picks = roles.choose(signals, told.eeg, path)
        self._aux = [n for n in range(len(signals)) if n not in self.picks]
        self.aux_units = [
            "uV" if raw.get_channel_types(n)[0] in IN_VOLTS else "" for n in self._aux
        ]
        names = ([raw.ch_names[n] for n in some] for some in (self.picks, self._aux))
        self._describe(raw.info["sfreq"], *names)
        if any(np.isfinite(point["r"]).all() for point in raw.info["dig"] or ()):
            self.left_behind = ["the electrodes' positions"]
        if date := raw.info["meas_date"]:  # MNE calls a local time UTC, as only FIF has a zone
            date = date if suffix == ".fif" else date.replace(tzinfo=None)
            self.start_unix_s = date.timestamp() + raw.first_time

    def chunks(self) -> Iterator[Chunk]:
        notes, samples = mne_raw.annotations_of(self.raw), self.raw.n_times
        pauses = {stop: 0.0 for _, stop in mne_raw.skips(notes, self.raw.info["sfreq"])}
        aux_scales = np.array([MICROVOLTS_PER_VOLT if unit else 1 for unit in self.aux_units])
        for start in range(0, samples, CHUNK_SAMPLES):
            stop = min(samples, start + CHUNK_SAMPLES)
            with self._blaming_the_file(Exception):
                rows = self.raw.get_data("all", start, stop, verbose="error")
                eeg = rows[self.picks] * MICROVOLTS_PER_VOLT * (self._told.unit_uv or 1)
            yield Chunk(eeg, rows[self._aux] * aux_scales[:, None], stop / samples, notes, pauses)
            notes, pauses = [], {}


def write_fif(path: Path, reader: Reader, info: StreamInfo, cleaned: Iterable[Block]) -> None:
    """It holds the whole recording in memory, as MNE does. What MNE read keeps all that it had."""
    require("mne", "mne")
    blocks = list(cleaned)
    eeg, zones = np.hstack([b.samples for b in blocks]), [z for b in blocks for z in b.zones]
    with warnings.catch_warnings(action="ignore"):
        if keeps_everything(reader, info):
            raw = mne_raw.RawCopy(reader.raw, reader.picks).filled(eeg, zones)
            raw.rename_channels(dict(zip(reader.info.channels, info.channels, strict=True)))
        else:
            raw = _new_raw(reader, info, blocks)
            mne_raw.add_zones(raw, zones)
        # Past 2 GB it is several files, which name each other.
        with naming_the_file(path), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            raw.save(Path(scratch, path.name).with_suffix(".fif"), fmt="double", verbose="error")
            for part in sorted(Path(scratch).iterdir()):
                part.replace(path if part.stem == path.stem else path.with_name(part.name))


def keeps_everything(reader: Reader, info: StreamInfo) -> TypeGuard[MneReader]:
    return isinstance(reader, MneReader) and info.rate_hz == reader.raw.info["sfreq"]


def _new_raw(reader: Reader, info: StreamInfo, blocks: list[Block]) -> Any:
    mne = require("mne", "mne")
    eeg, aux = np.hstack([b.samples for b in blocks]), np.hstack([b.aux for b in blocks])
    for values, unit in zip(aux, reader.aux_units, strict=False):
        values *= (labels.microvolts_in(unit) or MICROVOLTS_PER_VOLT) / MICROVOLTS_PER_VOLT
    kinds = ["misc"] * len(aux)
    for row, name in enumerate(info.aux):
        if labels.is_marker(name) or labels.is_status(name):
            aux[row] = np.nan_to_num(aux[row])
            kinds[row] = "stim" if np.all(aux[row] == np.rint(aux[row])) else "misc"
    description = mne.create_info(
        [*info.channels, *info.aux], info.rate_hz, ["eeg"] * len(eeg) + kinds, verbose="error"
    )
    raw = mne.io.RawArray(np.vstack([eeg / MICROVOLTS_PER_VOLT, aux]), description, verbose="error")
    if reader.start_unix_s:
        raw.set_meas_date(datetime.fromtimestamp(reader.start_unix_s, UTC))
    fractional = [name * (kind == "misc") for name, kind in zip(info.aux, kinds, strict=True)]
    notes: list[Annotation] = [note for block in blocks for note in block.annotations]
    if notes := notes + annotations.MarkerRows(fractional).annotations(0, aux):
        samples, lengths_s, texts, _ = zip(*notes, strict=True)
        onsets_s = np.clip(samples, 0, raw.n_times - 1) / info.rate_hz  # MNE drops those outside
        raw.annotations.append(onsets_s, lengths_s, texts)
    return raw


def _check_sizes(path: Path, suffix: str) -> None:
    """Those that MNE would believe before it looks at the data."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
    if suffix == ".vhdr":
        for stated in re.findall(rb"NumberOfChannels\s*[=:]\s*(\d+)", start, re.IGNORECASE):
            check_stated("channels", float(stated), MAX_COLUMNS)
    elif suffix == ".set" and start.startswith(b"MATLAB 5"):
        loadmat = require("scipy.io", "mne").loadmat
        fields = loadmat(path, variable_names=["EEG", "nbchan"], simplify_cells=True)
        check_stated("channels", fields.get("EEG", fields).get("nbchan", 1), MAX_COLUMNS)
    elif suffix == ".gdf":
        (count,) = struct.unpack_from("<I" if start[4:5] == b"1" else "<H", start, 252)
        check_stated("channels", count, MAX_COLUMNS)
        samples = sum(struct.unpack_from(f"<{count}I", start, 256 + 216 * count))
        (records,) = struct.unpack_from("<q", start, 236)
        check_stated("values", samples * max(1, records), path.stat().st_size)
