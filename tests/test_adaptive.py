"""The default method on the simulator, whose clean signal is known."""

from functools import cache

import numpy as np
import pytest
from helpers import CYTON, band_pass, gain_db, simulate, split_randomly
from tolerances import ADAPTIVE, assert_close

import edgeclean
from edgeclean.montage import OPENBCI_CHANNELS

RATE = 250
CAP = (*OPENBCI_CHANNELS, "Fz", "Cz", "Pz", "Oz", "AF3", "AF4", "FC1", "FC2")
CAP += ("FC5", "FC6", "CP1", "CP2", "CP5", "CP6", "PO3", "PO4")
FLOOR_DB = 12


@cache
def wearer(seed=0):
    return simulate(60, seed=seed)


def cleaned(x, channels=CYTON, **settings):
    return edgeclean.clean(x, RATE, channels, **settings).samples


def at(start_s, stop_s):
    return slice(round(start_s * RATE), round(stop_s * RATE))


@pytest.fixture(autouse=True)
def the_method_never_fails(caplog):
    yield
    assert not caplog.get_records("call")


@pytest.mark.parametrize(
    ("rate", "channels", "floor_db"),
    [
        (250, CYTON, 15),
        (125, OPENBCI_CHANNELS, 15),
        (1000, CAP, 15),
        (200, ("Fp1", "Fp2", "T7", "T8"), 13),
        (500, ("Fp1", "Fp2"), 13),
        (512, ("Fp1",), 10),
        (256, ("F3", "F4", "Fz", "C3", "Cz", "P7", "VEOG", "HEOG"), 15),
    ],
)
def test_quality_floor(rate, channels, floor_db):
    gains = []
    for seed in range(3):
        simulation = simulate(40, rate, channels, seed)
        result = edgeclean.clean(simulation.recorded, rate, channels)
        gains.append(gain_db(simulation, result.samples, rate, after_s=2))
        untouched = edgeclean.clean(simulation.clean, rate, channels).samples == simulation.clean
        assert untouched.mean() > 0.95
    assert np.median(gains) > floor_db


def test_zones_tell_kind_time_and_size():
    events = [e for seed in range(3) for e in [(seed, event) for event in wearer(seed).events[:-1]]]
    zones = [edgeclean.clean(wearer(seed).recorded, RATE, CYTON).zones for seed in range(3)]
    right = [
        event.kind
        for seed, event in events
        for zone in zones[seed]
        if zone.kind == event.kind
        and -0.25 < zone.start - event.start < 0.05
        and event.stop - 0.2 < zone.stop < event.stop + 1.5
        and zone.size == pytest.approx(event.size, rel=0.3)
    ]
    assert set(right) == {"blink", "vertical", "horizontal"}
    assert len(right) > 0.85 * max(len(events), sum(map(len, zones)))


def test_delay_buys_quality_up_to_the_default():
    none, short, default, long = (
        np.mean([gain_db(wearer(s), cleaned(wearer(s).recorded, delay=delay)) for s in range(4)])
        for delay in (0, 0.05, 0.2, 2)
    )
    assert 4 < none < short
    assert short > default - 3
    assert long == pytest.approx(default, abs=0.05)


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


def test_the_reference_agrees_on_more_channels_than_the_first_fit_has_frames():
    names = CAP * 6
    x = simulate(6, channels=names, seed=1).recorded
    native, reference = (cleaned(x, names, backend=name) for name in ("native", "reference"))
    assert (native != x).any()
    assert_close(x - native, x - reference, ADAPTIVE)


@pytest.mark.parametrize("scale", [1e-6, -1, 44.7])
def test_units_and_polarity_do_not_matter(scale):
    x = wearer().recorded
    assert_close(x - cleaned(x * scale) / scale, x - cleaned(x), ADAPTIVE)


@pytest.mark.parametrize("names", [8, CYTON[::-1], ("a", "Fp2", "b", "c", "d", "e", "f", "g")])
def test_the_data_overrule_missing_or_wrong_names(names):
    gains = [gain_db(wearer(s), cleaned(wearer(s).recorded, names), after_s=20) for s in range(3)]
    assert np.median(gains) > FLOOR_DB


