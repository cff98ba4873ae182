"""Makes up a recording whose eyes are known: a person, a headset, eyes and mishaps."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import FRAME_RATE_HZ, HEAD_FRAMES, AdaptiveFilter
from training.background import draw_brain, draw_electrode_noise
from training.chance import Coupling, between, ramp
from training.disturbances import add_faults, draw_decoys, draw_slow_waves
from training.eye_maps import draw_eye_maps
from training.eyes import Eyes
from training.headsets import Headset, draw_headset
from training.people import People

SECONDS = 80
STUDY_SHARES = {"eegmat": 0.5, "eegmmidb": 0.25, "children": 0.25}


class Recording(NamedTuple):
    names: tuple[str, ...]
    rate_hz: int
    background: Floats
    disturbances: Floats
    ocular: Floats
    maps: Floats
    eyes: Eyes

    @property
    def recorded(self) -> Floats:
        return self.background + self.disturbances + self.ocular

    def kernel(self, layers: Mapping[str, Floats]) -> AdaptiveFilter:
        kernel = AdaptiveFilter(self.rate_hz, self.names, HEAD_FRAMES[-1] / FRAME_RATE_HZ)
        kernel.use(layers)
        return kernel


def draw_recording(random: Generator, people: People) -> Recording:
    headset = draw_headset(random)
    channels = len(headset.names)
    rate_hz = 256 if random.random() < (0.7 if channels <= 4 else 0.15) else 128
    n = SECONDS * rate_hz + 1
    study = str(random.choice(list(STUDY_SHARES), p=list(STUDY_SHARES.values())))
    coupling, blink = _draw_amplifier(random, people, is_high_passed=study == "children")
    awake_s, sleep = _draw_sleep(random, headset, np.arange(n) / rate_hz)
    eyes = Eyes(random, rate_hz, n, coupling, blink, awake_s)
    maps = draw_eye_maps(random, headset, people)
    ocular = _projected(random, maps, eyes.sources, rate_hz)

    background = draw_brain(random, people[study], headset, maps, rate_hz, sleep)
    noise = draw_electrode_noise(random, headset, rate_hz, n)
    background = (
        background + coupling.passed(noise, rate_hz)
        if study == "children"
        else coupling.passed(background + noise, rate_hz)
    )
    disturbances = draw_decoys(random, headset, rate_hz, n)
    if sleep.any() and (
        channels > 2 or not headset.is_near_eyes
    ):  # or they could not be told from eyes
        disturbances += sleep * draw_slow_waves(random, headset, rate_hz, n)
    disturbances = coupling.passed(disturbances, rate_hz)
    disturbances += add_faults(random, background, ocular, rate_hz)
    return Recording(headset.names, rate_hz, background, disturbances, ocular, maps, eyes)


def _draw_sleep(random: Generator, headset: Headset, times_s: Floats) -> tuple[float, Floats]:
    """How long the eyes move, and from 0 to 1 how deep the sleep is at each time."""
    few = len(headset.names) <= 3  # so few channels are most often a sleeper's or a patient's
    if random.random() > (0.06 if not few else 0.2 if headset.is_near_eyes else 0.65):
        return 0 if random.random() < 0.06 else np.inf, 0 * times_s
    if random.random() < (0.5 if headset.is_near_eyes else 0.85):
        return 0, 0 * times_s + 1
    awake_s = random.uniform(0.15, 0.5) * SECONDS
    return awake_s, ramp(times_s - awake_s, between(random, 5, 40))


def _draw_amplifier(
    random: Generator, people: People, is_high_passed: bool
) -> tuple[Coupling, Floats | None]:
    """Its coupling, and perhaps a blink that was recorded through one like it."""
    if random.random() > (0.75 if is_high_passed else 0.25):
        return Coupling(), None
    blinks = [p.blink for study in people.values() for p in study if p.blink is not None]
    if blinks and random.random() < 0.35:
        return Coupling(1, between(random, 0.4, 2)), blinks[random.integers(len(blinks))]
    corner_hz = between(random, 0.4 if random.random() < 0.5 else 0.05, 3)
    return Coupling(int(random.integers(1, 3)), corner_hz), None


def _projected(random: Generator, maps: Floats, sources: Floats, rate_hz: int) -> Floats:
    """No two events have quite the same map."""
    unevenness = between(random, 0.005, 0.05 if random.random() < 0.7 else 0.15)
    errors = np.repeat(maps, 2, axis=1) * random.normal(0, unevenness, (len(maps), 6))
    times_s, knots_s = np.arange(sources.shape[1]) / rate_hz, np.arange(SECONDS + 1)
    changes = [np.interp(times_s, knots_s, knots) for knots in random.normal(size=(6, SECONDS + 1))]
    waves = np.vstack([sources, np.repeat(sources, 2, axis=0) * changes], dtype=np.float32)
    return np.asarray(np.hstack([maps, errors], dtype=np.float32) @ waves)
