"""Floors on a part of the cases of docs/quality.md. Each gain is about 1 dB under its score."""

import numpy as np
import pytest
import quality
import raw
from floors import assert_above, assert_below

PEOPLE, FEWER_PEOPLE = "0[0-3]", "0[01]"
EVERYDAY = ("office", "pursuit", "blinking", "faint", "closing", "worst")
EVERYDAY_FLOORS_DB = {
    "single1": (10.8, 8.9, 14.8, 11.6, 14.9, 0.9),
    "band4": (11.6, 13.9, 16.5, 13.0, 16.0, 5.6),
    "cyton8": (12.0, 13.6, 16.9, 13.4, 16.3, 4.6),
    "eog8": (12.1, 14.3, 18.7, 16.0, 17.9, 6.6),
    "daisy16": (12.7, 14.4, 18.2, 15.3, 17.8, 8.5),
}
EVENT_FLOORS_DB = {"single1": 10.8, "band4": 14.4, "cyton8": 15.2, "eog8": 15.4, "daisy16": 15.9}
BLINK_FLOORS_DB = {"eeglab": 20.2, "muse": 18.7, "openbci": 17.6, "physionet": 19.6}
# What is reached where a floor is missed.
EVERYDAY_REACHED_DB = {
    "single1": ("office", 10.5),
    "band4": ("pursuit", 13.4),
    "cyton8": ("closing", 15.5),
}
BLINKS_REACHED_DB = {"eeglab": 19.9, "muse": 11}  # the Muse's has a train of blinks during a fault
# Blinks left, saccades left and brain kept, in percent, each a few points from its score.
RAW_LIMITS = {
    ("adult", "daisy16"): (9, 20, 83),
    ("adult", "bipolar18"): (10.5, 20, 88),
    ("adult", "cap32"): (10, 20, 87),
    ("child", "daisy16"): (25, 43, 88),
}


@pytest.fixture
def cases(data_folder):
    return data_folder / "exam/cases"


def score(cases, name):
    return quality.score_recording(dict(np.load(cases / f"{name}.npz")), quality.cleaning())


@pytest.mark.parametrize("montage", EVERYDAY_FLOORS_DB)
def test_everyday_eyes(cases, montage):
    scores = quality.score_everyday(cases, montage, quality.cleaning(), FEWER_PEOPLE)
    floors_db = dict(zip(EVERYDAY, EVERYDAY_FLOORS_DB[montage], strict=True))
    last, reached_db = EVERYDAY_REACHED_DB.get(montage, ("office", None))
    assert scores["peak, %"] < 105
    for measure in floors_db.keys() - {last}:
        assert scores[f"{measure}, dB"] > floors_db[measure], measure
    assert_above(scores[f"{last}, dB"], floors_db[last], reached_db)


@pytest.mark.parametrize("montage", EVENT_FLOORS_DB)
def test_single_events(cases, montage):
    people = quality.load(cases, f"{montage}-{PEOPLE}").values()
    scores = quality.score_events(people, quality.cleaning())
    assert scores["gain, dB"] > EVENT_FLOORS_DB[montage]
    assert montage == "single1" or scores["decoys left, %"] > 97
    assert_below(scores["harm, %"], 2, reached=6 if montage == "single1" else None)


@pytest.mark.parametrize("name", BLINK_FLOORS_DB)
def test_real_blinks(cases, name):
    scores = score(cases, f"real-{name}")
    assert scores["added, µV"] < 30
    assert_above(scores["blinks, dB"], BLINK_FLOORS_DB[name], BLINKS_REACHED_DB.get(name))


def test_spikes_of_most_of_a_volt_add_nothing(cases):
    assert score(cases, "field-emotiv")["added, µV"] < 30


def test_most_of_a_k_complex_stays(cases):
    assert score(cases, "field-sleep")["changed, %"] < 10


@pytest.mark.parametrize("run", ["faces0", "faces1"])
def test_trials_are_won_back_and_the_response_is_kept(cases, run):
    scores = score(cases, f"field-{run}")
    assert scores["lost after"] <= 3 < scores["lost before"]
    assert_above(scores["response kept, %"], 95, reached=94.5 if run == "faces1" else None)


@pytest.mark.parametrize(("group", "montage"), RAW_LIMITS)
def test_raw_recordings_with_their_own_eyes(cases, group, montage):
    scores = [raw.score(*person, montage, raw.live) for person in raw.stored(cases, group)]
    blinks, saccades, brain = np.mean(scores, axis=0)
    most_blinks, most_saccades, least_brain = RAW_LIMITS[group, montage]
    assert blinks < most_blinks and saccades < most_saccades and brain > least_brain


@pytest.mark.parametrize(("name", "reached_pct"), [("sleep-central", None), ("anaesthesia", 7)])
def test_eyes_at_rest(cases, name, reached_pct):
    case = np.load(cases / f"still-{name}.npz")
    rate, x = float(case["rate"]), case["counts"] * float(case["microvolts"])
    both = raw.banded(np.array([x, x - quality.cleaning()(x, rate, case["channels"])]), rate)
    still = np.concatenate([np.arange(*span) for span in np.int64(case["still_seconds"] * rate)])
    recorded, removed = np.linalg.norm(both[..., still], axis=(1, 2))
    assert_below(100 * removed / recorded, 5, reached_pct)
