import numpy as np
import pytest
from helpers import split_randomly
from mne.preprocessing import infomax as mne_infomax
from test_ica import centred, mixture, worst_match
from tolerances import ICA, WHITENESS, assert_close

from edgeclean.kernels import native, reference
from edgeclean.kernels.reference.ica.fastica import Whitener


def degrees_between(a, b):
    cosines = np.sum(a * b, axis=1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    return np.degrees(np.arccos(np.minimum(1, np.abs(cosines))))


def as_parts(z):
    return np.stack([z.real, z.imag], axis=1)


@pytest.mark.parametrize("shape", [(1, 100), (2, 999), (8, 4096), (13, 9001)])
def test_infomax_separates_peaked_and_flat_sources_as_the_reference_does(backend, shape):
    x, sources = mixture(*shape)
    ica = backend.Infomax(*shape, tol=1e-4).fit(x)
    assert (ica.rank, ica.converged) == (shape[0], True)
    assert worst_match(ica.unmixing @ x, sources) > 0.95
    assert_close((ica.unmixing @ centred(x)).std(axis=1), np.ones(shape[0]), WHITENESS)
    assert_close(ica.mixing @ ica.unmixing, np.eye(shape[0]), WHITENESS)
    assert worst_match(ica.unmixing @ x, reference.Infomax(*shape).fit(x).unmixing @ x) > 0.9999


def test_infomax_finds_what_mne_finds(backend):
    x, _ = mixture(5, 3000)
    white = Whitener(5, 3000).fit(x).white
    peer = mne_infomax(white.T, extended=True, random_state=0, verbose=False) @ white
    assert worst_match(backend.Infomax(5, 3000).fit(x).unmixing @ x, peer) > 0.998


def test_infomax_reports_failure_within_the_bound(backend):
    ica = backend.Infomax(12, 2000, 3).fit(np.random.default_rng(0).normal(size=(12, 2000)))
    assert (ica.iterations, ica.converged) == (3, False)


@pytest.fixture(scope="module")
def askew():
    """A mixture, two of its sources, their maps, and those maps about 15 degrees out."""
    random = np.random.default_rng(0)
    sources = random.laplace(size=(6, 4000))
    maps = np.eye(6) + random.normal(0, 0.15, (6, 6))
    return 20 * maps.T @ sources, sources[:2], maps[:2], maps[:2] + random.normal(0, 0.15, (2, 6))


@pytest.mark.parametrize("angle_deg", [0, 2, 5])
def test_a_constraint_holds_its_map_within_the_angle(backend, askew, angle_deg):
    x, _, maps, given = askew
    ica = backend.ConstrainedICA(*x.shape, angle_deg).fit(x, given)
    assert (ica.rank, ica.converged) == (2, True)
    assert degrees_between(ica.mixing.T, given) == pytest.approx([angle_deg] * 2, abs=0.05)
    gained = degrees_between(given, maps) - degrees_between(ica.mixing.T, maps)
    assert np.all(gained > 0.7 * angle_deg - 0.05)
    assert_close(ica.unmixing @ ica.mixing, np.eye(2), WHITENESS)
    twin = reference.ConstrainedICA(*x.shape, angle_deg).fit(x, given)
    assert_close(np.abs(ica.unmixing), np.abs(twin.unmixing), ICA)


def test_a_weak_constraint_only_chooses_the_source(backend, askew):
    x, sources, maps, given = askew
    ica = backend.ConstrainedICA(*x.shape, 90).fit(x, given)
    assert np.all(degrees_between(ica.mixing.T, maps) < 4)
    assert worst_match(ica.unmixing @ x, sources) > 0.99


def test_maps_that_add_nothing_give_no_source(backend, askew):
    x, _, maps, _ = askew
    ica = backend.ConstrainedICA(*x.shape, 0)
    assert ica.fit(x, [maps[0], np.zeros(6), -2 * maps[0], maps[1]]).rank == 2
    assert ica.fit(x, np.vstack([np.eye(6), maps])).rank == 6
    assert (ica.fit(x, np.zeros((0, 6))).rank, ica.converged) == (0, False)


@pytest.mark.parametrize("imaginary_gain", [1, 0.4, 0, 1j + 0.5])
def test_complex_kurtosis_is_zero_for_every_gaussian(imaginary_gain):
    real, imaginary = np.random.default_rng(0).normal(size=(2, 60_000))
    z = as_parts((real + 1j * imaginary_gain * imaginary)[None])
    assert native.OnlineExtractor(1, 1, 60_000).update(z).kurtosis == pytest.approx([0], abs=0.08)


@pytest.fixture(scope="module")
def complex_mixture():
    """Its first source is noncircular, its second circular, and the others Gaussian."""
    random = np.random.default_rng(0)
    sources = random.normal(size=(4, 4000)) + 1j * random.normal(size=(4, 4000))
    sources[0] = sources[0].real ** 3
    sources[1] *= random.exponential(size=4000)
    mixing = np.eye(4) + 0.3 * (random.normal(size=(4, 4)) + 1j * random.normal(size=(4, 4)))
    return mixing @ sources, sources[:2]


def test_online_extraction_finds_circular_and_noncircular_sources(backend, complex_mixture):
    z, sources = complex_mixture
    extractor = backend.OnlineExtractor(4, 2, 2000).update(as_parts(z)).update(as_parts(z))
    first = extractor.weights[0].conj() @ z
    second = extractor.weights[1].conj() @ (z - np.outer(extractor.maps[0], first))
    assert np.abs(np.corrcoef([first, second], sources)[2:, :2]).max(axis=1).min() > 0.97
    assert extractor.kurtosis.min() > 3


def test_online_extraction_matches_its_twin_in_blocks_of_any_size(complex_mixture):
    z = as_parts(complex_mixture[0][:, :1000])
    ours, twin = native.OnlineExtractor(4, 1, 500), reference.OnlineExtractor(4, 1, 500).update(z)
    for part in split_randomly(1000, 0):
        ours.update(z[..., part])
    assert_close(ours.kurtosis, twin.kurtosis, ICA)
    assert_close(np.abs(ours.maps), np.abs(twin.maps), ICA)


def test_online_extraction_follows_a_source_that_moves(complex_mixture):
    z = complex_mixture[0]
    extractor = native.OnlineExtractor(4, 1, 1000).update(as_parts(z))
    before = np.abs(extractor.maps[0]).argmax()
    assert np.abs(extractor.update(as_parts(np.tile(z[::-1], 3))).maps[0]).argmax() >= 2 > before


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_useless_input_gives_no_source(backend, value):
    x = np.full((4, 50), 7.0)
    x[1, 10] += value
    for fitted in (
        backend.Infomax(4, 50).fit(x),
        backend.ConstrainedICA(4, 50, 10).fit(x, np.eye(4)),
    ):
        assert (fitted.rank, fitted.converged) == (0, False)


def test_dependent_channels_lower_the_rank(backend):
    x = mixture(3, 2000)[0][[0, 1, 0, 1, 2, 2]]
    ica = backend.Infomax(6, 2000).fit(x)
    assert ica.rank == 3
    assert_close(ica.mixing @ ica.unmixing @ centred(x), centred(x), WHITENESS)


def test_bad_arguments_are_named(backend):
    with pytest.raises(ValueError, match="angle_deg"):
        backend.ConstrainedICA(2, 10, 91)
    with pytest.raises(ValueError, match="sources"):
        backend.OnlineExtractor(2, 3, 10)
    with pytest.raises(ValueError, match="max_iter"):
        backend.Infomax(2, 10, 0)


def test_a_tolerance_of_zero_runs_every_iteration(backend):
    x, _ = mixture(4, 1000)
    assert backend.ConstrainedICA(4, 1000, 90, 40, 0).fit(x, np.eye(4)[:1]).iterations == 40
