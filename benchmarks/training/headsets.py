"""Random headsets: electrodes, a reference, what the user calls them, and how they see the eyes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from training.chance import between, sign

TEN_TWENTY = (*montage.OPENBCI_CHANNELS, "Fz", "Cz", "Pz")
CAP = (
    *TEN_TWENTY,
    "Fpz",
    "AF3",
    "AF4",
    "AF7",
    "AF8",
    "FC1",
    "FC2",
    "FC5",
    "FC6",
    "FCz",
    "F1",
    "F2",
)
CAP += ("F5", "F6", "FT7", "FT8", "C1", "C2", "C5", "C6", "CP1", "CP2", "CP5", "CP6", "PO3", "PO4")
CAP += ("Oz", "TP9", "TP10")
MUSE = ("TP9", "AF7", "AF8", "TP10")
EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
FOREHEAD = ("Fp1", "Fp2", "Fpz", "AF7", "AF8", "AF3")
EARS = np.array([montage.direction(azimuth, -30) for azimuth in (-100, 100)])
# Above and below an eye, and the outer canthi.
EOG_POINTS = np.array(
    [montage.direction(*at) for at in ((20, -3), (20, -50), (50, -20), (-50, -20))]
)


@dataclass(frozen=True)
class Headset:
    names: tuple[str, ...]
    """What the Cleaner is told, which may be nothing or wrong."""
    points: Floats
    """(points, 3) on the unit sphere: the electrodes, then the ears and the EOG's."""
    leads: Floats
    """(channels, points): how the channels are made of those."""


def draw_headset(random: Generator) -> Headset:
    electrodes = _electrodes(random)
    count = len(electrodes)
    reference = random.choice(
        ["ears", "ear", "average", "Cz", "Fpz", "Pz"], p=[0.55, 0.18, 0.11, 0.08, 0.04, 0.04]
    )
    if electrodes == MUSE:
        reference = "Fpz"
    elif count < 3 or reference in electrodes:
        reference = "ears"
    extra = reference if reference in CAP else "Cz"
    points = np.vstack(
        [[montage.position(name) for name in (*electrodes, extra)], EARS, EOG_POINTS]
    )
    rows = np.eye(len(points))
    references = {"ears": rows[-6:-4].mean(0), "ear": rows[-6], "average": rows[:count].mean(0)}
    leads, names = rows[:count] - references.get(reference, rows[count]), list(electrodes)
    if count > 2 and random.random() < 0.2:
        for name, lead in (("VEOG", rows[-4] - rows[-3]), ("HEOG", rows[-2] - rows[-1])):
            if random.random() < 0.85:
                leads = np.vstack([leads, sign(random) * lead])
                names.append(name)
    naming = random.random()
    if naming < 0.3:
        names = montage.numbered(len(names))
    elif naming < 0.36:
        names = random.permutation(names)
    return Headset(tuple(names), points, leads)


def _electrodes(random: Generator) -> tuple[str, ...]:
    def some(names: tuple[str, ...], least: int, most: int) -> tuple[str, ...]:
        return tuple(map(str, random.choice(names, random.integers(least, most + 1), False)))

    behind = tuple(name for name in TEN_TWENTY if name not in FOREHEAD)
    choices = [
        (0.16, TEN_TWENTY[:8]),
        (0.10, TEN_TWENTY[:16]),
        (0.14, some(FOREHEAD, 1, 1)),
        (0.15, ("Fp1", "Fp2", *some(behind, 0, 4))),
        (0.13, (*some(FOREHEAD, 1, 1), *some(behind, 1, 8))),
        (0.12, some(behind, 3, 10)),
        (0.06, some(CAP, 2, 20)),
        (0.03, some(CAP, 20, len(CAP))),
        (0.08, MUSE),
        (0.03, EMOTIV),
    ]
    return choices[random.choice(len(choices), p=[share for share, _ in choices])][1]


def distances_deg(points: Floats, others: Floats) -> Floats:
    return np.degrees(np.arccos(np.clip(points @ others.T, -1, 1)))


def eye_maps(random: Generator, headset: Headset) -> Floats:
    """(channels, 3) for the lid, vertical and horizontal: about 1 at Fp1, or at F8 for the last."""
    points = np.vstack([headset.points, montage.direction(-18, 0), montage.direction(54, 0)])
    fields = (_dipoles if random.random() < 0.4 else _slopes)(random, points)
    fields -= random.random() * fields[-8:-6].mean(axis=0)
    fields /= np.abs([fields[-2, 0], fields[-2, 1], fields[-1, 2]])
    fields[:, 1] += random.uniform(0, 1) * (fields[:, 0] - fields[:, 1])
    fields *= 1 + random.normal(0, random.uniform(0.02, 0.15), (len(points), 1))
    fields += random.normal(0, 0.01, fields.shape)
    fields[:, 2] += random.normal(0, 0.06) * fields[:, 0]
    return sign(random) * headset.leads @ fields[:-2]


def _dipoles(random: Generator, points: Floats) -> Floats:
    depth, softness = random.uniform(0.8, 0.95), between(random, 0.08, 0.4)
    power, elevation = random.uniform(1.2, 1.8), random.uniform(-32, -22)
    moments = np.array(
        [(0, random.uniform(0, 0.6), 1), (0, random.uniform(-0.1, 0.2), 1), (1, 0, 0)]
    )
    rays = np.array([points - depth * montage.direction(at, elevation) for at in (-22, 22)])
    return (rays @ moments.T / (np.sum(rays**2, 2, keepdims=True) + softness) ** power).sum(axis=0)


def _slopes(random: Generator, points: Floats) -> Floats:
    """Fields that fall exponentially along the scalp."""

    def field(azimuth_deg: float, elevation_deg: float, length_deg: float) -> Floats:
        away_deg = distances_deg(points, montage.direction(azimuth_deg, elevation_deg))
        return np.exp(-np.hypot(away_deg, 12) / length_deg)

    length_deg, apart_deg = random.uniform(22, 48), random.uniform(5, 25)
    below = np.where(points[:, 2] < -0.7, -random.uniform(0.2, 1.5), 1)
    lid, vertical = (
        below * (field(apart_deg, -8, reach) + field(-apart_deg, -8, reach))
        for reach in (length_deg, length_deg * random.uniform(1, 1.35))
    )
    temple_deg, reach_deg = random.uniform(35, 60), random.uniform(22, 45)
    horizontal = field(temple_deg, -20, reach_deg) - field(-temple_deg, -20, reach_deg)
    return np.column_stack([lid, vertical, horizontal])
