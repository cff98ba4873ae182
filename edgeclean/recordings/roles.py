"""Decides which signals are EEG, for files, LSL, MNE and arrays alike.

A stated type or unit can rule a signal out. Of the rest, those with the most telling kind of name
are taken. Only where names do not tell are the values looked at. A signal in doubt is left alone.
"""

import enum
import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.core.zones import runs
from edgeclean.recordings import labels

log = logging.getLogger(__name__)

EEG_KINDS = ("", "eeg", "eog", "exg", "veog", "heog")
# A scalp gives several microvolts rms, and in millivolts even mains hum stays below the least.
LEAST_SPREAD_UV, MOST_SPREAD_UV = 0.5, 200_000
RAILED_UV = 1000
LEAST_VALUES = 9
Wanted = str | int | Iterable[str | int] | None
"""The user's choice: names, numbers that count from 1, ranges such as "1-8", or "all"."""


class Signal(NamedTuple):
    name: str
    unit: str = ""
    kind: str = ""
    """The type that its source states."""
    values: Floats | None = None
    """Its beginning, in microvolts if it is EEG."""


class Name(enum.IntEnum):
    """What a name says."""

    OTHER = 0
    NOTHING = 1
    MENTIONS_EEG = 2
    ELECTRODE = 3


class Values(enum.Enum):
    LIKE_EEG = enum.auto()
    FLAT = enum.auto()
    OUT_OF_SCALE = enum.auto()
    OTHER = enum.auto()


def choose(
    signals: Sequence[Signal], wanted: Wanted, origin: object, known: Sequence[int] = ()
) -> list[int]:
    """The indices of the EEG, which it announces. `known` is from a format that fixes them."""
    doubtful: list[int] = []
    if not (eeg := pick([signal.name for signal in signals], wanted, origin) or list(known)):
        eeg, doubtful = decide(signals)
    if not eeg:
        raise ValueError(
            f"{origin} has no EEG column or signal; if it has, say so, as in --eeg 1-8"
        )
    log.info("%s: the EEG is %s", origin, _listed(signals, eeg))
    if doubtful:
        log.warning(
            "%s: left as it is, though it may be EEG: %s; to clean it too, give --eeg %s",
            *(origin, _listed(signals, doubtful), _ranges(eeg + doubtful)),
        )
    elif not (items_of(wanted) or known) and all(_is_anonymous(signals[n]) for n in eeg):
        log.warning(
            "%s: no name tells which is EEG; to take other than %s, give --eeg",
            origin,
            _ranges(eeg),
        )
    warn_of_duplicates([signals[n].name for n in eeg], origin)
    return eeg


def warn_of_duplicates(names: Sequence[str], origin: object) -> None:
    if twice := ", ".join(name for name, count in Counter(names).items() if name and count > 1):
        log.warning("%s has duplicate names: %s; give each its own with --channels", origin, twice)


def rows_to_clean(names: Sequence[str], wanted: Wanted) -> list[int]:
    """Of channels that were handed over as EEG, all but those whose names deny it."""
    if picked := pick(names, wanted, "the stream"):
        return picked
    others = [name for name in names if labels.is_other_than_eeg(name)]
    if not 0 < len(others) < len(names):
        return list(range(len(names)))
    log.warning("not cleaning %s; if that is EEG, give --eeg all", ", ".join(others))
    return [row for row, name in enumerate(names) if name not in others]


def pick(names: Sequence[str], wanted: Wanted, origin: object) -> list[int]:
    """The indices that the user chose, in their own order, or none if there is no choice."""
    picked: set[int] = set()
    for item in items_of(wanted):
        if not (found := _matches(names, item)):
            raise ValueError(
                f"{origin} has no channel {item!r} to take as EEG; give numbers from 1 to "
                f"{len(names)}, or names from {', '.join(filter(None, names)) or 'a header'}"
            )
        picked.update(found)
    return sorted(picked)


def items_of(wanted: Wanted) -> list[str]:
    items = wanted.split(",") if isinstance(wanted, str) else () if wanted is None else wanted
    return [str(item).strip() for item in (items if isinstance(items, Iterable) else [items])]


def decide(signals: Sequence[Signal]) -> tuple[list[int], list[int]]:
    """The indices of the EEG, and of what is left out though it may be EEG."""
    names = {n: name for n, signal in enumerate(signals) if (name := _name(signal))}
    eyes = [n for n in names if montage.is_eog(signals[n].name) or signals[n].kind == "eog"]
    best = max((name for n, name in names.items() if n not in eyes), default=None)
    pool = {n: _values(signals[n]) for n, name in names.items() if name == best and n not in eyes}
    if best == Name.ELECTRODE and Values.OTHER not in pool.values():
        eeg = list(pool)
    else:  # some programs number every column, as ch1 to ch17
        eeg = [n for n in pool if _is_placed(signals[n])]
        eeg = sorted({*eeg, *_neighbours(signals, pool)})
    eeg = sorted((eeg or [n for n in pool if not _is_empty(signals[n])]) + eyes)
    return eeg, [n for n in names if n not in eeg and _values(signals[n]) == Values.LIKE_EEG]


