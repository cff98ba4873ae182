"""Real clean EEG, varied at random and carried to any headset, with an amplifier's own noise.

The recordings are EEG During Mental Arithmetic Tasks, by Zyma, Tukaev, Seleznov, Kiyono, Popov,
Chernykh and Shpenkov (Data 4(1):14, 2019), from PhysioNet under ODC-By 1.0.
"""

from pathlib import Path

import edfio
import numpy as np
from numpy.random import Generator
from scipy import signal

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from training.chance import between, low_passed, ramp, wander
from training.headsets import EARS, TEN_TWENTY, Headset, distances_deg

STORED_HZ = 250
RECORDED_AT = np.array([montage.position(name) for name in TEN_TWENTY])


def read_people(folder: Path) -> list[Floats]:
    """Each file's (19, n) microvolts, against linked ears."""
    people = []
    for path in sorted(folder.glob("Subject*.edf")):
        channels = {montage.electrode(one.label): one for one in edfio.read_edf(path).signals}
        rate_hz = round(channels["CZ"].sampling_frequency)
        rows = [channels[name.upper()].data[rate_hz : -3 * rate_hz] for name in TEN_TWENTY]
        people.append(np.float32(signal.resample_poly(rows, STORED_HZ, rate_hz, axis=1)))
    if not people:
        raise FileNotFoundError(f"{folder} holds no Subject*.edf")
    return people


def draw_background(
    random: Generator, people: list[Floats], headset: Headset, maps: Floats, rate_hz: int, n: int
) -> Floats:
    def excerpt(speed: float, rows: slice | list[int] = slice(None)) -> Floats:
        person = people[random.integers(len(people))]
        length = person.shape[1] - 1
        places = random.uniform(0, length) + np.arange(n) * speed * STORED_HZ / rate_hz
        places = np.abs((places + length) % (2 * length) - length)  # it turns round at the ends
        return person[rows][:, np.rint(places).astype(int)]

    def carried() -> Floats:
        return np.float32(headset.leads @ _interpolation(random, headset.points))

    channels = len(headset.leads)
    x = carried() @ excerpt(between(random, 0.8, 1.25))
    if random.random() < 0.3:
        x = 0.8 * x + random.uniform(0.2, 0.8) * carried() @ excerpt(between(random, 0.8, 1.25))
    if random.random() < 0.35:  # slow waves, which the recordings' own filter took out
        slow = low_passed(carried() @ excerpt(between(random, 0.15, 0.6)), 4, rate_hz)
        x = x + between(random, 0.15, 1.5) * slow
    if random.random() < 0.35:  # their authors' ICA took brain activity out along with the eyes
        for source in (0, 2):
            wave = excerpt(between(random, 0.6, 1.2), [random.integers(len(TEN_TWENTY))])
            x = x + between(random, 0.1, 0.7) * maps[:, [source]] * wave
    if random.random() < 0.4:
        x = x + random.uniform(-0.6, 1.5) * low_passed(x, between(random, 1, 8), rate_hz)
    x = x * (between(random, 0.7, 1.4) if random.random() < 0.7 else between(random, 0.3, 2.5))
    if random.random() < 0.12:  # as when the wearer shuts the eyes or dozes off
        change = ramp(
            np.arange(n) / rate_hz - random.uniform(0, n / rate_hz), between(random, 0.1, 9)
        )
        x = x * (1 + (between(random, 0.4, 4) - 1) * change)

    def per_channel(low: float, high: float) -> Floats:
        return between(random, low, high) * random.lognormal(0, 0.4, (channels, 1))

    x = x + per_channel(0.2, 3) * random.standard_normal((channels, n), np.float32)
    x = x + per_channel(0.2, 2.5) * wander(random, (channels, n), between(random, 1, 10), rate_hz)
    drift = wander(random, (channels + 1, n), 0.01, rate_hz)
    drift = low_passed(drift, between(random, 0.05, 5), rate_hz)
    x += per_channel(1.5, 70) * (drift[1:] + random.uniform(0, 1) * drift[0])
    times_s = np.arange(n) / rate_hz
    if random.random() < 0.3:  # electrodes that are still settling
        settling = np.exp(-times_s / between(random, 1, 40))
        x += (
            between(random, 100, 3000) * random.normal(random.normal(), 1, (channels, 1)) * settling
        )
    if random.random() < 0.3:
        x += per_channel(3, 300) * np.sin(
            2 * np.pi * random.normal(random.choice([50, 60]), 0.1) * times_s
        )
    return x


def _interpolation(random: Generator, points: Floats) -> Floats:
    """From the recorded electrodes to these points, on a head that may be mirrored or turned."""
    points = points * [random.choice([-1, 1]), 1 if random.random() < 0.85 else -1, 1]
    known = np.vstack([RECORDED_AT, EARS])  # the ears were the reference, so they hold zero

    def kernel(at: Floats) -> Floats:
        return np.exp(-distances_deg(at, known) / 60)

    weights = np.linalg.solve(kernel(known), kernel(points).T).T[:, : len(RECORDED_AT)]
    return weights * random.lognormal(0, random.uniform(0, 0.1), (len(points), 1))
