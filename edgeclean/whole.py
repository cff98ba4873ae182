"""Cleans a recording that is all in memory: an array, or an MNE Raw."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.arrays import MAX_CHANNELS, Floats, check_shape
from edgeclean.cleaner import Cleaner, channel_names
from edgeclean.zones import Zone

BLOCK_SAMPLES = 4096
MICROVOLTS_PER_VOLT = 1e6


@dataclass(frozen=True)
class Result:
    samples: Floats
    """(channels, n) microvolts, aligned with the input."""
    zones: list[Zone]


class _MneRaw(Protocol):
    def get_channel_types(self) -> Any: ...


Raw = TypeVar("Raw", bound=_MneRaw)
Channels = int | Iterable[str] | None


@overload
def clean(samples: Raw, *, channels: Channels = None, **settings: Any) -> Raw: ...
@overload
def clean(
    samples: ArrayLike, rate: float, channels: Channels = None, **settings: Any
) -> Result: ...
def clean(samples: Any, rate: Any = None, channels: Channels = None, **settings: Any) -> Any:
    """Cleans a whole recording exactly as a `Cleaner` with these settings would clean it live.

    (channels, n) microvolts at `rate` Hz give a `Result`. An MNE Raw gives a cleaned copy, with
    the zones added to its annotations; `channels` may then rename its good EEG and EOG channels.
    """
    mne = sys.modules.get("mne")  # whoever holds a Raw has imported it
    if mne and isinstance(samples, mne.io.BaseRaw):
        return _clean_raw(mne, samples, rate, channels, settings)
    if rate is None:
        raise ValueError("an array needs its sampling rate, as in clean(samples, rate=250)")
    return _clean_array(samples, rate, channels, settings)


def _clean_array(samples: ArrayLike, rate: float, channels: Channels, settings: Any) -> Result:
    samples = check_shape("samples", samples, None, None)
    if channels is None and len(samples) > MAX_CHANNELS:
        raise ValueError(f"samples must be (channels, n), not {samples.shape}; transpose it")
    names = channel_names(len(samples) if channels is None else channels)
    check_shape("samples", samples, len(names), None)
    cleaner = Cleaner(rate, names, **settings)
    parts, zones = [], []
    for start in range(0, samples.shape[1], BLOCK_SAMPLES):
        parts.append(cleaner.process(samples[:, start : start + BLOCK_SAMPLES]))
        zones += cleaner.pop_zones()
    parts.append(cleaner.flush())
    return Result(np.hstack(parts), zones + cleaner.pop_zones())


def _clean_raw(mne: Any, raw: Any, rate: float | None, channels: Channels, settings: Any) -> Any:
    rate_hz = raw.info["sfreq"]
    if rate not in (None, rate_hz):
        raise ValueError(f"this Raw is at {rate_hz:g} Hz, not {rate!r}; leave the rate out")
    picks = mne.pick_types(raw.info, eeg=True, eog=True, exclude="bads")
    if not len(picks):
        raise ValueError("this Raw has no good EEG channel; see its set_channel_types and bads")
    names = [raw.ch_names[pick] for pick in picks] if channels is None else channels
    copy = raw.copy().load_data(verbose=False)
    volts = copy.get_data(picks)
    microvolts = volts * MICROVOLTS_PER_VOLT
    result = _clean_array(microvolts, rate_hz, names, settings)
    # Only what changed is scaled back, so that the rest keeps its every bit.
    copy[picks] = np.where(
        result.samples == microvolts, volts, result.samples / MICROVOLTS_PER_VOLT
    )
    copy.annotations.append(
        [copy.first_time + zone.start for zone in result.zones],
        [zone.stop - zone.start for zone in result.zones],
        [zone.kind for zone in result.zones],
    )
    return copy
