"""Reads BrainVision, EEGLAB, FIF and GDF through MNE."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgeclean.core.extras import require
from edgeclean.recordings import mne_raw, roles
from edgeclean.recordings.base import CHUNK_SAMPLES, MAX_COLUMNS, Chunk, Reader, Told, check_stated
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

    def files(self) -> list[Path]:
        parts = {*map(Path, filter(None, self.raw.filenames)), self.path.with_suffix(".vmrk")}
        beside = {self.path.with_name(part.name) for part in parts} - {self.path}
        is_part = (part for part in beside if self.suffix == ".vhdr" or part.suffix != ".vmrk")
        return [self.path, *sorted(filter(Path.is_file, is_part))]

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
