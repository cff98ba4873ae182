"""Makes up recordings, runs the real kernel on them, and pairs what it saw with the truth."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from edgeclean.core.arrays import Floats
from edgeclean.kernels import native
from edgeclean.kernels.reference.adaptive.features import FEATURES
from edgeclean.kernels.reference.adaptive.spatial import FRAME_RATE_HZ, HOP, JUDGED_AGE, SOURCES
from edgeclean.methods.adaptive import make_kernel
from edgeclean.methods.adaptive.tuning import HEAD_FRAMES, TUNING
from edgeclean.methods.base import Setup
from training.background import draw_background
from training.chance import between, low_passed
from training.disturbances import add_faults, draw_decoys, draw_slow_waves
from training.eyes import Eyes
from training.headsets import draw_headset, eye_maps

SECONDS = 60
HOPS = SECONDS * FRAME_RATE_HZ // HOP


class Recording(NamedTuple):
    names: tuple[str, ...]
    rate_hz: int
    background: Floats
    disturbances: Floats
    ocular: Floats
    maps: Floats
    eyes: Eyes


class Example(NamedTuple):
    """Each field has a row for each hop. Sizes are in units of the background's."""

    features: Floats
    scales: Floats
    """(2,): what each beam was divided by."""
    overlap: Floats
    """The cosine between the two maps."""
    velocities: Floats
    """(heads, 2, HOP): the ocular signal's, as nearly as the maps can give them."""
    resting: Floats
    """(heads,): whether there is no ocular signal at all."""
    out_of_reach: Floats
    """The ocular energy that the maps cannot give."""
    labels: Floats
    """Each source's mask, then blink, closing and disturbed."""


def draw_recording(random: Generator, people: list[Floats], asleep: bool = False) -> Recording:
    headset = draw_headset(random)
    rate_hz = 256 if len(headset.names) <= 4 or random.random() < 0.25 else 128
    n = SECONDS * rate_hz + 1
    maps, eyes = eye_maps(random, headset), Eyes(random, rate_hz, SECONDS + 1)
    sources = eyes.sources[:, :n] * (not asleep)
    eyes.blinking &= not asleep
    eyes.closing &= not asleep
    # No two blinks have quite the same map.
    variation = maps[:, :1] * random.normal(0, between(random, 0.005, 0.05), (len(maps), 2))
    ocular = maps @ sources + variation @ (sources[0] * _slowly_changing(random, n, rate_hz))
    background = draw_background(random, people, headset, maps, rate_hz, n)
    disturbances = draw_decoys(random, headset, rate_hz, n)
    if asleep and len(headset.names) > 2:  # fewer channels could not tell these from eyes
        disturbances += draw_slow_waves(random, headset, rate_hz, n)
    if random.random() < (0.8 if "TP9" in headset.names else 0.25):  # an AC-coupled amplifier
        corner_hz = between(random, 0.05, 1.6)
        for _ in range(random.integers(1, 3)):
            for part in (background, disturbances, ocular):
                part -= low_passed(part, corner_hz, rate_hz)
    disturbances += add_faults(random, background, ocular, rate_hz)
    return Recording(headset.names, rate_hz, background, disturbances, ocular, maps, eyes)


def _slowly_changing(random: Generator, n: int, rate_hz: int) -> Floats:
    knots = random.normal(size=(2, SECONDS + 1))
    return np.array([np.interp(np.arange(n) / rate_hz, np.arange(SECONDS + 1), k) for k in knots])


