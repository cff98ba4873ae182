"""Only EEG is ever changed."""

import logging

import numpy as np
import pytest
from examples import START_S, brainflow, eeg, table
from helpers import CYTON, simulate

import edgeclean
from edgeclean.cli import main
from edgeclean.recordings import roles

N, RANDOM = np.arange(600), np.random.default_rng(0)
EEG = list(eeg(4, 600) % 500)
COUNTER, MARKER, ZEROS, RAILED = N % 32, (N % 250 == 7) * 3, 0 * N, 0 * N - 187_500
ACCELERATION, GYROSCOPE = (
    list(RANDOM.normal(0, 0.02, (3, 600))),
    list(RANDOM.normal(0, 3, (3, 600))),
)


def by_names(names):
    signals = [roles.Signal(name) for name in names.split(",")]
    return [",".join(signals[n].name for n in some) for some in roles.decide(signals)]


@pytest.mark.parametrize(
    ("names", "taken", "doubtful"),
    [
        ("Fp1,C3-A2,AIRFLOW,THOR EFFORT,SNORE,L Leg,Chin,POL DC01", "Fp1,C3-A2", ""),
        ("EEG Fpz-Cz,EOG horizontal,LOC,Gurt,EEG EKG1", "EEG Fpz-Cz,EOG horizontal,LOC", "Gurt"),
        ("EEG.Counter,EEG.AF3,EEG.RawCq,CQ.AF3,EEG.Novelty", "EEG.AF3", "EEG.Novelty"),
        ("Delta_TP9,RAW_TP9,AUX_RIGHT,HSI_TP9,Gyro_X,HeadBandOn,AF7_alpha", "RAW_TP9", ""),
        ("EEG(sec),EEG left,EOG(L),NEW AIR", "EEG(sec),EEG left,EOG(L)", "NEW AIR"),
        ("time,left,right,VEOG,Battery", "left,right,VEOG", ""),
    ],
)
def test_names_decide_first(names, taken, doubtful):
    assert by_names(names) == [taken, doubtful]


def test_a_unit_or_a_type_rules_a_signal_out():
    signals = [
        roles.Signal("a", "uV"),
        roles.Signal("b", "deg/s"),
        roles.Signal("Cz", "uV", "misc"),
    ]
    assert roles.decide(signals) == ([0], [])


@pytest.mark.parametrize("name", ["", "ch{}", "{}"])
@pytest.mark.parametrize(
    ("columns", "taken"),
    [
        ([COUNTER, *EEG, MARKER, 1.7e12 + 4 * N], [1, 2, 3, 4]),
        ([N // 12, *EEG, ZEROS], [1, 2, 3, 4]),
        ([*EEG, *ACCELERATION, *GYROSCOPE, ZEROS + 80, N + 1, ZEROS + 1], [0, 1, 2, 3]),
        ([COUNTER, RAILED, EEG[0], ZEROS, EEG[1], RAILED, MARKER], [1, 2, 3, 4, 5]),
        ([*EEG, ZEROS], [0, 1, 2, 3, 4]),
    ],
)
def test_values_decide_where_names_do_not(name, columns, taken):
    signals = [roles.Signal(name.format(n), values=1.0 * v) for n, v in enumerate(columns, 1)]
    assert roles.decide(signals)[0] == taken


def test_the_choice_is_announced_and_doubt_says_what_to_type(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    (path := tmp_path / "a.csv").write_text(table(eeg(4), "fs=250\nFp1,Fp1,Stirn,Cz\n"))
    assert edgeclean.read(path).channels == ["Fp1", "Fp1", "Cz"]
    for words in ("the EEG is Fp1, Fp1, Cz", "Stirn; to clean it too, give --eeg 1-4", "duplicate"):
        assert words in caplog.text
    for wanted in ("3-4", [3, 4], "stirn, CZ"):
        assert edgeclean.read(path, eeg=wanted).channels == ["Stirn", "Cz"]
    for wanted in ("Oz", 0, "2-5"):
        with pytest.raises(ValueError, match="give numbers from 1 to 4"):
            edgeclean.read(path, eeg=wanted)


@pytest.mark.parametrize(
    ("text", "rate", "channels"),
    [
        (",".join(map(str, range(24))) + "\n" + brainflow(eeg()).replace("\t", ","), 250, CYTON),
        (
            table(eeg(5), "", lambda n: [n // 12], lambda n: [START_S + n / 256, 0]),
            256,
            ("TP9", "AF7", "AF8", "TP10"),
        ),
        (table(eeg(2), "", lambda n: [n], lambda n: [START_S + n / 500, 0]), 500, ("ch1", "ch2")),
        (table(eeg(3), "sampling:128, labels:AF3 T7 GYROX, chan:3\n"), 128, ("AF3", "T7")),
        (table(eeg(2), "sampling rate:eeg_128;mot_64\nAF3,T7\n"), 128, ("AF3", "T7")),
    ],
    ids=["pandas", "Muse", "another board", "names in a note", "two rates"],
)
def test_other_recorders_files(tmp_path, text, rate, channels):
    (path := tmp_path / "a.csv").write_text(text)
    recording = edgeclean.read(path)
    assert (recording.rate, tuple(recording.channels)) == (rate, channels)


@pytest.mark.parametrize(
    "command", ["clean a.csv -o b.csv", "run file:a.csv?speed=0 --to file:b.csv"]
)
@pytest.mark.parametrize(("flag", "changed"), [("", [0, 1]), ("--eeg Fp2,Airflow", [1, 2])])
def test_nothing_else_changes(tmp_path, monkeypatch, command, flag, changed):
    monkeypatch.chdir(tmp_path)
    x = simulate(12).recorded[[0, 1, 0]].round(2)
    (tmp_path / "a.csv").write_text(table(x, "# fs=250\nFp1,Fp2,Airflow\n"))
    assert main(f"{command} {flag}".split()) == 0
    found = np.genfromtxt("b.csv", delimiter=",", names=True, skip_header=command[0] == "c")
    columns = {name.removeprefix("aux_"): found[name] for name in found.dtype.names}
    rows = [columns[name] for name in ("Fp1", "Fp2", "Airflow")]
    assert np.flatnonzero((rows != x).any(axis=1)).tolist() == changed


def test_an_arrays_other_rows_keep_their_places_and_their_values():
    x = simulate(12).recorded[[0, 0, 1]]
    expected = edgeclean.clean(x[::2], 250, ["Fp1", "Fp2"])
    for settings in (
        {"channels": ["Fp1", "ECG", "Fp2"]},
        {"channels": ["Fp1", "Fz", "Fp2"], "eeg": [1, 3]},
    ):
        result = edgeclean.clean(x, 250, **settings)
        assert np.array_equal(result.samples, np.insert(expected.samples, 1, x[1], axis=0))
        assert result.zones == expected.zones != []
