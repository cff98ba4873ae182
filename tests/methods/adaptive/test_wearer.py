"""A saved wearer, in Python."""

import struct
import zlib

import numpy as np
import pytest
import quality
from helpers import CYTON, band_pass, gain_db, simulate
from tolerances import ADAPTIVE, assert_close
from wearers import RATE, WITH_EOG, at, cleaned, wearer

import edgeclean


def learned(x, channels=CYTON, rate=RATE, **settings):
    cleaner = edgeclean.Cleaner(rate, channels, **settings)
    cleaner.process(x)
    return cleaner.save_wearer()


def from_a_blink(simulation):
    """The samples from 0.3 s before one in the second half."""
    start_s = next(e.start for e in simulation.events if e.kind == "blink" and e.start > 40)
    return at(start_s - 0.3, 60)


def share_left(simulation, span, result):
    ocular, error = simulation.ocular[:, span], result - simulation.clean[:, span]
    before, after = (np.linalg.norm(band_pass(x, RATE)[:, at(0, 0.9)]) for x in (ocular, error))
    return after / before


@pytest.mark.parametrize("channels", [CYTON, 8], ids=["named", "unnamed"])
@pytest.mark.parametrize("seed", range(3))
def test_a_known_wearers_first_blink_goes(channels, seed):
    x, span = wearer(seed).recorded, from_a_blink(wearer(seed))
    known = edgeclean.clean(x[:, span], RATE, channels, wearer=learned(x[:, at(0, 40)], channels))
    assert share_left(wearer(seed), span, known.samples) < 0.3
    assert share_left(wearer(seed), span, cleaned(x[:, span], channels)) > 0.7
    assert not known.uncleaned[at(0.1, 10)].any()


def test_a_flush_keeps_what_was_learned():
    x, span = wearer().recorded, from_a_blink(wearer())
    cleaner = edgeclean.Cleaner(RATE, CYTON)
    cleaner.process(x[:, at(0, 40)])
    cleaner.flush()
    second = np.hstack([cleaner.process(x[:, span] + 5000), cleaner.flush()]) - 5000
    assert share_left(wearer(), span, second) < 0.3


@pytest.mark.parametrize("scale", [0.3, 1, 3])
@pytest.mark.parametrize(("moved", "most_db"), [(0, 0.5), (3, 2)], ids=["another", "miswired"])
def test_a_stranger_costs_little_and_adds_nothing(scale, moved, most_db):
    gains = scale * np.random.default_rng(0).uniform(0.8, 1.25, (8, 1))
    stranger = learned(gains * np.roll(wearer(5, "everyday").recorded, moved, axis=0))
    costs_db = []
    for simulation in map(wearer, range(4)):
        x = simulation.recorded
        cold, misled = cleaned(x), cleaned(x, wearer=stranger)
        costs_db.append(
            gain_db(simulation, cold, after_s=20) - gain_db(simulation, misled, after_s=20)
        )
        assert quality.added_uv(x, misled, RATE) < 30
    assert np.mean(costs_db) < most_db


def test_it_is_small_and_serves_at_any_rate_and_delay():
    saved = learned(wearer().recorded)
    assert len(saved) == 708
    result = edgeclean.clean(simulate(5, 500).recorded, 500, CYTON, delay=0.05, wearer=saved)
    assert not result.uncleaned[50:].any()


def test_only_the_eeg_is_in_it():
    x, names = simulate(10, RATE, WITH_EOG).recorded, WITH_EOG
    assert learned(x, names, eeg=names[:6]) == learned(x[:6], names[:6])


def test_the_reference_reads_and_writes_it_too():
    x = wearer().recorded
    saved, twins = (learned(x[:, at(0, 8)], backend=name) for name in ("native", "reference"))
    x = x[:, at(8, 16)]
    removed = x - cleaned(x, wearer=saved)
    assert_close(x - cleaned(x, wearer=saved, backend="reference"), removed, ADAPTIVE)
    assert_close(x - cleaned(x, wearer=twins), removed, ADAPTIVE)


def sealed(content):
    return content + struct.pack("<I", zlib.crc32(content))


@pytest.mark.parametrize("backend", ["native", "reference"])
def test_what_does_not_fit_is_refused_with_its_cause(backend):
    saved = learned(wearer().recorded[:, at(0, 5)])
    for channels, given, cause in [
        (CYTON[::-1], saved, "saved for the channels FP1,FP2,C3.*not for O2,O1"),
        (CYTON[:4], saved, "saved for the channels"),
        (8, saved, "not for ch1,ch2"),
        (CYTON, saved[:-1], "damaged"),
        (CYTON, sealed(saved[:-8]), "damaged"),
        (CYTON, saved[:500] + b"?" + saved[501:], "damaged"),
        (CYTON, b"", "not a saved wearer"),
        (CYTON, sealed(saved[:4] + b"\2" + saved[5:-4]), "version 2; upgrade"),
        (CYTON, "wearer.bin", "must be the bytes"),
    ]:
        with pytest.raises(ValueError, match=cause):
            edgeclean.Cleaner(RATE, channels, backend=backend, wearer=given)


def test_other_methods_say_that_they_learn_none():
    with pytest.raises(ValueError, match="only the adaptive method"):
        edgeclean.Cleaner(RATE, CYTON, "scica", wearer=learned(wearer().recorded[:, :9]))


@pytest.mark.parametrize("seed", range(10))
def test_any_numbers_under_a_right_checksum_are_safe(seed):
    saved, random, x = (
        learned(wearer().recorded[:, at(0, 10)]),
        np.random.default_rng(seed),
        wearer().recorded,
    )
    numbers = np.frombuffer(saved[140:-4], "<f4").copy()
    chosen = random.random(len(numbers)) < random.choice([0.02, 0.2, 1])
    numbers[chosen] = random.choice([np.nan, np.inf, 0, -1e3, 1e6, 3e38, 1e-40], chosen.sum())
    result = cleaned(x, wearer=sealed(saved[:140] + numbers.tobytes()))
    assert np.isfinite(result).all() and quality.added_uv(x, result, RATE) < 30
