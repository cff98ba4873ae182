"""What is not eyes and must stay: large brain events, muscle, movement and failing electrodes."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from training.chance import between, low_passed, ramp, sign, wander
from training.headsets import EXTRAS, Headset
from training.scalp import distances_deg

EVENT_S = 6


def draw_decoys(random: Generator, headset: Headset, rate_hz: int, n: int) -> Floats:
    """Events that ride on the signal. A wearer has a few kinds, each of which may recur."""
    decoys = np.zeros((len(headset.leads), n), np.float32)
    times_s = np.arange(EVENT_S * rate_hz) / rate_hz
    kinds: list[Callable[..., Floats]] = [
        _evoked,
        _spike_wave,
        _k_complex,
        _rhythm,
        _muscle,
        _pop,
        _pop,
        _movement,
    ]
    for _ in range(random.choice(5, p=[0.25, 0.25, 0.2, 0.2, 0.1])):
        kind = kinds[random.integers(len(kinds))]
        pattern = _patch(random, headset)
        for start in random.integers(0, n, random.geometric(0.22)):
            if kind in (_pop, _movement, _muscle):
                pattern = _electrical_pattern(random, headset, single=kind is _pop)
            event = pattern * kind(random, times_s, rate_hz, len(pattern))
            decoys[:, start : start + len(times_s)] += event[:, : n - start]
    return decoys


def draw_slow_waves(random: Generator, headset: Headset, rate_hz: int, n: int) -> Floats:
    """A sleeper's, which are largest at the front but reach the whole head."""
    waves = np.zeros((len(headset.leads), n))
    times_s = np.arange(EVENT_S * rate_hz) / rate_hz
    for start in random.integers(-len(times_s) // 2, n, random.integers(4, 40)):
        centre = montage.direction(random.normal(0, 20), random.uniform(10, 70))
        distances = distances_deg(headset.points, centre) / between(random, 55, 140)
        field = np.exp(-0.5 * distances**2) * random.normal(1, 0.08, len(distances))
        field[-EXTRAS:] *= random.uniform(0, 0.5)
        event = np.outer(headset.leads @ field, _k_complex(random, times_s)) * random.uniform(
            0.3, 1
        )
        event = event[:, max(0, -start) : n - start]
        waves[:, max(0, start) :][:, : event.shape[1]] += event
    return waves


def _patch(random: Generator, headset: Headset) -> Floats:
    """A broad field over the cortex, most often fronto-central."""
    centre = montage.direction(random.uniform(-180, 180), random.uniform(10, 90))
    if random.random() < 0.5:
        centre = montage.direction(random.normal(0, 25), random.uniform(35, 90))
    field = np.exp(-0.5 * (distances_deg(headset.points, centre) / between(random, 25, 70)) ** 2)
    field[-EXTRAS:] *= 0.5
    return (headset.leads @ (field * random.normal(1, 0.08, len(field))))[:, None]


def _electrical_pattern(random: Generator, headset: Headset, single: bool) -> Floats:
    channels = len(headset.leads)
    if single:  # the first electrodes are on the forehead, where a pop looks most like an eye
        return np.eye(channels)[:, [random.integers(random.choice([min(2, channels), channels]))]]
    chosen = random.random((channels, 1)) < random.uniform(0.3, 1.5)
    return chosen * random.normal(random.choice([0, 1]), between(random, 0.05, 1), (channels, 1))


def _bump(times_s: Floats, at_s: float, width_s: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((times_s - at_s) / width_s) ** 2))


def _evoked(random: Generator, times_s: Floats, *_: int) -> Floats:
    at_s = 0.5 + np.cumsum(random.uniform(0.06, 0.2, random.integers(1, 4)))
    waves = [(-1) ** k * random.uniform(0.3, 1) * _bump(times_s, at, between(random, 0.02, 0.12))
             for k, at in enumerate(at_s)]  # fmt: skip
    return np.asarray(sign(random) * between(random, 15, 70) * sum(waves))


def _spike_wave(random: Generator, times_s: Floats, *_: int) -> Floats:
    period_s, spike_s = random.uniform(0.25, 0.45), between(random, 0.008, 0.025)
    wave, lag_s = sign(random) * random.uniform(0.3, 0.9), random.uniform(0.1, 0.2)
    starts_s = 0.3 + period_s * np.arange(random.choice([1, 1, 3, 8]))
    cycles = [_bump(times_s, at, spike_s) + wave * _bump(times_s, at + lag_s, lag_s / 2.5)
              for at in starts_s]  # fmt: skip
    return np.asarray(sign(random) * between(random, 40, 250) * sum(cycles))


