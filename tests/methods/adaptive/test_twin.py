"""The C kernel against its float64 twin."""

import pytest
from helpers import CYTON, simulate
from tolerances import ADAPTIVE, assert_close
from wearers import CAP, RATE, at, cleaned, wearer

import edgeclean


@pytest.mark.parametrize("delay", [0, 0.05, 0.2])
def test_the_reference_agrees(delay):
    x = wearer(1).recorded[:, at(0, 25)].copy()
    x[3, 10 * RATE :] += 2000
    native, reference = (
        edgeclean.clean(x, RATE, CYTON, delay=delay, backend=name)
        for name in ("native", "reference")
    )
    assert_close(x - native.samples, x - reference.samples, ADAPTIVE)
    assert [(z.start, z.kind) for z in native.zones] == [(z.start, z.kind) for z in reference.zones]


def test_the_reference_agrees_on_more_channels_than_there_have_been_frames():
    names = CAP * 6
    x = simulate(6, channels=names, seed=1).recorded
    native, reference = (cleaned(x, names, backend=name) for name in ("native", "reference"))
    assert (native != x).any()
    assert_close(x - native, x - reference, ADAPTIVE)


@pytest.mark.parametrize("scale", [1e-6, 44.7])
def test_units_do_not_matter(scale):
    x = wearer().recorded
    assert_close(x - cleaned(x * scale) / scale, x - cleaned(x), ADAPTIVE)
