"""What channel names tell: where an electrode sits, and how strongly it sees the eyes."""

import math
import re
from collections.abc import Sequence

import numpy as np

from edgeclean.core.arrays import Floats

# OpenBCI's wiring convention: the Cyton's eight channels, then the Daisy's.
OPENBCI_CHANNELS = (
    *("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
    *("F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"),
)

# Rows of the 10-10 system, in tenths of the head from the vertex forwards.
ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
MUSE_ELECTRODES = {"TP9", "AF7", "AF8", "TP10"}
OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def numbered(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))


def openbci_names(count: int) -> tuple[str, ...]:
    return OPENBCI_CHANNELS[:count] if count in (8, 16) else numbered(count)


def electrode(name: str) -> str:
    """The electrode in a channel's label: "FP1" from "EEG Fp1-A1" or "Fp1."."""
    bare = re.sub(r"^(EEG|RAW(?=[\s_.]))[\s_:-]*", "", name.strip().upper())
    bare = re.split(r"[-:/(]", bare)[0].strip(". ")
    return OLD_NAMES.get(bare, bare)


def eog_axis(name: str) -> str | None:
    """ "vertical" or "horizontal" for an EOG lead whose label says which."""
    letters = re.sub(r"[^A-Z]", "", name.upper())
    if re.search(r"VEOG|EOGV|^VEO|VERT(?!EX)", letters):
        return "vertical"
    return "horizontal" if re.search(r"HEOG|EOGH|^HEO|HORI", letters) else None


def is_eog(name: str) -> bool:
    """Also for the outer canthi, as sleep laboratories label them."""
    return "EOG" in name.upper() or bool(eog_axis(name)) or electrode(name) in ("LOC", "ROC")


def position(name: str) -> Floats | None:
    """A 10-10 electrode on the unit sphere, as (right, front, up); None for other names."""
    match = re.fullmatch(r"([A-Z]+?)(Z|10|[1-9])", electrode(name))
    if not match or match[1] not in ROWS:
        return None
    row, number = ROWS[match[1]], 0 if match[2] == "Z" else int(match[2])
    midline = direction(0, 90 - 22.5 * row)
    rim = direction((90 - 18 * row) * (-1 if number % 2 else 1), 0)
    outward = min(number, 1) if abs(row) == 4 else (number + 1) // 2 / 4  # Fp and O are on the rim
    point = midline + outward * (rim - midline)
    return point / math.hypot(*point)


def direction(azimuth_deg: float, elevation_deg: float) -> Floats:
    """The unit vector this far to the right of the nose, and above the Fp-T-O rim."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    level = math.cos(elevation)
    return np.array([level * math.sin(azimuth), level * math.cos(azimuth), math.sin(elevation)])


def typical_maps(names: Sequence[str]) -> Floats:
    """The (vertical, horizontal) scalp maps against an ear reference, shaped (2, channels).

    Vertical is 1 at Fp1 and Fp2, horizontal about 1 at F8. A name that tells nothing gives NaN.
    """
    maps = np.array([_typical_weights(name) for name in names], float).T
    if {electrode(name) for name in names} >= MUSE_ELECTRODES:
        maps[0] -= 0.7  # its reference is on the forehead, and sees the eyes itself
    return maps


def _typical_weights(name: str) -> tuple[float, float]:
    if axis := eog_axis(name):
        return (1.5, 0) if axis == "vertical" else (0, 2)
    point = position(name)
    if point is None:
        return math.nan, math.nan

    def field(source: Floats, unit_at_deg: float) -> float:
        # Ocular potentials fall by about 1/e for each 30 degrees of scalp.
        distance_deg = math.degrees(math.acos(min(1, max(-1, float(point @ source)))))
        return math.exp(min(0, unit_at_deg - distance_deg) / 30)

    right, left = (field(direction(azimuth, -25), 25) for azimuth in (45, -45))
    return field(direction(0, 0), 18), right - left