def test_warm_up_is_flagged():
    cleaner = edgeclean.Cleaner(RATE, CYTON)
    cleaner.process(wearer().recorded)
    assert np.flatnonzero(cleaner.uncleaned).tolist() == list(range(cleaner.uncleaned.sum()))
    assert RATE < cleaner.uncleaned.sum() < 2 * RATE


def step(x, channel):
    x[channel, 20 * RATE :] += 5000


def pop(x, channel):
    x[channel, 20 * RATE :] += 400 * np.exp(-np.arange(40 * RATE) / (0.2 * RATE))


def rail(x, channel):
    x[channel, at(14, 20)] = 187500


def noise(x, channel):
    x[channel, at(14, 20)] += np.random.default_rng(0).normal(0, 1000, 6 * RATE)


def movement(x, _):
    x[:, at(17, 20)] += band_pass(np.random.default_rng(0).normal(0, 5000, x.shape), RATE, 1, 6)[
        :, at(17, 20)
    ]


def gap(x, _):
    x[:, 20 * RATE :] += np.random.default_rng(0).normal(0, 1000, (8, 1))
    x[:, at(18, 20)] = np.nan


def all_flat(x, _):
    x[:, at(0, 20)] = 0


@pytest.mark.parametrize("channel", [0, 3])
@pytest.mark.parametrize("fault", [step, pop, rail, noise, movement, gap, all_flat])
def test_it_recovers_within_ten_seconds(fault, channel):
    for seed in range(2):
        simulation, x = wearer(seed), wearer(seed).recorded
        undisturbed_db = gain_db(simulation, cleaned(x), after_s=30)
        fault(x, channel)
        removed = np.nan_to_num(x - cleaned(x))
        assert gain_db(simulation, simulation.recorded - removed, after_s=30) > undisturbed_db - 3.5


@pytest.mark.parametrize("channel", [0, 1, 3, 6])
@pytest.mark.parametrize("fault", [step, pop, rail, noise])
def test_a_bad_channel_never_spreads(fault, channel):
    for shift in range(0, 4 * RATE, 97):  # so that some faults strike inside zones
        ocular = wearer().ocular[:, shift : shift + 30 * RATE]
        x = np.roll(wearer().recorded, -shift, axis=1)
        fault(x, channel)
        x = x[:, at(0, 30)]
        removed = np.delete(x - cleaned(x), channel, axis=0)
        excess = np.abs(removed) - np.abs(np.delete(ocular, channel, axis=0))
        assert excess[:, at(13, 25)].max() < 130  # no more than a gaze's offset


@pytest.mark.parametrize("value", [0, 187500, np.nan])
def test_a_dead_channel_is_left_alone(value):
    simulation, x = wearer(), wearer().recorded
    x[2] = value
    result = cleaned(x)
    assert np.array_equal(result[2], x[2], equal_nan=True)
    result[2] = simulation.clean[2]
    assert gain_db(simulation, result) > FLOOR_DB


def test_dependent_channels_are_cleaned():
    simulation = wearer()
    for mixing in (np.eye(8) - 1 / 8, np.eye(8)[[0, 1, 2, 2, 4, 4, 6, 7]]):
        mixed = type(simulation)(mixing @ simulation.clean, mixing @ simulation.ocular, [])
        assert gain_db(mixed, cleaned(mixed.recorded), after_s=30) > FLOOR_DB


def blink_map():
    ocular = wearer().ocular
    return ocular[:, [np.abs(ocular[0]).argmax()]] / np.abs(ocular[0]).max()


@pytest.mark.parametrize(("size_uv", "rise_s"), [(150, 0.05), (600, 0.4)], ids=["gaze", "closing"])
def test_eyes_that_move_and_stay_leave_no_lasting_zone_and_no_step(size_uv, rise_s):
    since_s = np.arange(60 * RATE) / RATE - 20
    x = wearer().clean + blink_map() * size_uv * np.clip(since_s / rise_s, 0, 1)
    result = edgeclean.clean(x, RATE, CYTON)
    (zone,) = result.zones
    assert (zone.kind, zone.start, zone.stop < 23.2) == (
        "vertical",
        pytest.approx(20, abs=0.2),
        True,
    )
    assert np.abs(np.diff(x - result.samples)[:, at(20.6, 24)]).max() < size_uv / 25


