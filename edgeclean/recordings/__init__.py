"""Recordings on disk. The format is told from the content."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.recordings.base import Reader as Reader
from edgeclean.recordings.base import Told
from edgeclean.recordings.roles import Wanted

MNE_FORMATS = {
    ".vhdr": rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]* Header",
    ".set": rb"MATLAB",
    ".fif": rb"\0\0\0d\0\0\0\x1f",
    ".gdf": rb"GDF \d",
}


@dataclass(frozen=True)
class Recording:
    samples: Floats
    """(channels, n) microvolts."""
    rate: float
    """Hz."""
    channels: list[str]


def open_recording(
    path: Path, rate_hz: float | None = None, unit: str | float | None = None, eeg: Wanted = None
) -> Reader:
    """The samples then come in chunks."""
    # Imported here because `import edgeclean` should not pay for them.
    from edgeclean.recordings import edf, mne_files, table, xdf

    told, suffix = Told.checked(rate_hz, unit, eeg), format_of(path)
    if suffix == ".xdf":
        return xdf.XdfReader(path, told)
    if suffix in MNE_FORMATS:
        return mne_files.MneReader(path, told, suffix)
    return edf.EdfReader(path, told, suffix) if suffix else table.TableReader(path, told)


def format_of(path: Path) -> str | None:
    """The usual ending of what it holds, or None for text."""
    from edgeclean.recordings import edf_format

    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is a folder, pipe or device; name a recording's file")
    with path.open("rb") as file:
        start = file.read(edf_format.BLOCK_BYTES)
    if start.startswith(b"XDF:"):
        return ".xdf"
    for suffix, signature in MNE_FORMATS.items():
        if re.match(signature, start) or path.name.endswith(f"{suffix}.gz"):
            return suffix
    return edf_format.suffix_of(start)


def read(
    path: str | os.PathLike[str],
    *,
    rate: float | None = None,
    unit: str | float | None = None,
    eeg: Wanted = None,
) -> Recording:
    """The EEG of a recording, in microvolts.

    `rate` (Hz) and `unit` ("V", "mV", "uV", "nV", or the microvolts in one count) are for a file
    that does not state its own, or states them wrongly. `eeg` says which columns or signals are
    EEG, by their names or by numbers that count from 1.
    """
    reader = open_recording(Path(path), rate, unit, eeg)
    samples = np.hstack([chunk.eeg for chunk in reader.chunks()])
    return Recording(samples, reader.info.rate_hz, list(reader.info.channels))
