"""Floors on the simulator, whose clean signal is known. Each is about 1 dB under its score."""

import numpy as np
import pytest
from floors import assert_above
from helpers import CYTON, band_pass, gain_db, simulate
from wearers import (
    CAP,
    FLOOR_DB,
    RATE,
    TIMES_S,
    WITH_EOG,
    at,
    cleaned,
    mixed,
    wearer,
    with_vertical,
)

import edgeclean
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.sources.demo.simulator import Simulation


def median_gain_db(rate=RATE, channels=CYTON, told=None, eyes="resting", after_s=5, **settings):
    simulations = (simulate(45, rate, channels, seed, eyes) for seed in range(3))
    results = (
        (s, edgeclean.clean(s.recorded, rate, told or channels, **settings)) for s in simulations
    )
    return np.median([gain_db(s, result.samples, rate, after_s) for s, result in results])


# Where a floor is missed. Most of the error is in a wearer's first sideways glances.
REACHED_DB = {"daisy": 18.1, "cap": 16.4, "eog": 19.5, "looking": 14.7, "none": 17.1}
HEADSETS = {
    "cyton": (250, CYTON, 18.1),
    "daisy": (125, OPENBCI_CHANNELS, 19.5),
    "cap": (1000, CAP, 17.5),
    "band": (200, ("Fp1", "Fp2", "T7", "T8"), 17.9),
    "pair": (500, ("Fp1", "Fp2"), 16.7),
    "single": (512, ("Fp1",), 14.7),
    "eog": (256, WITH_EOG, 22.8),
}


@pytest.mark.parametrize("headset", HEADSETS)
def test_each_headset(headset):
    rate, channels, floor_db = HEADSETS[headset]
    clean = simulate(45, rate, channels).clean
    changed = band_pass(clean - edgeclean.clean(clean, rate, channels).samples, rate)
    assert np.linalg.norm(changed) < 0.03 * np.linalg.norm(band_pass(clean, rate))
    assert_above(median_gain_db(rate, channels), floor_db, REACHED_DB.get(headset))


@pytest.mark.parametrize(
    ("eyes", "floor_db"), [("reading", 15.6), ("looking", 15.4), ("closing", 16.1)]
)
def test_eyes_that_are_never_still(eyes, floor_db):
    assert_above(median_gain_db(eyes=eyes), floor_db, REACHED_DB.get(eyes))


@pytest.mark.parametrize(("delay", "floor_db"), [(0, 7.0), (0.05, 17.2)])
def test_shorter_delays(delay, floor_db):
    assert median_gain_db(delay=delay) > floor_db


@pytest.mark.parametrize("rate", [128.05, 150, 199.9, 256.03])
def test_a_delay_for_closed_loops_cleans_as_well_at_any_rate(rate):
    assert edgeclean.Cleaner(rate, CYTON, delay=0.05).delay <= 0.05
    assert median_gain_db(rate, delay=0.05) > FLOOR_DB + 3


@pytest.mark.parametrize(("delay", "warnings"), [(0, 1), (0.046, 1), (0.047, 0), (None, 0)])
def test_a_delay_that_can_do_harm_is_warned_of_once(delay, warnings, caplog):
    cleaned(wearer().recorded[:, :500], delay=delay, eeg=CYTON[:4])
    assert sum("can do harm" in message for message in caplog.messages) == warnings


def test_a_longer_delay_changes_nothing():
    assert np.array_equal(cleaned(wearer().recorded, delay=2), cleaned(wearer().recorded))


NAMINGS = {
    "none": (8, 17.4),
    "reversed": (CYTON[::-1], 13.9),
    "one": (("a", "Fp2", "b", "c", "d", "e", "f", "g"), 17.4),
}


@pytest.mark.parametrize("naming", NAMINGS)
def test_the_data_overrule_missing_or_wrong_names(naming):
    names, floor_db = NAMINGS[naming]
    assert_above(median_gain_db(told=names, after_s=20), floor_db, REACHED_DB.get(naming))