def _name(signal: Signal) -> Name:
    if signal.kind.lower() not in EEG_KINDS or labels.is_other_than_eeg(signal.name):
        return Name.OTHER
    if labels.is_electrode(signal.name):
        return Name.ELECTRODE
    if labels.is_other_unit(signal.unit):
        return Name.OTHER
    return Name.MENTIONS_EEG if "EEG" in signal.name.upper() else Name.NOTHING


def _values(signal: Signal) -> Values:
    """A stated voltage, or a place on the scalp, outweighs them."""
    if signal.values is None or _is_placed(signal) or labels.microvolts_in(signal.unit):
        return Values.LIKE_EEG
    values = signal.values[np.abs(signal.values) < 1e20]
    if len(values) < LEAST_VALUES:
        return Values.LIKE_EEG if 2 * len(values) > len(signal.values) else Values.OTHER
    steps, middle = np.diff(values), float(np.median(values))
    changes = steps[steps != 0]
    if not len(changes) or (abs(middle) > RAILED_UV and np.mean(values == middle) > 0.5):
        return Values.FLAT
    is_count = np.mean(changes == np.median(changes)) > 0.7 or np.mean(changes > 0) > 0.99
    if is_count or len(changes) < len(values) / 4 or len(np.unique(values)) == 2:
        return Values.OTHER
    in_scale = LEAST_SPREAD_UV < np.std(values) < MOST_SPREAD_UV
    return Values.LIKE_EEG if in_scale else Values.OUT_OF_SCALE


def _neighbours(signals: Sequence[Signal], pool: dict[int, Values]) -> list[int]:
    """Recorders keep their EEG together, so this is the group with the most that is like it.

    A flat signal belongs to the group if it lies within it, is railed, or has nothing but EEG
    beside it: a channel that is switched off looks like a marker that is never set.
    """
    live = [n for n, values in pool.items() if values == Values.LIKE_EEG]
    live = live or [n for n, values in pool.items() if values == Values.OUT_OF_SCALE]  # in volts?
    flat = [n for n, values in pool.items() if values == Values.FLAT]
    if not live or len(live) + len(flat) == len(signals):
        return sorted(live + flat)
    groups = [live[:1]]
    for before, n in itertools.pairwise(live):
        if sum(m in pool and m not in flat for m in range(before + 1, n)) > 1:  # one may be dead
            groups.append([])
        groups[-1].append(n)
    group = max(groups, key=len)
    kept = np.zeros(len(signals), bool)
    kept[group[0] : group[-1] + 1] = True
    kept[[n for n in flat if _is_railed(signals[n])]] = True
    start, stop = next(run for run in runs(kept) if run[0] <= group[0] < run[1])
    return [n for n in range(start, stop) if pool.get(n, Values.OTHER) != Values.OTHER]


def _is_placed(signal: Signal) -> bool:
    return montage.position(signal.name) is not None


def _is_anonymous(signal: Signal) -> bool:
    return not signal.kind and _name(signal) == Name.NOTHING


def _is_railed(signal: Signal) -> bool:
    return signal.values is not None and RAILED_UV < abs(float(np.nanmedian(signal.values))) < 1e7


def _is_empty(signal: Signal) -> bool:
    return signal.values is not None and bool(np.isnan(signal.values).all())


def _matches(names: Sequence[str], item: str) -> list[int]:
    if match := re.fullmatch(r"(\d{1,4})(?: *- *(\d{1,4}))?", item):
        first, last = int(match[1]), int(match[2] or match[1])
        return list(range(first - 1, last)) if first > 0 and last <= len(names) else []
    for spelling in (str.strip, str.lower, montage.electrode):
        if found := [
            n for n, name in enumerate(names) if name and spelling(name) == spelling(item)
        ]:
            return found
    return list(range(len(names))) if item.lower() == "all" else []


def _listed(signals: Sequence[Signal], indices: list[int]) -> str:
    names = [signals[n].name for n in indices]
    return ", ".join(names) if all(names) else f"columns {_ranges(indices)}"


def _ranges(indices: list[int]) -> str:
    spans = runs(np.isin(np.arange(max(indices) + 1), indices))
    return ",".join(
        f"{start + 1}-{stop}" if stop > start + 1 else f"{stop}" for start, stop in spans
    )
