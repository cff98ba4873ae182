"""Floors on a part of the cases of docs/quality.md. Each gain is about 1 dB under its score."""

import numpy as np
import pytest
import quality

PEOPLE = "0[0-3]"
EVERYDAY = ("office", "pursuit", "blinking", "faint", "closing", "worst")
EVERYDAY_FLOORS_DB = {
    "single1": (0, 0, 0, 0, 0, -9),
    "band4": (0, 0, 0, 0, 0, -9),
    "cyton8": (0, 0, 0, 0, 0, -9),
    "eog8": (0, 0, 0, 0, 0, -9),
    "daisy16": (0, 0, 0, 0, 0, -9),
}
EVENT_FLOORS_DB = {"single1": 10, "band4": 10, "cyton8": 10, "eog8": 10, "daisy16": 10}
BLINK_FLOORS_DB = {"eeglab": 19, "muse": 12, "openbci": 18, "physionet": 18}


@pytest.fixture
def cases(data_folder):
    return data_folder / "exam/cases"


def score(cases, name):
    return quality.score_recording(dict(np.load(cases / f"{name}.npz")), quality.cleaning())


@pytest.mark.parametrize("montage", EVERYDAY_FLOORS_DB)
def test_everyday_eyes(cases, montage):
    scores = quality.score_everyday(cases, montage, quality.cleaning(), PEOPLE)
    for measure, floor_db in zip(EVERYDAY, EVERYDAY_FLOORS_DB[montage], strict=True):
        assert scores[f"{measure}, dB"] > floor_db, measure
    assert scores["peak, %"] < 150


@pytest.mark.parametrize("montage", EVENT_FLOORS_DB)
def test_single_events(cases, montage):
    people = quality.load(cases, f"{montage}-{PEOPLE}").values()
    scores = quality.score_events(people, quality.cleaning())
    assert scores["gain, dB"] > EVENT_FLOORS_DB[montage]
    assert scores["harm, %"] < 15
    assert montage == "single1" or scores["decoys left, %"] > 90


@pytest.mark.parametrize("name", BLINK_FLOORS_DB)
def test_real_blinks(cases, name):
    scores = score(cases, f"real-{name}")
    assert scores["blinks, dB"] > BLINK_FLOORS_DB[name]
    assert scores["added, µV"] < 45


def test_spikes_of_most_of_a_volt_add_nothing(cases):
    assert score(cases, "field-emotiv")["added, µV"] < 45


def test_a_k_complex_stays(cases):
    assert score(cases, "field-sleep")["changed, %"] < 7


@pytest.mark.parametrize("run", ["faces0", "faces1"])
def test_trials_are_won_back_and_the_response_is_kept(cases, run):
    scores = score(cases, f"field-{run}")
    assert scores["lost after"] <= 3 < scores["lost before"]
    assert scores["response kept, %"] > 90
