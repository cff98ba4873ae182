import numpy as np
import pytest
from helpers import CYTON, band_pass, simulate, split_randomly

from edgeclean.core import montage
from edgeclean.sources.demo.simulator import Simulator


def test_the_seed_alone_decides_the_signal():
    simulator, whole = Simulator(250, CYTON, 3), simulate(20, seed=3)
    parts = [simulator.take(s.stop - s.start) for s in split_randomly(5000, 0, 700)]
    assert np.array_equal(np.hstack([part.recorded for part in parts])[:, :5000], whole.recorded)
    assert [e for part in parts for e in part.events][: len(whole.events)] == whole.events
    assert not np.array_equal(simulate(20, seed=4).recorded, whole.recorded)


def test_it_has_eeg_sized_activity_and_frontal_events_of_each_kind():
    simulation = simulate(120)
    assert np.all(np.abs(band_pass(simulation.clean, 250).std(axis=1) - 16) < 8)
    assert {event.kind for event in simulation.events} == {"blink", "vertical", "horizontal"}
    peaks_uv = np.abs(simulation.ocular).max(axis=1)
    assert peaks_uv[:2].min() > 4 * peaks_uv[2:].max()


@pytest.mark.parametrize(
    ("eyes", "kinds"),
    [
        ("reading", {"horizontal", "blink"}),
        ("looking", {"horizontal", "vertical", "blink"}),
        ("closing", {"vertical"}),
        ("everyday", {"horizontal", "vertical", "blink"}),
    ],
)
def test_busy_eyes_move_for_much_of_the_time_and_only_in_their_events(eyes, kinds):
    simulation, times_s = simulate(60, eyes=eyes), np.arange(60 * 250) / 250
    assert {event.kind for event in simulation.events} == kinds
    assert max(event.stop - event.start for event in simulation.events) > 2
    inside = np.any([(e.start <= times_s) & (times_s <= e.stop) for e in simulation.events], axis=0)
    moved = simulation.ocular.any(axis=0)
    assert moved.mean() > 0.35
    assert not moved[~inside].any()


def test_labels_as_people_write_them_give_the_same_maps():
    written = montage.typical_maps(["EEG Fp1-A1", "FP2.", " t3", "EOG vertical", "hEOG"])
    assert np.array_equal(written, montage.typical_maps(["Fp1", "Fp2", "T7", "VEOG", "HEOG"]))
    assert np.isfinite(written).all()
    assert np.isnan(montage.typical_maps(["ch1", "ECG", ""])).all()