@pytest.mark.parametrize("count", [1, 2, 3, 32, 64])
def test_any_number_of_unnamed_channels(count):
    assert median_gain_db(125, (CAP * 2)[:count], told=count, after_s=20) > FLOOR_DB - 2


@pytest.mark.parametrize(
    "mixing",
    [np.eye(8) - 1 / 8, np.eye(8)[[0, 1, 2, 2, 4, 4, 6, 7]], np.eye(8)[0] + 0.01 * np.eye(8)],
    ids=["averaged", "duplicated", "bridged"],
)
@pytest.mark.parametrize("names", [CYTON, 8], ids=["named", "unnamed"])
def test_dependent_channels(mixing, names):
    simulation = mixed(mixing, wearer())
    assert gain_db(simulation, cleaned(simulation.recorded, names), after_s=30) > FLOOR_DB - 2


def test_either_polarity():
    simulation = mixed(-np.eye(8), wearer())
    inverted_db = gain_db(simulation, cleaned(simulation.recorded))
    assert inverted_db == pytest.approx(gain_db(wearer(), cleaned(wearer().recorded)), abs=1)


def test_endless_blinking_does_not_become_background():
    simulation = with_vertical(200 * np.sin(np.pi * np.minimum(1, TIMES_S % 0.6 / 0.3)) ** 2)
    assert gain_db(simulation, cleaned(simulation.recorded), after_s=40) > FLOOR_DB


def test_the_map_follows_a_headset_that_slips_after_many_blinks():
    times_s = np.arange(600 * RATE) / RATE
    blinks_uv = 250 * np.sin(np.pi * np.minimum(1, times_s % 1 / 0.3)) ** 2
    ocular = np.outer([1, 1, 0.2, 0.2, 0.1, 0.1, 0, 0], blinks_uv)
    ocular[0, at(400, 600)] *= 0.6
    simulation = Simulation(simulate(600).clean, ocular, [])
    assert gain_db(simulation, cleaned(simulation.recorded), after_s=580) > 18


def test_faint_first_events_do_not_make_real_blinks_look_wild():
    simulation = Simulation(wearer().clean, wearer().ocular * np.where(TIMES_S < 22, 0.15, 1), [])
    assert gain_db(simulation, cleaned(simulation.recorded), after_s=23) > FLOOR_DB


def test_a_strong_rhythm_heavy_mains_and_steep_drift_pass_through():
    extra = 50 * np.sin(2 * np.pi * 10 * TIMES_S) + 400 * np.sin(2 * np.pi * 60.05 * TIMES_S)
    extra = np.linspace(1, 0.5, 8)[:, None] * extra + np.linspace(-150, 150, 8)[:, None] * TIMES_S
    assert gain_db(wearer(), cleaned(wearer().recorded + extra) - extra) > FLOOR_DB


@pytest.mark.parametrize("channels", [CYTON, CYTON[:1]])
def test_a_background_that_grows_and_stays_is_learned(channels):
    louder = 4 * band_pass(simulate(70, RATE, channels, 9).clean, RATE)
    louder[:, at(0, 20)] = 0
    x = simulate(70, RATE, channels).clean + louder
    assert np.mean(cleaned(x, channels)[:, at(45, 70)] == x[:, at(45, 70)]) > 0.9


def test_kept_eog_leads_are_evidence_and_come_out_untouched():
    simulation = simulate(40, RATE, WITH_EOG, eyes="everyday")
    x, scalp = simulation.recorded, mixed(np.eye(8)[:6], simulation)
    kept = cleaned(x, WITH_EOG, keep_eog=True)
    assert np.array_equal(kept, np.vstack([cleaned(x, WITH_EOG)[:6], x[6:]]))
    assert gain_db(scalp, kept[:6]) > gain_db(scalp, cleaned(x[:6], WITH_EOG[:6])) + 2
