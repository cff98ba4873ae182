"""The EEG of an MNE Raw, out and back in. MNE is never imported here."""

import sys
from typing import Any, Protocol

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.zones import Zone

MICROVOLTS_PER_VOLT = 1e6


class MneRaw(Protocol):
    def get_channel_types(self) -> Any: ...


def is_raw(candidate: object) -> bool:
    mne = sys.modules.get("mne")  # whoever holds a Raw has imported it
    return mne is not None and isinstance(candidate, mne.io.BaseRaw)


class RawCopy:
    """A copy of a Raw, and its good EEG and EOG channels in microvolts."""

    def __init__(self, raw: Any, rate: float | None) -> None:
        self.rate_hz: float = raw.info["sfreq"]
        if rate not in (None, self.rate_hz):
            raise ValueError(
                f"this Raw is at {self.rate_hz:g} Hz, not {rate!r}; leave the rate out"
            )
        self._picks = sys.modules["mne"].pick_types(raw.info, eeg=True, eog=True, exclude="bads")
        if not len(self._picks):
            raise ValueError("this Raw has no good EEG channel; see its set_channel_types and bads")
        self.channels: list[str] = [raw.ch_names[pick] for pick in self._picks]
        self._copy = raw.copy().load_data(verbose=False)
        self._volts = self._copy.get_data(self._picks)
        self.samples: Floats = self._volts * MICROVOLTS_PER_VOLT

    def filled(self, cleaned: Floats, zones: list[Zone]) -> Any:
        """The copy, with these samples, and the zones as annotations."""
        copy, unchanged = self._copy, cleaned == self.samples
        # Only what changed is scaled back, so that the rest keeps its every bit.
        copy[self._picks] = np.where(unchanged, self._volts, cleaned / MICROVOLTS_PER_VOLT)
        copy.annotations.append(
            [copy.first_time + zone.start for zone in zones],
            [zone.stop - zone.start for zone in zones],
            [zone.kind for zone in zones],
        )
        return copy
