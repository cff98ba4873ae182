"""The detector that the five defaults share, seen through the simplest of them."""

import numpy as np
import pytest
from helpers import CYTON, band_pass

import edgeclean
from edgeclean.core import montage
from edgeclean.kernels import native
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.dwt_zone import DwtZone
from edgeclean.methods.papers.leads import FrontalTest

RATE, TIMES_S = 250, np.arange(7500) / 250
BLINK_MAP = montage.typical_maps(CYTON)[0]
NOISE = band_pass(np.random.default_rng(0).normal(0, 15, (8, len(TIMES_S))), RATE)


def waves(field, *peaks_s):
    return np.outer(field, sum(200 * np.exp(-(((TIMES_S - t) / 0.08) ** 2)) for t in peaks_s))


def removed(x):
    return x - edgeclean.clean(x, RATE, CYTON, method="dwt-zone").samples


def share_left(blinks, x):
    return np.linalg.norm(band_pass((removed(x) - blinks)[0], RATE)) / np.linalg.norm(blinks[0])


def test_settling_electrodes_are_no_zone_and_hide_no_blink():
    settling = np.outer(np.linspace(3000, -1000, 8), np.exp(-TIMES_S / 3))
    assert not removed(NOISE + settling).any()
    blinks = waves(BLINK_MAP, 5, 5.4, 5.8, 7)
    assert share_left(blinks, NOISE + settling + blinks) < 0.3


@pytest.mark.parametrize("first_s", [1, 10])
def test_steady_blinking_does_not_become_the_background(first_s):
    blinks = waves(BLINK_MAP, *np.arange(first_s, 29, 0.9))
    assert share_left(blinks, NOISE + blinks) < 0.3


def test_without_a_peaked_velocity_the_eyes_are_not_busy():
    rhythm = np.outer(BLINK_MAP, 150 * np.sin(2 * np.pi * 3 * TIMES_S))
    assert not removed(NOISE + rhythm).any()


def test_a_wave_over_the_whole_head_is_the_brains():
    assert not removed(NOISE + waves(np.linspace(1, 0.7, 8), 10, 20)).any()


@pytest.mark.parametrize(
    ("field", "ocular"),
    [
        (BLINK_MAP, True),
        (BLINK_MAP.mean() - BLINK_MAP, True),  # negative, and in the average reference
        ([1, 1, 0.2, 0.2, 5, 0, 0, 0], True),  # with one loose electrode
        ([1, -1, 0.1, -0.1, 2, -2, 0, 0], False),
        ([1, 1, 0.8, 0.8, 0.5, 0.5, 0.4, 0.4], False),
    ],
)
def test_an_ocular_field_falls_off_from_the_front(field, ocular):
    assert FrontalTest(CYTON)(np.array(field)) == ocular


def test_a_channel_with_a_gross_fault_is_left_alone_and_the_others_are_cleaned():
    blinks = waves(BLINK_MAP, 15)
    estimate = removed(NOISE + blinks + 1e5 * np.outer(np.arange(8) == 1, TIMES_S > 14.9))
    assert not estimate[1].any()
    assert estimate[0].max() == pytest.approx(blinks[0].max(), rel=0.2)


def test_a_wrong_estimate_cannot_make_the_signal_larger(monkeypatch):
    monkeypatch.setattr(DwtZone, "in_zones", lambda self, epoch, found: -epoch)
    x = NOISE + waves(BLINK_MAP, 15)
    estimate = DwtZone(Setup(RATE, CYTON, None, native)).process(x)
    assert 0 < np.abs(estimate).max() < 20
