"""Each published rule, held to its paper's tables and statements."""

import numpy as np
import pytest
from helpers import CYTON, gain_db, simulate

import edgeclean
from edgeclean.core import montage
from edgeclean.kernels import native
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import ica_kurtosis, ica_vote, leads, scica, swt_sure

# Ghandeharion and Erfanian. Tables 4 and 5: Kurt, six likenesses, and Kurt of A3, A4 and D5.
TABLE_4 = np.array([
    [18.71, 0.17, 0.97, 0.08, 0.85, 17.11, 97.02, 19.67, 18.33, 21.43],
    [13.4, 0.95, 0.19, 0.92, 0.18, 94.97, 19.87, 13.95, 16.12, 15.98],
    [48.44, 0.26, -0.031, 0.006, 0.04, 23.91, 2.44, 73.55, 54.8, 25.97],
    [0.35, -0.03, -0.12, 0.003, 0.07, 3.50, 13.34, -0.026, -0.20, 0.16],
    [-0.42, 0.04, 0.05, 0.011, 0.00, 1.86, 2.44, -0.23, -0.07, 0.25],
    [-0.16, 0.02, -0.00, 0.05, 0.00, 2.44, 0.46, 0.44, 0.82, 0.39],
    [0.65, -0.03, -0.00, 0.01, 0.00, 2.53, 0.08, 0.33, 0.18, 0.32],
    [0.01, -0.09, 0.02, 0.00, 0.00, 9.36, 1.35, 0.32, 0.91, 0.18],
]).T  # fmt: skip
TABLE_5 = np.array([
    [0.12, 0.24, 0.25, 0.021, 0.018, 24.22, 24.85, 0.462, 0.891, 0.847],
    [-0.23, 0.10, 0.12, 0.004, 0.0042, 5.91, 6.40, 0.045, 0.521, 0.066],
    [-0.04, 0.026, 0.15, 7e-5, 0.008, 2.40, 15.16, 0.484, 0.126, 1.185],
    [-0.33, 0.28, 0.91, 0.031, 0.865, 28.45, 92.65, -0.349, 0.134, -0.420],
    [-0.05, 0.14, 0.17, 0.011, 0.003, 7.75, 9.46, -0.166, -0.464, 0.508],
    [-0.38, 0.06, 0.09, 0.002, 0.0004, 5.82, 9.38, -0.335, -0.034, 1.143],
    [-0.21, -0.16, -0.13, 0.009, 0.004, 16.82, 12.85, -0.238, 0.05, 0.493],
    [-0.11, -0.89, -0.13, 0.789, 0.005, 90.48, 13.57, -0.288, 0.461, 0.316],
]).T  # fmt: skip
LIKENESS, PEAKEDNESS = slice(1, 7), [0, 7, 8, 9]
# Their Table 1: the kurtosis of each component, and of its A3, A4, A5, D3, D4 and D5.
TABLE_1 = np.array([
    [18.71, 19.67, 18.33, 13.05, 0.98, 5.59, 21.43],
    [13.4, 13.95, 16.12, 13.72, 1.12, 10.78, 15.98],
    [48.44, 73.55, 54.8, 40.17, 20.17, 31.02, 25.97],
    [0.35, -0.03, -0.20, 0.52, 1.30, 0.83, 0.16],
    [-0.42, -0.23, -0.07, 0.18, 1.19, 0.99, 0.25],
    [-0.16, 0.44, 0.82, -0.40, 0.64, 1.22, 0.39],
    [0.65, 0.33, 0.18, 0.60, 0.52, 1.76, 0.32],
    [0.01, 0.32, 0.91, 3.76, 0.99, 0.41, 0.18],
]).T  # fmt: skip
# Islam and Tcheslavski, Table 1.
KURTOSES = np.array([
    10.4612, 14.985, 11.2541, 16.097, 9.0375, 10.0066, 8.6133, 8.981, 9.9804, 12.1592, 8.7642,
    8.8146, 7.3491, 6.6133, 5.9161, 6.8611, 10.4211, 8.8412, 7.0169, 5.5034, 5.7182, 5.4632,
    6.7481, 4.8235, 4.6006, 4.4669, 4.601, 3.848, 4.2358, 2.6864, 2.9654,
])  # fmt: skip
EOG8 = ("F3", "F4", "Fz", "C3", "Cz", "P7", "VEOG", "HEOG")


