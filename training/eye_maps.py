"""How a headset sees the lid, and vertical and horizontal gaze: modelled, or as measured."""

import numpy as np
from numpy.random import Generator

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from training.chance import between, sign
from training.eyes import HORIZONTAL, LID, VERTICAL
from training.headsets import EXTRAS, Headset
from training.people import People
from training.scalp import Electrodes, distances_deg

UNITS_AT = np.array([montage.direction(-18, 0), montage.direction(54, 0)])  # Fp1 and F8


def draw_eye_maps(random: Generator, headset: Headset, people: People) -> Floats:
    """(channels, 3): about 1 at Fp1, or at F8 for horizontal gaze."""
    points = np.vstack([UNITS_AT, headset.points])
    ears = slice(-EXTRAS, 2 - EXTRAS)
    fields = (_dipoles if random.random() < 0.35 else _slopes)(random, points)
    fields -= random.random() * fields[ears].mean(axis=0)
    fields /= np.abs([fields[0, LID], fields[0, VERTICAL], fields[1, HORIZONTAL]])
    if not headset.reaches_face:  # which no recording did
        everyone = [person for study in people.values() for person in study]
        blinks = [(p.electrodes, m) for p in everyone if (m := p.blink_map) is not None]
        glances = [(p.electrodes, m) for p in everyone if (m := p.horizontal_map) is not None]
        if blinks and random.random() < 0.4:
            fields[:, LID] = _carried(random, blinks, points)
        if glances and random.random() < 0.2:
            fields[:, HORIZONTAL] = _carried(random, glances, points, is_odd=True)
        fields[ears, HORIZONTAL] = random.uniform(0.15, 0.6) * np.array([-1, 1])
    if random.random() < 0.8:  # the eyeball lies deeper than the lid, so its field is broader
        power = random.uniform(0.45, 0.85) if random.random() < 0.75 else 1
        fields[:, VERTICAL] = np.sign(fields[:, LID]) * np.abs(fields[:, LID]) ** power
    fields *= 1 + random.normal(0, random.uniform(0.02, 0.15), (len(points), 1))
    fields[:, :HORIZONTAL] += random.normal(0, 0.07) * fields[:, [HORIZONTAL]]
    fields[:, HORIZONTAL] += random.normal(0, 0.08) * fields[:, LID]
    fields += random.normal(0, between(random, 0.001, 0.02), fields.shape)
    return np.asarray(sign(random) * headset.leads @ fields[len(UNITS_AT) :])


def _carried(
    random: Generator,
    measured: list[tuple[Electrodes, Floats]],
    points: Floats,
    is_odd: bool = False,
) -> Floats:
    """One person's map. Its mirror image is blended in, since a few events leave it noisy."""
    electrodes, values = measured[random.integers(len(measured))]
    direct, mirrored = (
        electrodes.interpolation(points * [side, 1, 1]) @ values for side in (1, -1)
    )
    share = random.random()
    return np.asarray(share * direct + (1 - share) * (-mirrored if is_odd else mirrored))


def _dipoles(random: Generator, points: Floats) -> Floats:
    depth, softness = random.uniform(0.8, 0.95), between(random, 0.08, 0.4)
    power, elevation = random.uniform(1.2, 1.8), random.uniform(-32, -22)
    moments = np.array(
        [(0, random.uniform(0, 0.6), 1), (0, random.uniform(-0.1, 0.2), 1), (1, 0, 0)]
    )
    rays = np.array([points - depth * montage.direction(at, elevation) for at in (-22, 22)])
    fields = rays @ moments.T / (np.sum(rays**2, 2, keepdims=True) + softness) ** power
    return np.asarray(fields.sum(axis=0))


def _slopes(random: Generator, points: Floats) -> Floats:
    """Fields that fall exponentially along the scalp."""

    def field(azimuth_deg: float, elevation_deg: float, length_deg: float) -> Floats:
        away_deg = distances_deg(points, montage.direction(azimuth_deg, elevation_deg))
        return np.asarray(np.exp(-np.hypot(away_deg, 12) / length_deg))

    length_deg, apart_deg = random.uniform(22, 48), random.uniform(5, 25)
    below = np.where(points[:, 2] < -0.68, -random.uniform(0.2, 1.5), 1)
    lid, vertical = (
        below * (field(apart_deg, -8, reach) + field(-apart_deg, -8, reach))
        for reach in (length_deg, length_deg * random.uniform(1, 1.35))
    )
    temple_deg, reach_deg = random.uniform(35, 60), random.uniform(22, 45)
    horizontal = field(temple_deg, -20, reach_deg) - field(-temple_deg, -20, reach_deg)
    return np.column_stack([lid, vertical, horizontal])
