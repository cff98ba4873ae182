"""Floors on a part of the cases of docs/quality.md. Each gain is about 1 dB under its score."""

import numpy as np
import pytest
import quality
import raw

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
# Blinks left, saccades left and brain kept, in percent, each a few points from its score.
RAW_LIMITS = {
    ("adult", "daisy16"): (12, 30, 85),
    ("adult", "bipolar18"): (12, 30, 85),
    ("adult", "cap32"): (12, 30, 85),
    ("child", "daisy16"): (25, 60, 85),
}


@pytest.fixture
def cases(data_folder):
    return data_folder / "exam/cases"


def score(cases, name):
    return quality.score_recording(dict(np.load(cases / f"{name}.npz")), quality.cleaning())


@pytest.mark.parametrize("montage", EVERYDAY_FLOORS_DB)
def test_everyday_eyes(cases, montage):
    scores = quality.score_everyday(cases, montage, quality.cleaning(), FEWER_PEOPLE)
    for measure, floor_db in zip(EVERYDAY, EVERYDAY_FLOORS_DB[montage], strict=True):
        assert scores[f"{measure}, dB"] > floor_db, measure
    assert scores["peak, %"] < 105


@pytest.mark.parametrize("montage", EVENT_FLOORS_DB)
def test_single_events(cases, montage):
    people = quality.load(cases, f"{montage}-{PEOPLE}").values()
    scores = quality.score_events(people, quality.cleaning())
    assert scores["gain, dB"] > EVENT_FLOORS_DB[montage]
    assert scores["harm, %"] < 2
    assert montage == "single1" or scores["decoys left, %"] > 97


@pytest.mark.parametrize("name", BLINK_FLOORS_DB)
def test_real_blinks(cases, name):
    scores = score(cases, f"real-{name}")
    assert scores["blinks, dB"] > BLINK_FLOORS_DB[name]
    assert scores["added, µV"] < 30


def test_spikes_of_most_of_a_volt_add_nothing(cases):
    assert score(cases, "field-emotiv")["added, µV"] < 30


def test_most_of_a_k_complex_stays(cases):
    assert score(cases, "field-sleep")["changed, %"] < 10


@pytest.mark.parametrize("run", ["faces0", "faces1"])
def test_trials_are_won_back_and_the_response_is_kept(cases, run):
    scores = score(cases, f"field-{run}")
    assert scores["lost after"] <= 3 < scores["lost before"]
    assert scores["response kept, %"] > 95


@pytest.mark.parametrize(("group", "montage"), RAW_LIMITS)
def test_raw_recordings_with_their_own_eyes(cases, group, montage):
    scores = [raw.score(*person, montage, raw.live) for person in raw.stored(cases, group)]
    blinks, saccades, brain = np.mean(scores, axis=0)
    most_blinks, most_saccades, least_brain = RAW_LIMITS[group, montage]
    assert blinks < most_blinks and saccades < most_saccades and brain > least_brain


@pytest.mark.parametrize(("name", "most_pct"), [("sleep-central", 5), ("anaesthesia", 5)])
def test_eyes_at_rest(cases, name, most_pct):
    case = np.load(cases / f"still-{name}.npz")
    rate, x = float(case["rate"]), case["counts"] * float(case["microvolts"])
    both = raw.banded(np.array([x, x - quality.cleaning()(x, rate, case["channels"])]), rate)
    still = np.concatenate([np.arange(*span) for span in np.int64(case["still_seconds"] * rate)])
    recorded, removed = np.linalg.norm(both[..., still], axis=(1, 2))
    assert 100 * removed / recorded < most_pct
