"""Real EEG, varied at random and carried to any headset, with the electrodes' own noise."""

import numpy as np
from numpy.random import Generator

from edgeclean.core.arrays import Floats
from training import people
from training.chance import between, low_passed, ramp, sign, wander
from training.eyes import HORIZONTAL, LID
from training.headsets import EXTRAS, Headset
from training.people import Person


def draw_brain(
    random: Generator,
    study: list[Person],
    headset: Headset,
    maps: Floats,
    rate_hz: int,
    sleep: Floats,
) -> Floats:
    n = len(sleep)

    def excerpt(speed: float) -> tuple[Person, Floats]:
        person = study[random.integers(len(study))]
        length = len(person.background) - 1
        start, step = random.uniform(0, 2 * length), speed * people.RATE_HZ / rate_hz
        places = (start + step * np.arange(n)).astype(int) % (2 * length)
        return person, person.background[np.abs(places - length)].T  # it turns round at the ends

    def carried(speed: float) -> Floats:
        """Onto a head that may be mirrored or turned."""
        person, x = excerpt(speed)
        turn = [random.choice([-1, 1]), 1 if random.random() < 0.9 else -1, 1]
        gains = random.lognormal(0, random.uniform(0, 0.1), (len(headset.points), 1))
        mixing = headset.leads @ (gains * person.electrodes.interpolation(headset.points * turn))
        return np.asarray(mixing.astype(np.float32) @ x)

    x = carried(between(random, 0.8, 1.25))
    if random.random() < 0.25:
        x = 0.8 * x + random.uniform(0.2, 0.8) * carried(between(random, 0.8, 1.25))
    if random.random() < 0.3:  # slow waves, which the recordings' own filters took out
        x += between(random, 0.15, 1.5) * low_passed(
            carried(between(random, 0.15, 0.6)), 4, rate_hz
        )
    if sleep.any():
        x += sleep * _as_slow_waves(random, carried(between(random, 0.07, 0.3)), rate_hz)
    if random.random() < 0.2:  # brain activity that was taken out along with the eyes
        for source in (LID, HORIZONTAL):
            wave = random.permutation(excerpt(between(random, 0.6, 1.2))[1][:16])[0]
            x += between(random, 0.1, 0.6) * np.outer(maps[:, source], wave)
    if random.random() < 0.35:
        x += random.uniform(-0.6, 1.5) * low_passed(x, between(random, 1, 8), rate_hz)
    x *= between(random, 0.7, 1.4) if random.random() < 0.7 else between(random, 0.3, 2.5)
    if random.random() < 0.12:  # as when the wearer shuts the eyes or dozes off
        since_s = np.arange(n) / rate_hz - random.uniform(0, n / rate_hz)
        x *= 1 + (between(random, 0.4, 4) - 1) * ramp(since_s, between(random, 0.1, 9))
    return x


def _as_slow_waves(random: Generator, slowed: Floats, rate_hz: int) -> Floats:
    """Of sleep or anaesthesia: 0.5 to 3 Hz, coming and going, often sharper in their troughs."""
    waves = low_passed(slowed, 4, rate_hz)
    waves -= low_passed(waves, between(random, 0.1, 0.8), rate_hz)
    sizes, skew = waves.std(axis=1, keepdims=True) + 1e-6, sign(random) * random.uniform(0.01, 0.6)
    waves = sizes * np.expm1(skew * np.clip(waves / sizes, -3, 3)) / skew
    depth = wander(random, (waves.shape[1],), between(random, 0.03, 0.4), rate_hz)
    depth = low_passed(np.exp(random.uniform(0.1, 0.6) * depth), 1, rate_hz)
    return np.asarray(between(random, 0.6, 6) * depth * waves)


def draw_electrode_noise(random: Generator, headset: Headset, rate_hz: int, n: int) -> Floats:
    leads = headset.leads.copy()
    leads[:, -EXTRAS:] *= random.random()  # the reference is often the best fitted
    leads = leads[:, leads.any(axis=0)].astype(np.float32)
    shape, times_s = (leads.shape[1], n), np.arange(n, dtype=np.float32) / rate_hz

    def sizes(low: float, high: float) -> Floats:
        spread: Floats = random.lognormal(0, 0.4, (shape[0], 1)).astype("f4")
        return between(random, low, high) * spread

    x = sizes(0.2, 3) * random.standard_normal(shape, np.float32)
    x += sizes(0.2, 2.5) * wander(random, shape, between(random, 1, 10), rate_hz)
    drift = wander(random, shape, 0.01, rate_hz)
    x += sizes(1.5, 70) * low_passed(drift, between(random, 0.05, 5), rate_hz)
    if random.random() < 0.25:  # electrodes that are still settling
        settling = np.exp(-times_s / between(random, 1, 40))
        x += sizes(100, 3000) * random.normal(random.normal(), 1, (shape[0], 1)) * settling
    if random.random() < 0.25:
        mains_hz = random.normal(random.choice([50, 60]), 0.1)
        x += sizes(3, 300) * np.sin(2 * np.pi * mains_hz * times_s)
    return np.asarray(leads @ x)
