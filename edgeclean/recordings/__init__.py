"""Recordings on disk."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.recordings.openbci_text import OpenBciText

Reader = OpenBciText


@dataclass(frozen=True)
class Recording:
    samples: Floats
    """(channels, n) microvolts."""
    rate: float
    """Hz."""
    channels: list[str]


def open_recording(path: Path, rate_hz: float | None = None) -> Reader:
    """Reads the header only. The samples then come in chunks."""
    return OpenBciText(path, rate_hz)


def read(path: str | os.PathLike[str], *, rate: float | None = None) -> Recording:
    """The EEG of a recording. `rate`, in Hz, is for a file that does not state its own."""
    reader = open_recording(Path(path), rate)
    samples = np.hstack([samples for samples, _ in reader.chunks()])
    return Recording(samples, reader.info.rate_hz, list(reader.info.channels))