def _k_complex(random: Generator, times_s: Floats, *_: int) -> Floats:
    """A sharp wave and a slower one back, or else a few slow waves."""
    if random.random() < 0.5:
        width_s = between(random, 0.05, 0.14)
        back = _bump(
            times_s, 3 + random.uniform(2, 3.5) * width_s, random.uniform(1.2, 2.5) * width_s
        )
        wave = _bump(times_s, 3, width_s) - random.uniform(0.4, 1) * back
        return sign(random) * between(random, 50, 250) * wave
    period_s = between(random, 0.45, 1.5)
    envelope = _bump(times_s, 3, period_s * between(random, 0.3, 1))
    phase = 2 * np.pi * ((times_s - 3) / period_s + random.random())
    return np.asarray(between(random, 50, 250) * envelope * np.sin(phase))


def _rhythm(random: Generator, times_s: Floats, *_: int) -> Floats:
    envelope = _bump(times_s, 3, between(random, 0.2, 1))
    return np.asarray(
        between(random, 15, 80) * envelope * np.sin(2 * np.pi * random.uniform(4, 15) * times_s)
    )


def _burst(random: Generator, times_s: Floats) -> Floats:
    edge_s = between(random, 0.03, 0.4)
    return ramp(times_s, edge_s) * ramp(between(random, 0.4, 5) - times_s, edge_s)


def _muscle(random: Generator, times_s: Floats, rate_hz: int, channels: int) -> Floats:
    noise = random.standard_normal((channels, len(times_s)))
    noise -= low_passed(noise, between(random, 5, 25), rate_hz)
    return between(random, 15, 300) * _burst(random, times_s) * noise


def _pop(random: Generator, times_s: Floats, *_: int) -> Floats:
    size_uv = between(random, 50, 500) if random.random() < 0.7 else between(random, 500, 1e5)
    rise = ramp(times_s, 0.004 if random.random() < 0.7 else between(random, 0.004, 0.025))
    return np.asarray(sign(random) * size_uv * rise * np.exp(-times_s / between(random, 0.01, 0.8)))


def _movement(random: Generator, times_s: Floats, rate_hz: int, channels: int) -> Floats:
    corner_hz = between(random, 0.5, 6)
    noise = wander(random, (random.choice([1, channels]), len(times_s)), corner_hz, rate_hz)
    noise = low_passed(noise, 3 * corner_hz, rate_hz)
    return between(random, 60, 5000) * _burst(random, times_s) * noise


def add_faults(random: Generator, rest: Floats, ocular: Floats, rate_hz: int) -> Floats:
    """Lets electrodes fail, changing both parts of the signal. Returns what it added."""
    channels, n = rest.shape
    added = np.zeros_like(rest)
    for _ in range(random.choice(4, p=[0.55, 0.25, 0.12, 0.08])):
        rows = [int(random.integers(channels))]
        start = max(0, int(random.uniform(-0.15, 1) * n))
        span = slice(start, min(n, start + int(between(random, 0.3, 80) * rate_hz)))
        kind = random.choice(["step", "spike", "rail", "die", "noise", "noise"])
        if kind in ("step", "spike"):
            rows = rows if random.random() < 0.5 else list(range(channels))
            span = slice(start, n if kind == "step" else start + random.integers(1, 4))
            added[rows, span] += between(random, 80, 1e5) * random.normal(size=(len(rows), 1))
        elif kind == "noise":
            noise = wander(random, (span.stop - start,), between(random, 0.3, 40), rate_hz)
            added[rows, span] += between(random, 20, 3000) * noise
        else:
            kept = 0 if kind == "rail" else between(random, 0.003, 0.3)
            jump_uv = random.choice([0, 1]) * sign(random) * between(random, 300, 2e5)
            level_uv = rest[rows, start] + ocular[rows, start]
            rest[rows, span] = kept * rest[rows, span] + (1 - kept) * level_uv
            ocular[rows, span] *= kept
            added[rows, span] = kept * added[rows, span] + jump_uv
    return added