def test_the_vote_on_table_4_alone_spares_the_blink():
    flags = ica_vote.count_flags(TABLE_4[LIKENESS], TABLE_4[PEAKEDNESS])
    assert flags.tolist() == [7, 3, 4, 0, 0, 0, 0, 0]


def test_the_vote_with_table_1_removes_the_papers_three_components():
    flags = ica_vote.count_flags(TABLE_4[LIKENESS], TABLE_1)
    assert flags.tolist() == [7, 5, 7, 1, 0, 0, 0, 0]


def test_the_vote_on_table_5_removes_nothing():
    assert ica_vote.count_flags(TABLE_5[LIKENESS], TABLE_5[PEAKEDNESS]).max() == 3


def test_a_source_that_is_the_vertical_eog_leads_its_measures_and_the_slow_kurtoses():
    sources = np.random.default_rng(0).normal(size=(8, 1024))
    sources[6, 400:450] += 30 * np.hanning(50)
    vote = ica_vote.IcaVote(Setup(256, EOG8, None, native), published=True)
    likeness = vote.likeness(sources, sources, np.eye(8))
    assert likeness[:4, 6:] == pytest.approx(np.vstack([np.eye(2), 100 * np.eye(2)]), abs=0.1)
    assert likeness[4:].argmax(axis=1).tolist() == [6, 7]
    assert vote.peakedness(sources)[:5].argmax(axis=1).tolist() == [6] * 5


def test_the_kurtosis_rules_reproduce_table_1():
    assert ica_kurtosis.upper_limit(KURTOSES) == pytest.approx(8.83, abs=0.005)
    z = ica_kurtosis.z_scores(KURTOSES)
    assert z[[0, 1, 3, 4, 29]] == pytest.approx([0.851, 2.231, 2.571, 0.417, -1.521], abs=0.001)
    by_z, by_limit = (np.flatnonzero(ica_kurtosis.pick(KURTOSES, r)) + 1 for r in ("z", "limit"))
    assert by_z.tolist() == [2, 4]
    assert by_limit.tolist() == [1, 2, 3, 4, 5, 6, 8, 9, 10, 17, 18]


@pytest.mark.parametrize(("rule", "channels"), ica_kurtosis.LEAST_CHANNELS.items())
def test_a_kurtosis_rule_can_fire_from_its_least_channels_on(rule, channels):
    values = np.r_[1e6, np.full(channels - 2, 3.0)]
    assert ica_kurtosis.pick(values, rule)[0]
    assert not ica_kurtosis.pick(values[:-1], rule).any()
    with pytest.raises(ValueError, match=f"fewer than {channels} channels.*adaptive"):
        edgeclean.Cleaner(250, channels - 1, "ica-kurtosis", published=True, rule=rule)


def test_the_limit_rule_removes_more_than_the_z_rule():
    names = montage.OPENBCI_CHANNELS
    x = simulate(10, 125, names).recorded
    by_z, by_limit = (
        x - edgeclean.clean(x, 125, names, method="ica-kurtosis", published=True, rule=rule).samples
        for rule in ("z", "limit")
    )
    assert 0 < np.sum(by_z**2) < np.sum(by_limit**2)


def test_dividing_by_z_removes_part_of_what_zeroing_does():
    x = simulate(12).recorded
    zeroed, divided = (
        x - edgeclean.clean(x, 250, CYTON, method="ica-kurtosis", action=action).samples
        for action in ("zero", "divide")
    )
    assert 0.2 < np.sum(zeroed * divided) / np.sum(zeroed**2) < 0.7


