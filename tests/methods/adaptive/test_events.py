import events
import numpy as np
import pytest
import quality
from helpers import CYTON, simulate, split_randomly

import edgeclean
from edgeclean.core import montage

RATE = 250
TIMES_S = np.arange(24 * RATE) / RATE
VERTICAL, HORIZONTAL = montage.typical_maps(CYTON)[..., None]


def quiet():
    simulation = simulate(24)
    return simulation.recorded - simulation.ocular


def blinks(*peaks_s):
    waves = (np.exp(-(((TIMES_S - s) / np.where(s > TIMES_S, 0.06, 0.1)) ** 2)) for s in peaks_s)
    return 200 * VERTICAL * sum(waves)


def glance(start_s, stop_s):
    return np.clip((TIMES_S - start_s) / 0.04, 0, 1) - np.clip((TIMES_S - stop_s) / 0.04, 0, 1)


def told(x, blocks=None, **settings):
    cleaner, found = edgeclean.Cleaner(RATE, CYTON, **settings), []
    for part in blocks or (slice(n, n + 5) for n in range(0, x.shape[1], 5)):
        cleaner.process(x[:, part])
        found += [(event, part.stop / RATE) for event in cleaner.pop_events()]
    return found


@pytest.mark.parametrize("settings", [{}, {"delay": 0}, {"delay": 2}, {"method": "dwt-zone"}])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_blink_is_told_once_and_soon_whatever_the_delay(settings, sign):
    peaks_s = [6, 9.31, 13, 13.35, 18.77]
    found = [p for p in told(quiet() + sign * blinks(*peaks_s), **settings) if p[0].kind == "blink"]
    assert [event.time for event, _ in found] == pytest.approx(peaks_s, abs=0.04)
    assert [event.size for event, _ in found] == pytest.approx([sign * 200] * 5, rel=0.35)
    assert max(at_s - event.time for event, at_s in found) < 0.2


@pytest.mark.parametrize(
    ("kind", "field"), [("vertical", VERTICAL), ("horizontal", 2 * HORIZONTAL)]
)
def test_movements_have_their_onsets_and_their_signs(kind, field):
    x = quiet() + blinks(4, 6) + 90 * field * (glance(10, 11.5) - glance(16, 17.5))
    found = [event for event, _ in told(x) if event.time > 8]
    assert [(event.kind, np.sign(event.size)) for event in found] == [
        (kind, s) for s in (1, -1, -1, 1)
    ]
    assert [event.time for event in found] == pytest.approx([10, 11.5, 16, 17.5], abs=0.08)


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_background_nor_lopsided_blinks_pass_for_movements(seed):
    simulation = simulate(24, seed=seed)
    lopsided = np.array([[1.2, 0.8, 1.2, 0.8, 1, 1, 1, 1]]).T * blinks(15, 18, 21)
    found = told(simulation.clean + blinks(3, 6, 9, 12) + lopsided)
    assert [event.kind for event, _ in found] == ["blink"] * 7


def test_no_movement_is_told_while_samples_are_flagged():
    x = quiet() + 200 * HORIZONTAL * (glance(1.3, 1.8) + glance(5.3, 5.8))
    assert edgeclean.clean(x, RATE, CYTON).uncleaned[: 2 * RATE].all()
    assert [event.time for event, _ in told(x)] == pytest.approx([5.3, 5.8], abs=0.08)


def test_events_depend_on_neither_blocks_nor_restarts():
    x = quiet() + blinks(6, 9, 20)
    whole = [event for event, _ in told(x, [slice(0, x.shape[1])])]
    assert whole == [event for event, _ in told(x, split_randomly(x.shape[1], 0))]
    cleaner = edgeclean.Cleaner(RATE, CYTON)
    for _ in range(2):
        cleaner.process(x)
        cleaner.flush()
    peaks_s = [event.time for event in cleaner.pop_events() if event.kind == "blink"]
    assert peaks_s == pytest.approx([6, 9, 20, 30, 33, 44], abs=0.04)
    assert not cleaner.pop_events()


def test_blinks_on_real_eeg(data_folder):
    scores = events.score(events.single_events(data_folder / "exam/cases", "cyton8"))
    assert scores["found, %"] >= 97 and scores["others a minute"] < 0.5
    assert scores["told after, ms"] <= 150


@pytest.mark.parametrize("kind", ["vertical", "horizontal"])
def test_movements_on_real_eeg(data_folder, kind):
    scores = events.score(events.single_events(data_folder / "exam/cases", "cyton8"), kind)
    assert scores["found, %"] >= 88 and scores["others a minute"] < 0.55


def test_the_blink_switch_is_seldom_set_off_by_office_work(data_folder):
    office = events.everyday(data_folder / "exam/cases", quality.OFFICE)
    assert events.switchings_in_ten_minutes(office) < 1
