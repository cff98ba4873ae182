"""Recordings on disk. The format is told from the content, never from the name."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.recordings.base import Reader as Reader
from edgeclean.recordings.base import Told


@dataclass(frozen=True)
class Recording:
    samples: Floats
    """(channels, n) microvolts."""
    rate: float
    """Hz."""
    channels: list[str]


def open_recording(
    path: Path, rate_hz: float | None = None, unit: str | float | None = None
) -> Reader:
    """Reads the file's beginning only. The samples then come in chunks."""
    # Imported here because `import edgeclean` should not pay for them.
    from edgeclean.recordings.edf import EdfReader, edf_suffix
    from edgeclean.recordings.table import TableReader

    told = Told.checked(rate_hz, unit)
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is a folder, pipe or device; name a recording's file")
    return EdfReader(path, told) if edf_suffix(path) else TableReader(path, told)


def read(
    path: str | os.PathLike[str], *, rate: float | None = None, unit: str | float | None = None
) -> Recording:
    """The EEG of a recording, in microvolts.

    `rate` (Hz) and `unit` ("V", "mV", "uV", "nV", or the microvolts in one count) are for a file
    that does not state its own, or states them wrongly.
    """
    reader = open_recording(Path(path), rate, unit)
    samples = np.hstack([chunk.eeg for chunk in reader.chunks()])
    return Recording(samples, reader.info.rate_hz, list(reader.info.channels))