def make_example(recording: Recording, weights: Floats) -> Example:
    setup = Setup(recording.rate_hz, recording.names, None, native)
    kernel = make_kernel(setup, weights, len(HEAD_FRAMES) - 1)
    trace = kernel.trace(recording.background + recording.disturbances + recording.ocular)
    features, scales, maps = np.split(trace, [FEATURES, FEATURES + SOURCES], axis=1)
    maps = maps.reshape(HOPS, SOURCES, -1)

    step = recording.rate_hz // FRAME_RATE_HZ
    ocular, background = recording.ocular[:, ::step], recording.background[:, ::step]
    disturbances = ndimage.uniform_filter1d(recording.disturbances, step)[:, ::step]
    # The frames that each head estimates in each hop: (HOPS, heads, HOP).
    ends = HOP * np.arange(1, HOPS + 1)
    frames = ends[:, None, None] - np.array(HEAD_FRAMES)[:, None] + np.arange(1, HOP + 1)
    frames = np.clip(frames, 0, ocular.shape[1] - 1)

    gram = maps @ maps.transpose(0, 2, 1)
    to_sources = np.linalg.inv(gram + np.diag([1e-4, 0.02])) @ maps
    velocity = np.diff(ocular, prepend=ocular[:, :1]).T
    velocities = to_sources[:, None] @ velocity[frames].swapaxes(2, 3)
    deflection = _leaky_sum(velocity.T).T[frames[:, -1, -1], :, None]
    out_of_reach = np.sum(
        (deflection - maps.transpose(0, 2, 1) @ (to_sources @ deflection)) ** 2, (1, 2)
    )
    unit = max(2, 1.5 * np.median(np.abs(_leaky_sum(np.diff(background))), axis=1).mean())
    eyes = recording.eyes
    labels = [
        *_masks(recording.maps, ocular, background, disturbances)[:, ends - 1 - JUDGED_AGE],
        eyes.blinking[frames[:, -1, -1] * step],
        eyes.closing[frames[:, -1, -1] * step],
        _disturbed(recording.maps, disturbances, unit)[ends - 1],
    ]
    return Example(
        np.float16(features),
        np.float32(np.minimum(scales / unit, 1e3)),
        np.float32(gram[:, 0, 1]),
        np.float32(velocities / unit),
        np.abs(ocular).max(axis=0)[frames[:, :, -1]] < 0.3,
        np.float32(out_of_reach / unit**2),
        np.transpose(labels).astype(bool),
    )


def _leaky_sum(velocities: Floats) -> Floats:
    return signal.lfilter([1], [1, -TUNING.deflection_decay], velocities)


def _middle_band(frames: Floats) -> Floats:
    """As the kernel's deflections."""
    taps = np.convolve(np.repeat([1 / 4, 0], [4, 12]) - 1 / 16, [1, -1])
    return signal.lfilter(taps, [1, -TUNING.deflection_decay], frames - frames[:, :1])


def _sudden_power(disturbances: Floats) -> Floats:
    """Less what has gone on for long enough to be learned as background."""
    power = _middle_band(disturbances) ** 2
    lag = 4 * FRAME_RATE_HZ
    before = ndimage.minimum_filter1d(ndimage.uniform_filter1d(power, 64), lag, origin=lag // 2 - 1)
    return np.maximum(0, power - 20 * before)


def _masks(maps: Floats, ocular: Floats, background: Floats, disturbances: Floats) -> Floats:
    """Where one source stands above the other, the disturbances, and a share of the background."""
    lid = maps[:, 0] / np.linalg.norm(maps[:, 0])
    deflection = _middle_band(ocular)
    vertical = (lid @ deflection) ** 2
    sideways = maps[:, 2] - (lid @ maps[:, 2]) * lid
    horizontal = (sideways @ deflection) ** 2 / (sideways @ sideways + 1e-3)
    rest = 3 * _sudden_power(disturbances).sum(axis=0)
    usual = 2 * np.median(_middle_band(background) ** 2, axis=1).mean()
    return np.array(
        [vertical > 3 * horizontal + rest + 6 * usual, horizontal > 2 * vertical + rest + usual]
    )


def _disturbed(maps: Floats, disturbances: Floats, unit: float) -> Floats:
    """Where gross faults have covered most of the blink's map within the last half second."""
    gross = ndimage.maximum_filter1d(_sudden_power(disturbances), 32, origin=15) > (20 * unit) ** 2
    return maps[:, 0] ** 2 @ gross > 0.75 * maps[:, 0] @ maps[:, 0]
