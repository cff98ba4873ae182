"""What the default method reports."""

import numpy as np
import pytest
from helpers import CYTON, gain_db, simulate
from wearers import FLOOR_DB, RATE, TIMES_S, at, wearer, with_vertical

import edgeclean
from edgeclean.core import montage


def matches(zone, event):
    return (
        zone.kind == event.kind
        and zone.start - 0.05 < event.start < zone.stop
        and zone.size == pytest.approx(event.size, rel=0.3)
    )


def test_zones_tell_kind_time_and_size():
    found, events = [], 0
    for simulation in map(wearer, range(3)):
        zones = edgeclean.clean(simulation.recorded, RATE, CYTON).zones
        found += [e.kind for e in simulation.events if any(matches(zone, e) for zone in zones)]
        events += len(simulation.events)
    assert set(found) == {"blink", "vertical", "horizontal"}
    assert len(found) > 0.85 * events


@pytest.mark.parametrize(("copies", "flagged_s"), [(1, 2.1), (16, 5.8)])
def test_warm_up_is_flagged_and_the_blinks_after_it_go(copies, flagged_s):
    names = CYTON * copies
    simulation = simulate(flagged_s + 3, RATE, names)
    times_s = TIMES_S[: simulation.clean.shape[1]] - flagged_s
    blink = 200 * montage.typical_maps(names)[:1].T * np.exp(-(((times_s - 0.3) / 0.08) ** 2))
    result = edgeclean.clean(simulation.clean + blink, RATE, names)
    assert np.flatnonzero(result.uncleaned).tolist() == list(range(result.uncleaned.sum()))
    assert result.uncleaned.sum() / RATE == pytest.approx(flagged_s, abs=0.1)
    assert np.linalg.norm(result.samples - simulation.clean) < 0.35 * np.linalg.norm(blink)


def test_a_short_delay_names_its_zones_as_the_default_does():
    def blinks(delay):
        results = (edgeclean.clean(wearer(s).recorded, RATE, CYTON, delay=delay) for s in range(3))
        return np.array([z.start for result in results for z in result.zones if z.kind == "blink"])

    short, usual = blinks(0.05), blinks(0.2)
    assert len(short) == pytest.approx(len(usual), abs=3)
    assert np.mean(np.abs(short[:, None] - usual).min(axis=0) < 0.1) > 0.85


def test_without_names_all_is_flagged_until_the_first_blink():
    cleaner = edgeclean.Cleaner(RATE, 8)
    cleaner.process(wearer().clean[:, at(0, 20)])
    assert cleaner.uncleaned.all()
    cleaner.process(wearer().recorded[:, at(20, 60)])
    assert not cleaner.uncleaned[20 * RATE :].any()


def test_a_gross_movement_is_flagged():
    x = wearer().recorded
    x[:, at(20, 22)] += np.random.default_rng(0).normal(0, 300, (8, 2 * RATE)).cumsum(axis=1)
    cleaner = edgeclean.Cleaner(RATE, CYTON)
    cleaner.process(x)
    assert cleaner.uncleaned[at(20, 22)].mean() > 0.5
    assert not cleaner.uncleaned[at(30, 60)].any()


def test_swings_that_outgrow_any_eye_meet_the_ceiling_and_are_flagged():
    size_uv = 200 * 100 ** (TIMES_S / 60)
    x = with_vertical(size_uv * np.sin(np.pi * np.minimum(1, TIMES_S % 2 / 0.4)) ** 2).recorded
    result = edgeclean.clean(x, RATE, CYTON)
    assert np.abs(x - result.samples).max() < 5000
    assert result.uncleaned[at(50, 60)].any()
    assert not result.uncleaned[at(2.2, 30)].any()


def test_a_held_gaze_is_gone_within_ten_seconds():
    x = with_vertical(300 * np.clip((TIMES_S - 20) / 0.05, 0, 1)).recorded
    changed = (edgeclean.clean(x, RATE, CYTON).samples != x).any(axis=0)
    assert 25 < TIMES_S[changed].max() < 30


@pytest.mark.parametrize(("size_uv", "rise_s"), [(150, 0.05), (600, 0.4)], ids=["gaze", "closing"])
def test_eyes_that_move_and_stay_are_let_go_slowly_and_wholly(size_uv, rise_s):
    x = with_vertical(size_uv * np.clip((TIMES_S - 20) / rise_s, 0, 1)).recorded
    result = edgeclean.clean(x, RATE, CYTON)
    zones = [zone for zone in result.zones if zone.size > size_uv / 10]
    assert (zones[0].kind, zones[0].start) == ("vertical", pytest.approx(20, abs=0.25))
    assert np.abs(np.diff(x - result.samples)[:, at(20.6, 60)]).max() < size_uv / 25
    assert np.array_equal(result.samples[:, at(50, 60)], x[:, at(50, 60)])


def test_a_long_train_of_fast_blinks_is_removed_and_counted():
    phase = np.clip(TIMES_S - 10, 0, 12) * 4 % 1
    simulation = with_vertical(250 * np.sin(np.pi * np.minimum(1, phase / 0.8)) ** 2)
    result = edgeclean.clean(simulation.recorded, RATE, CYTON)
    assert gain_db(simulation, result.samples) > FLOOR_DB
    assert [zone.kind for zone in result.zones].count("blink") == pytest.approx(48, abs=4)


@pytest.mark.parametrize("samples", range(3000, 3005))
def test_mains_makes_no_step_of_a_recordings_end(samples):
    noise = np.random.default_rng(0).normal(0, 5, (8, samples))
    gains = np.array([[1, -1, 0.3, -0.3, 0, 0, 0, 0]]).T
    mains = 100 * gains * np.sin(2 * np.pi * 50 * np.arange(samples) / 250)
    assert not [z for z in edgeclean.clean(noise + mains, 250, CYTON).zones if z.start > 10]
