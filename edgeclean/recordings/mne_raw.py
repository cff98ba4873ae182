"""The EEG of an MNE Raw, out and back in. Whoever holds a Raw has imported MNE already."""

import itertools
import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import Annotation
from edgeclean.core.zones import Zone, runs
from edgeclean.recordings import annotations, roles

log = logging.getLogger(__name__)

MICROVOLTS_PER_VOLT = 1e6
SEEN_SAMPLES, EXCERPTS = 4096, 16
SKIP = "bad_acq_skip"  # its samples were never recorded
FIRST_BRAINVISION_CODE = 901  # past those of 8-bit triggers
EMPTY_SHARE = 1e-6  # of the median variance: a direction with less holds only rounding error


class MneRaw(Protocol):
    def get_channel_types(self) -> Any: ...


def is_raw(candidate: object) -> bool:
    """Refuses MNE's objects that are cut into trials."""
    if (mne := sys.modules.get("mne")) is None:
        return False
    if isinstance(candidate, mne.BaseEpochs | mne.Evoked):
        raise ValueError(
            f"cleaning needs the continuous signal, not {type(candidate).__name__}; "
            "clean the Raw, and then cut it into epochs"
        )
    return isinstance(candidate, mne.io.BaseRaw)


def signals_of(raw: Any) -> list[roles.Signal]:
    """MNE calls every signal of an EDF "eeg", so that type alone proves nothing."""
    kinds = raw.get_channel_types()
    values = raw.get_data("all", 0, min(raw.n_times, SEEN_SAMPLES)) * MICROVOLTS_PER_VOLT
    return [
        roles.Signal(name, "", "bad" if name in raw.info["bads"] else kind, row)
        for name, kind, row in zip(raw.ch_names, kinds, values, strict=True)
    ]


def annotations_of(raw: Any) -> list[Annotation]:
    rate_hz, found = raw.info["sfreq"], []
    for note in raw.annotations:
        sample = float((note["onset"] - raw.first_time) * rate_hz)
        found.append(Annotation(sample, float(note["duration"]), str(note["description"])))
    return found


def skips(notes: Sequence[Annotation], rate_hz: float) -> list[tuple[int, int]]:
    skipped = (note for note in notes if note.text.lower().startswith(SKIP))
    return [(round(note.sample), round(note.sample + note.length_s * rate_hz)) for note in skipped]


class RawCopy:
    """A copy of a Raw, and the channels at `picks` in microvolts."""

    def __init__(self, raw: Any, picks: Sequence[int]) -> None:
        self._picks, self._copy = list(picks), raw.copy().load_data(verbose=False)
        self._volts = self._copy.get_data(self._picks)
        self.samples: Floats = self._volts * MICROVOLTS_PER_VOLT

    def pieces(self) -> list[tuple[int, int]]:
        """The unbroken stretches, as (start, stop)."""
        notes, recorded = annotations_of(self._copy), np.ones(self._copy.n_times, bool)
        for start, stop in skips(notes, self._copy.info["sfreq"]):
            recorded[max(0, start) : max(0, stop)] = False
        cuts = sorted({round(note.sample) for note in notes if note.is_boundary})
        return [
            piece
            for start, stop in runs(recorded)
            for piece in itertools.pairwise([start, *(n for n in cuts if start < n < stop), stop])
        ]

    def filled(self, cleaned: Floats, zones: list[Zone]) -> Any:
        """The copy, with these samples, and the zones as annotations."""
        emptied = emptied_directions(excerpts(self._copy, self._picks))
        self._copy[self._picks] = less(self._volts, self.samples - cleaned, emptied)
        add_zones(self._copy, zones)
        return self._copy


def choose_eeg(raw: Any, wanted: roles.Wanted, names: Sequence[str]) -> tuple[list[int], list[str]]:
    """The picks and their names. `names` may rename the picks, or all the good EEG and EOG."""
    signals, wanted = signals_of(raw), roles.items_of(wanted)
    good = [n for n, signal in enumerate(signals) if signal.kind in ("eeg", "eog")]
    if not (wanted or roles.decide(signals)[0] or (good and names)):
        raise ValueError("this Raw has no good EEG channel; see its set_channel_types and bads")
    if len(names) == len(good) and not wanted:
        for n, name in zip(good, names, strict=True):
            signals[n] = signals[n]._replace(name=name)
        names = ()
    picks = roles.choose(signals, wanted, "the Raw")
    return picks, list(names) or [signals[n].name for n in picks]


def add_zones(raw: Any, zones: list[Zone]) -> None:
    for kind in sorted({zone.kind for zone in zones}):
        own = [zone for zone in zones if zone.kind == kind]
        onsets_s = [raw.first_time + zone.start for zone in own]
        raw.annotations.append(onsets_s, [z.stop - z.start for z in own], _name_for(kind, raw))


def _name_for(kind: str, raw: Any) -> str:
    """The first that leaves MNE's event numbers as they are. It asks MNE, whose rules vary."""
    notes, before = raw.annotations, _event_numbers(raw)
    code = FIRST_BRAINVISION_CODE + annotations.ZONE_KINDS.index(kind)
    for name in (*annotations.names_for(kind, before), f"Event/{code}"):
        if name in before:
            return name
        notes.append(raw.first_time, 0, name)
        after = _event_numbers(raw)
        notes.delete(np.flatnonzero(notes.description == name))
        if before.items() <= after.items():
            break
    if name != kind:
        log.info("%s zones are annotated as %r, so that events keep their numbers", kind, name)
    return name


def _event_numbers(raw: Any) -> dict[str, int]:
    with suppress(ValueError):  # it has no events
        return dict(sys.modules["mne"].events_from_annotations(raw, verbose="error")[1])
    return {}


def excerpts(raw: Any, picks: Sequence[int]) -> Floats:
    """Some samples from all over it."""
    length = min(SEEN_SAMPLES // 4, -(-raw.n_times // EXCERPTS))
    starts = np.unique(np.linspace(0, raw.n_times - length, EXCERPTS).astype(int)).tolist()
    return np.hstack([raw.get_data(picks, n, n + length, verbose="error") for n in starts])


def emptied_directions(volts: Floats) -> Floats:
    """(channels, some): those that an average reference or a projector has emptied."""
    seen = volts[:, (np.abs(volts) < 1e14).all(axis=0)]
    if len(seen) < 2 or seen.shape[1] < 10 * len(seen):
        return np.empty((len(seen), 0))
    variances, axes = np.linalg.eigh(np.cov(seen))
    least = max(EMPTY_SHARE * np.median(variances), 1e-13 * variances[-1])
    return np.asarray(axes[:, variances < least])


def less(volts: Floats, removed_uv: Floats, emptied: Floats) -> Floats:
    """What is empty stays so. Only what changed is scaled back, so the rest keeps its every bit."""
    removed_uv = np.nan_to_num(removed_uv)
    return np.asarray(
        volts - (removed_uv - emptied @ (emptied.T @ removed_uv)) / MICROVOLTS_PER_VOLT
    )
