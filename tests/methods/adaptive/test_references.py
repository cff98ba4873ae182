"""Any reference, pairs, and names that are right, missing or misleading."""

import functools
import itertools

import numpy as np
import pytest
from floors import assert_above
from helpers import gain_db, simulate
from wearers import FLOOR_DB, RATE, cleaned, mixed

from edgeclean.core import montage
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.kernels.adaptive import guess_maps

DAISY = OPENBCI_CHANNELS
ELECTRODES = (*DAISY, "Fz", "Cz", "Pz", "Fpz", "TP9", "TP10")  # the last two stand for the ears
CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
PAIRS = [f"{a}-{b}" for chain in CHAINS for a, b in itertools.pairwise(chain.split())]


def rows(*names):
    return np.array([np.eye(len(ELECTRODES))[ELECTRODES.index(name)] for name in names])


def against(*reference):
    return DAISY, rows(*DAISY) - rows(*reference).mean(axis=0)


MONTAGES = {
    "one ear": (*against("TP10"), 16.5),
    "linked ears": (*against("TP9", "TP10"), 18.5),
    "average": (*against(*DAISY), 18.3),
    "Cz": (*against("Cz"), 16.7),
    "forehead": (*against("Fpz"), 20.4),
    "pairs": (PAIRS, np.array([np.subtract(*rows(*pair.split("-"))) for pair in PAIRS]), 19.5),
}


@functools.cache
def head(seed, eyes):
    return simulate(60, RATE, ELECTRODES, seed, eyes)


def mean_gain_db(leads, names, eyes="reading"):
    simulations = (mixed(leads, head(seed, eyes)) for seed in range(3))
    return np.mean([gain_db(s, cleaned(s.recorded, names), after_s=15) for s in simulations])


@pytest.mark.parametrize("wiring", MONTAGES)
def test_saccades_go_whatever_the_reference_and_names_do_no_harm(wiring):
    names, leads, floor_db = MONTAGES[wiring]
    named_db, unnamed_db = mean_gain_db(leads, names), mean_gain_db(leads, len(names))
    assert min(named_db, unnamed_db) > floor_db
    # The names' guess is for linked ears, and with another reference it lingers a little.
    assert_above(
        named_db - unnamed_db, -0.3, reached=-1 if wiring in ("one ear", "Cz", "forehead") else None
    )


@pytest.mark.parametrize("name", ["VEOG", "HEOG", "Vertex Reference", "Fpz"])
@pytest.mark.parametrize("gain", [0, 1], ids=["flat", "wrong"])
def test_a_flat_or_wrong_lead_never_shuts_cleaning_off(name, gain):
    leads = np.vstack([rows(*DAISY[:8]), gain * rows("Pz")])
    assert mean_gain_db(leads, (*DAISY[:8], name), "resting") > FLOOR_DB


def guesses(*names):
    return guess_maps([*names, "O1"])[0][:, :-1].T


def test_a_pair_is_the_difference_of_its_electrodes():
    fp1, f7, ear, pair, against_ear = guesses("Fp1", "F7", "A1", "Fp1-F7", "Fp1-A1")
    assert pair == pytest.approx(fp1 - f7, abs=1e-6) and pair[0] > 0.5 and pair[1] > 0.3
    assert against_ear == pytest.approx(fp1 - ear, abs=1e-6) and ear[1] < -0.3


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("EEG FP1-REF", "Fp1"),
        ("eeg_fp1", "Fp1"),
        ("EEGFp1", "Fp1"),
        ("Fp1.", "Fp1"),
        ("RAW_AF7", "AF7"),
        (" T3 - T5 ", "T7-P7"),
        ("C3:M2", "C3-M2"),
        ("EOG vertical", "VEOG"),
        ("hEOG", "HEOG"),
    ],
)
def test_other_spellings(written, plain):
    first, second = guesses(written, plain)
    assert first == pytest.approx(second, abs=1e-6) and second.any()


def test_names_that_tell_nothing():
    maps, share = guess_maps(["ch1", "ECG", "", "Vertex", "F11", "Température", "Fp" * 99, "Fp1"])
    assert not maps[:, :-1].any() and share == 1 / 8


def test_only_a_muse_is_taken_to_have_its_reference_on_the_forehead():
    muse = ("TP9", "AF7", "AF8", "TP10")
    assert guess_maps([*muse, "Right AUX"])[0][0, 0] < -0.8
    assert guess_maps([*muse, *DAISY])[0][0, 0] > 0


def test_the_names_are_placed_as_python_places_them():
    names = [f"{row}{n}" for row in ("Fp", "AF", "F", "FT", "C", "TP", "PO", "O") for n in "z1278"]
    from_nose_deg = np.degrees(np.arccos([montage.position(name)[1] for name in names]))
    expected = np.exp(np.minimum(0, 19 - from_nose_deg) / 34)
    assert guess_maps(names)[0][0] == pytest.approx(expected, abs=1e-5)
