"""Random headsets: electrodes, a reference or pairs, and what the user calls the channels."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from training.chance import sign
from training.scalp import distances_deg

TEN_TWENTY = (*montage.OPENBCI_CHANNELS, "Fz", "Cz", "Pz")
ROWS = ("F", "FC", "C", "CP", "P")
CAP: tuple[str, ...] = (
    *TEN_TWENTY,
    "Fpz",
    "Oz",
    "AFz",
    "POz",
    "FCz",
    "CPz",
    "FC3",
    "FC4",
    "CP3",
    "CP4",
)
CAP += tuple(f"{row}{n}" for row in ROWS for n in (1, 2, 5, 6))
CAP += tuple(f"{row}{n}" for row in ("AF", "PO") for n in (3, 4, 7, 8))
CAP += tuple(f"{row}{n}" for row in ("FT", "TP") for n in (7, 8, 9, 10))
FOREHEAD = ("Fp1", "Fp2", "Fpz", "AF7", "AF8", "AF3")
MIDDLE = ("Fz", "Cz", "C3", "C4", "Pz", "O1", "F3")
MUSE = ("TP9", "AF7", "AF8", "TP10")
EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
REFERENCES = {"ears": 0.42, "A1": 0.12, "A2": 0.12, "average": 0.12, "Cz": 0.06, "nose": 0.03}
REFERENCES |= {"Fpz": 0.03, "AFz": 0.02, "T7": 0.03, "P3": 0.03, "CPz": 0.02}

# Every headset's points end with these: the ears, the nose, above and below an eye, and the canthi.
EXTRA_NAMES = ("A1", "A2", "nose", "above", "below", "right", "left")
EXTRAS = len(EXTRA_NAMES)


@dataclass(frozen=True)
class Headset:
    names: tuple[str, ...]
    """What the Cleaner is told, which may be nothing or wrong."""
    points: Floats
    """(points, 3) on the unit sphere."""
    leads: Floats
    """(channels, points): how the channels are made of those."""
    is_near_eyes: bool
    """Whether it has an electrode on the forehead."""

    @property
    def reaches_face(self) -> bool:
        return bool(self.leads[:, 2 - EXTRAS :].any())


def draw_headset(random: Generator) -> Headset:
    pairs = _bipolar(random) if random.random() < 0.1 else _referential(random)
    used = dict.fromkeys(name for pair in pairs for name in pair if name in CAP)
    rows = dict(zip((*used, *EXTRA_NAMES), np.eye(len(used) + EXTRAS), strict=True))
    rows["ears"] = (rows["A1"] + rows["A2"]) / 2
    rows["average"] = np.mean([rows[name] for name, _ in pairs], axis=0)
    leads = [rows[name] - rows[reference] for name, reference in pairs]
    tells_reference = len({reference for _, reference in pairs}) > 1 or random.random() < 0.2
    names = ["-".join(pair) if tells_reference else pair[0] for pair in pairs]
    if len(pairs) > 2 and random.random() < 0.17:
        for name, plus, minus in (("VEOG", "above", "below"), ("HEOG", "right", "left")):
            if random.random() < 0.85:
                leads.append(sign(random) * (rows[plus] - rows[minus]))
                names.append(name)

    ear_deg = random.uniform(-30, -18)
    extras = [(-100, ear_deg), (100, ear_deg), (0, -48), (20, -3), (20, -50), (50, -20), (-50, -20)]
    points = np.array([*map(montage.position, used), *(montage.direction(*at) for at in extras)])
    points += random.normal(0, random.choice([0, 0.04]), points.shape)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return Headset(_as_told(random, names), points, np.array(leads), bool(used.keys() & FOREHEAD))


def _some(random: Generator, names: tuple[str, ...], least: int, most: int) -> tuple[str, ...]:
    return tuple(map(str, random.choice(names, random.integers(least, most + 1), False)))


def _referential(random: Generator) -> list[tuple[str, str]]:
    behind = tuple(name for name in TEN_TWENTY if name not in FOREHEAD)
    far = tuple(name for name in CAP if not name.startswith(("Fp", "AF")))
    choices = [
        (0.17, TEN_TWENTY[:8]),
        (0.13, TEN_TWENTY[: random.choice([16, 19])]),
        (0.14, _some(random, FOREHEAD, 1, 1)),
        (0.13, ("Fp1", "Fp2", *_some(random, behind, 0, 4))),
        (0.07, (*_some(random, FOREHEAD, 1, 1), *_some(random, behind, 1, 8))),
        (0.07, _some(random, behind, 3, 10)),
        (0.06, _some(random, far, 6, 10)),
        (0.02, _some(random, MIDDLE, 1, 1)),
        (0.02, _some(random, MIDDLE, 2, 3)),
        (0.04, _some(random, CAP, 2, 20)),
        (0.04, _some(random, CAP, 20, 36)),
        (0.01, _some(random, CAP, 40, len(CAP))),
        (0.06, MUSE),
        (0.04, EMOTIV),
    ]
    electrodes = choices[random.choice(len(choices), p=[share for share, _ in choices])][1]
    reference = str(random.choice(list(REFERENCES), p=list(REFERENCES.values())))
    if electrodes == MUSE:
        reference = "Fpz"
    elif reference in electrodes or (len(electrodes) < 3 and reference not in ("A1", "A2")):
        reference = "ears"
    return [(name, reference) for name in electrodes]


def _bipolar(random: Generator) -> list[tuple[str, str]]:
    if random.random() < 0.3:  # any electrodes, each against a near one
        points = np.array([montage.position(name) for name in TEN_TWENTY])
        nearest = distances_deg(points, points).argsort()
        chosen = random.choice(len(points), random.integers(2, 12), False)
        return [(TEN_TWENTY[n], TEN_TWENTY[nearest[n, random.integers(1, 5)]]) for n in chosen]
    chains = [chain.split() for chain in CHAINS[: random.choice([2, 4, 5, 5])]]
    return [pair for chain in chains for pair in itertools.pairwise(chain)]


def _as_told(random: Generator, names: list[str]) -> tuple[str, ...]:
    naming = random.random()
    if naming < 0.24:
        return montage.numbered(len(names))
    if naming < 0.28:
        return tuple(map(str, random.permutation(names)))
    if naming < 0.31 and len(names) > 2:
        names[random.integers(len(names))] = str(random.choice(["VEOG", "HEOG", "Fp1", "aux"]))
    return tuple(names)
