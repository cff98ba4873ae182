"""Failing electrodes and odd signals."""

import numpy as np
import pytest
import safety
from floors import assert_below
from helpers import CYTON, band_pass, gain_db, simulate, split_randomly
from wearers import FLOOR_DB, RATE, at, cleaned, wearer

import edgeclean


@pytest.mark.parametrize("seed", range(40))
def test_no_fault_on_any_headset_makes_it_add_signal(seed):
    case = safety.draw_case(seed, seconds=30)
    assert safety.excess_uv(case, delay_s=0.2) < 60


@pytest.mark.parametrize("names", [("VEOG",), ("HEOG",), ("VEOG", "HEOG"), ("Cz",), ("O1", "O2")])
def test_names_with_no_forehead_are_no_trouble(names):
    assert np.isfinite(cleaned(simulate(10, RATE, names).recorded, names)).all()


@pytest.mark.parametrize("name", ["HEOG", "VEOG", "ch1"])
def test_a_lone_channel_is_cleaned_alike_under_any_name(name):
    x = wearer().recorded[:1]
    assert np.array_equal(cleaned(x, [name]), cleaned(x, ["Fp1"]))


def step(x, channel):
    x[channel, 20 * RATE :] += 5000


def pop(x, channel):
    x[channel, 20 * RATE :] += 400 * np.exp(-np.arange(40 * RATE) / (0.2 * RATE))


def rail(x, channel):
    x[channel, at(14, 20)] = 187500


def noise(x, channel):
    x[channel, at(14, 20)] += np.random.default_rng(0).normal(0, 1000, 6 * RATE)


def movement(x, _):
    x[:, at(17, 20)] += band_pass(np.random.default_rng(0).normal(0, 5000, x.shape), RATE, 1, 6)[
        :, at(17, 20)
    ]


def gap(x, _):
    x[:, 20 * RATE :] += np.random.default_rng(0).normal(0, 1000, (8, 1))
    x[:, at(18, 20)] = np.nan


def all_flat(x, _):
    x[:, at(0, 20)] = 0


@pytest.mark.parametrize("channel", [0, 3])
@pytest.mark.parametrize("fault", [step, pop, rail, noise, movement, gap, all_flat])
def test_it_recovers_within_ten_seconds(fault, channel):
    for seed in range(2):
        simulation, x = wearer(seed), wearer(seed).recorded
        undisturbed_db = gain_db(simulation, cleaned(x), after_s=30)
        fault(x, channel)
        removed = np.nan_to_num(x - cleaned(x))
        assert gain_db(simulation, simulation.recorded - removed, after_s=30) > undisturbed_db - 8


@pytest.mark.parametrize("channel", [0, 1, 3, 6])
@pytest.mark.parametrize("fault", [step, pop, rail, noise])
def test_a_bad_channel_never_spreads(fault, channel):
    worst_uv = 0
    for shift in range(0, 4 * RATE, 97):  # so that some faults strike inside zones
        ocular = wearer().ocular[:, shift : shift + 30 * RATE]
        x = np.roll(wearer().recorded, -shift, axis=1)
        fault(x, channel)
        x = x[:, at(0, 30)]
        removed = np.delete(x - cleaned(x), channel, axis=0)
        excess = np.abs(removed) - np.abs(np.delete(ocular, channel, axis=0))
        worst_uv = max(worst_uv, excess[:, at(13, 25)].max())
    # No more than a gaze's offset. But a rail on the forehead can hide a blink's rise, and its fall
    # is then taken for a gaze, and held.
    assert_below(worst_uv, 130, reached=190 if fault is rail and channel < 2 else None)


@pytest.mark.parametrize("value", [0, 187500, np.nan])
def test_a_dead_channel_is_left_alone(value):
    simulation, x = wearer(), wearer().recorded
    x[2] = value
    result = cleaned(x)
    assert np.array_equal(result[2], x[2], equal_nan=True)
    result[2] = simulation.clean[2]
    assert gain_db(simulation, result) > FLOOR_DB


@pytest.mark.parametrize("seed", range(30))
def test_any_mixture_of_odd_signals_is_safe_in_any_blocks(seed):
    random = np.random.default_rng(seed)
    rate, count = (
        int(random.choice([50, 125, 160, 250, 512, 2000])),
        int(random.choice([1, 2, 3, 8])),
    )
    x = simulate(30, rate, CYTON[:count], seed).recorded
    times_s = np.arange(x.shape[1]) / rate
    oddities = [
        lambda part: 0 * part,
        lambda part: 0 * part + part[:1],
        lambda part: 0 * part + 50 * np.sin(2 * np.pi * 10 * times_s[: part.shape[1]]),
        lambda part: 0 * part + 100 * times_s[: part.shape[1]],
        lambda part: part + random.normal(0, 10 ** random.uniform(1, 6), part.shape),
        lambda part: part + random.normal(0, 1e4, (len(part), 1)),
        lambda part: np.round(part, -2),
    ]
    for _ in range(random.integers(1, 6)):
        start_s, length_s = max(0, random.uniform(-8, 28)), random.exponential(8)
        span = np.s_[
            : random.integers(1, count + 1), int(start_s * rate) : int((start_s + length_s) * rate)
        ]
        x[span] = oddities[random.integers(len(oddities))](x[span])
    names, delay = CYTON[:count] if seed % 3 else count, [0, 0.05, 0.2, 1][seed % 4]
    whole = edgeclean.clean(x, rate, names, delay=delay)
    cleaner = edgeclean.Cleaner(rate, names, delay=delay)
    parts = [cleaner.process(x[:, part]) for part in split_randomly(x.shape[1], seed)]
    assert np.array_equal(np.hstack([*parts, cleaner.flush()]), whole.samples)
    assert cleaner.pop_zones() == whole.zones
    for zone in whole.zones:
        assert 0 <= zone.start < zone.stop <= 30
        span = np.s_[:, round(zone.start * rate) : round(zone.stop * rate)]
        x[span] = whole.samples[span]
    assert np.array_equal(x, whole.samples)