def test_scica_learns_a_blinks_map_as_the_samples_come():
    x = np.random.default_rng(0).normal(size=(8, 3000))
    blink_map = montage.typical_maps(CYTON)[0]
    for start in (1300, 1900, 2500):
        x[:, start : start + 40] += 30 * np.outer(blink_map, np.hanning(40))
    method = scica.Scica(Setup(125, CYTON, None, native), published=True)
    assert not len(method.extract(x[:, :1000])[1])
    projection, maps = method.extract(x[:, 1000:])
    assert abs(np.corrcoef(maps[0], blink_map)[0, 1]) > 0.99
    assert projection @ blink_map == pytest.approx(blink_map, abs=0.05)


def test_otsus_step_keeps_the_blink_and_drops_the_brain_activity_that_leaked_in():
    times_s = np.arange(1000) / 250
    blink, alpha = 200 * np.exp(-(((times_s - 2) / 0.1) ** 2)), 10 * np.sin(20 * np.pi * times_s)
    method = scica.Scica(Setup(250, CYTON, None, native), published=True)
    artifact = method.denoise((blink + alpha)[None])[0]
    assert artifact.max() == pytest.approx(200, rel=0.15)
    assert abs(artifact @ alpha) < 0.05 * alpha @ alpha


def test_a_hard_constraint_removes_only_along_the_users_map():
    x, given = simulate(10).recorded, np.array([1, 1, 0.1, 0.1, 0, 0, 0, 0])
    settings = {"method": "scica", "constraint": "hard", "maps": "1,1,0.1,0.1,0,0,0,0"}
    removed = x - edgeclean.clean(x, 250, CYTON, **settings).samples
    peak = removed[:, np.abs(removed[0]).argmax()]  # elsewhere the limiter may trim a channel
    assert abs(peak[0]) > 100
    assert peak == pytest.approx(given * peak[0], abs=0.05)
    assert np.abs(removed[4:]).max() < 0.05


@pytest.mark.parametrize("published", [False, True])
def test_the_users_threshold_decides_the_dwt_zones(published):
    x = simulate(10).recorded
    low, high = (
        edgeclean.clean(
            x, 250, CYTON, method="dwt-zone", published=published, threshold_uv=uv
        ).samples
        for uv in (0, 1000)
    )
    assert np.mean(low != x) > (0.99 if published else 0.01)
    assert np.array_equal(high, x)


@pytest.mark.parametrize(("sign", "codes"), [(1, "154715"), (-1, "517451")])
def test_a_blink_makes_the_papers_pattern_of_edges(sign, codes):
    stairs = sign * np.array([[0.0, 5, -3, 90, 2, 8, 1]])
    assert swt_sure.edge_codes(stairs) == [codes]
    epoch = np.pad(stairs, [(0, 0), (0, 1)]).repeat(64, axis=1)
    marked = swt_sure.SwtSure(Setup(128, ("Fp1",), None, native), published=True).marked(epoch)
    assert np.flatnonzero(marked).tolist() == list(range(192, 256))


def test_thresholding_in_zones_keeps_more_than_over_the_whole_signal():
    simulation = simulate(20)
    in_zones, whole = (
        edgeclean.clean(simulation.recorded, 250, CYTON, method="swt-sure", extent=extent).samples
        for extent in ("zones", "whole")
    )
    assert np.mean(whole != simulation.recorded) > 0.99
    assert gain_db(simulation, in_zones) > gain_db(simulation, whole) > 3


def test_references_come_from_eog_leads_or_else_frontal_ones():
    assert np.array_equal(leads.eog_weights(EOG8), np.eye(8)[6:])
    assert leads.eog_weights(["Fp1", "Fp2", "O1"]).tolist() == [[0.5, 0.5, 0], [-1, 1, 0]]
    assert not leads.eog_weights(["a", "b"]).any()
    assert leads.mirror_pairs(["Cz", "Fp2", "C3", "Fp1", "x", "C4"]) == [2, 5, 3, 1, 0, 4]
