"""Floors on a part of the cases of docs/quality.md, about 1 dB under each method's score."""

import numpy as np
import pytest
import quality

PEOPLE = "0[01]"
RECORDINGS = ("eeglab", "muse", "openbci", "physionet")
# Office, blinking and single events on cyton8, then the blinks of each recording.
FLOORS_DB = {
    "ica-vote": (8.5, 14.3, 13.5, 19, 22, 16, 19),
    "ica-kurtosis": (9.2, 15.5, 12.8, 19, 22, 15, 16.5),
    "scica": (8.9, 14.8, 12.9, 17.5, 18, 14, 17),
    "dwt-zone": (8.2, 11.3, 8.8, 13, 15, 10.5, 21),
    "swt-sure": (8.8, 13.5, 10.2, 20, 24, 14, 19.5),
}


@pytest.mark.parametrize("method", FLOORS_DB)
def test_a_default_keeps_its_scores(data_folder, method):
    cases, clean = data_folder / "exam/cases", quality.cleaning(method=method)
    everyday = quality.score_everyday(cases, "cyton8", clean, "00")
    events = quality.score_events(quality.load(cases, f"cyton8-{PEOPLE}").values(), clean)
    real = [quality.score_recording(np.load(cases / f"real-{n}.npz"), clean) for n in RECORDINGS]
    gains_db = [everyday["office, dB"], everyday["blinking, dB"], events["gain, dB"]]
    gains_db += [scores["blinks, dB"] for scores in real]
    assert np.all(np.greater(gains_db, FLOORS_DB[method])), np.round(gains_db, 1)
    assert max(scores["added, µV"] for scores in real) < 40
    assert events["harm, %"] < 4
    assert events["decoys left, %"] > 97