def test_a_long_train_of_fast_blinks_is_removed_and_counted():
    phase = np.clip(np.arange(60 * RATE) / RATE - 10, 0, 12) * 4 % 1
    ocular = blink_map() * 250 * np.sin(np.pi * np.minimum(1, phase / 0.8)) ** 2
    simulation = type(wearer())(wearer().clean, ocular, [])
    result = edgeclean.clean(simulation.recorded, RATE, CYTON)
    assert gain_db(simulation, result.samples) > FLOOR_DB
    assert [zone.kind for zone in result.zones].count("blink") == pytest.approx(48, abs=2)


@pytest.mark.parametrize("channels", [CYTON, CYTON[:1]])
def test_a_background_that_grows_and_stays_is_learned(channels):
    louder = 4 * band_pass(simulate(70, RATE, channels, 9).clean, RATE)
    louder[:, at(0, 20)] = 0
    x = simulate(70, RATE, channels).clean + louder
    assert np.mean(cleaned(x, channels)[:, at(45, 70)] == x[:, at(45, 70)]) > 0.9


def test_faint_first_events_do_not_make_real_blinks_look_wild():
    simulation = wearer()
    faint = simulation.ocular * np.where(np.arange(60 * RATE) < 22 * RATE, 0.15, 1)
    result = cleaned(simulation.clean + faint)
    assert gain_db(type(simulation)(simulation.clean, faint, []), result, after_s=23) > FLOOR_DB


def test_a_strong_rhythm_heavy_mains_and_steep_drift_pass_through():
    times_s = np.arange(60 * RATE) / RATE
    extra = 50 * np.sin(2 * np.pi * 10 * times_s) + 400 * np.sin(2 * np.pi * 60.05 * times_s)
    extra = np.linspace(1, 0.5, 8)[:, None] * extra + np.linspace(-150, 150, 8)[:, None] * times_s
    assert gain_db(wearer(), cleaned(wearer().recorded + extra) - extra) > FLOOR_DB


@pytest.mark.parametrize("seed", range(30))
def test_any_mixture_of_odd_signals_is_safe_in_any_blocks(seed):
    random = np.random.default_rng(seed)
    rate, count = (
        int(random.choice([50, 125, 160, 250, 512, 2000])),
        int(random.choice([1, 2, 3, 8])),
    )
    x = simulate(30, rate, CYTON[:count], seed).recorded
    times_s = np.arange(x.shape[1]) / rate
    oddities = [
        lambda part: 0 * part,
        lambda part: 0 * part + part[:1],
        lambda part: 0 * part + 50 * np.sin(2 * np.pi * 10 * times_s[: part.shape[1]]),
        lambda part: 0 * part + 100 * times_s[: part.shape[1]],
        lambda part: part + random.normal(0, 10 ** random.uniform(1, 6), part.shape),
        lambda part: part + random.normal(0, 1e4, (len(part), 1)),
        lambda part: np.round(part, -2),
    ]
    for _ in range(random.integers(1, 6)):
        start_s, length_s = max(0, random.uniform(-8, 28)), random.exponential(8)
        span = np.s_[
            : random.integers(1, count + 1), int(start_s * rate) : int((start_s + length_s) * rate)
        ]
        x[span] = oddities[random.integers(len(oddities))](x[span])
    names, delay = CYTON[:count] if seed % 3 else count, [0, 0.05, 0.2, 1][seed % 4]
    whole = edgeclean.clean(x, rate, names, delay=delay)
    cleaner = edgeclean.Cleaner(rate, names, delay=delay)
    parts = [cleaner.process(x[:, part]) for part in split_randomly(x.shape[1], seed)]
    assert np.array_equal(np.hstack([*parts, cleaner.flush()]), whole.samples)
    assert cleaner.pop_zones() == whole.zones
    for zone in whole.zones:
        assert 0 <= zone.start < zone.stop <= 30
        span = np.s_[:, round(zone.start * rate) : round(zone.stop * rate)]
        x[span] = whole.samples[span]
    assert np.array_equal(x, whole.samples)
