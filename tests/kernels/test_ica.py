import numpy as np
import pytest
from sklearn.decomposition import FastICA as SklearnICA
from tolerances import ICA, WHITENESS, assert_close

from edgeclean.kernels import reference

VARIANTS = [(m, c) for m in ("symmetric", "deflation") for c in ("logcosh", "cube")]


def mixture(channels, samples, seed=0):
    random = np.random.default_rng(seed)
    sources = random.laplace(size=(channels, samples))
    sources[::3] = random.uniform(-2, 2, sources[::3].shape)
    mixing = 20 * (np.eye(channels) + random.normal(0, 0.3, (channels, channels)))
    return mixing @ sources + random.uniform(-1e5, 1e5, (channels, 1)), sources


def worst_match(found, wanted):
    """The lowest, over wanted sources, of the best correlation with a found one."""
    return np.abs(np.corrcoef(found, wanted)[len(found) :, : len(found)]).max(axis=1).min()


def centred(x):
    return x - x.mean(axis=1, keepdims=True)


@pytest.mark.parametrize(("mode", "contrast"), VARIANTS)
@pytest.mark.parametrize("shape", [(1, 100), (2, 999), (3, 1025), (8, 4096), (17, 20001)])
def test_separates_as_the_reference_does(backend, shape, mode, contrast):
    x, sources = mixture(*shape)
    ica = backend.FastICA(*shape, tol=1e-6, mode=mode, contrast=contrast).fit(x)
    assert (ica.rank, ica.converged) == (shape[0], True)
    assert worst_match(ica.unmixing @ x, sources) > 0.95
    assert_close(ica.mixing @ ica.unmixing, np.eye(shape[0]), WHITENESS)
    twin = reference.FastICA(*shape, tol=1e-6, mode=mode, contrast=contrast).fit(x)
    assert_close(np.abs(ica.unmixing), np.abs(twin.unmixing), ICA)


@pytest.mark.parametrize(("mode", "contrast"), VARIANTS)
def test_reaches_scikit_learns_fixed_point(backend, mode, contrast):
    x, _ = mixture(6, 3000)
    algorithm = "parallel" if mode == "symmetric" else mode
    peer = SklearnICA(algorithm=algorithm, fun=contrast, tol=1e-8, random_state=0).fit(x.T)
    start = peer.components_ + np.random.default_rng(1).normal(0, 1e-3, (6, 6))
    ica = backend.FastICA(6, 3000, tol=1e-6, mode=mode, contrast=contrast).fit(x, start)
    assert_close(np.abs(ica.unmixing), np.abs(peer.components_), ICA)


@pytest.mark.parametrize(
    ("spoil", "rank"),
    [
        (lambda x: x - x.mean(axis=0), 7),
        (lambda x: x[[0, 0, 2, 3, 4, 5, 6, 6]], 6),
        (lambda x: np.vstack([x[:6], np.zeros(2000), np.full(2000, 187500.02)]), 6),
        (lambda x: x * np.logspace(-3, 3, 8)[:, None], 8),
        (lambda x: x * 1e-6, 8),
        (lambda x: x + 1000 * np.sin(np.arange(2000)), 8),
    ],
    ids=["average reference", "duplicates", "flat and railed", "unlike gains", "volts", "mains"],
)
def test_finds_the_rank_and_whitens(backend, spoil, rank):
    x = spoil(mixture(8, 2000)[0])
    ica = backend.FastICA(8, 2000).fit(x)
    assert (ica.unmixing.shape, ica.mixing.shape) == ((rank, 8), (8, rank))
    assert_close(np.cov(ica.unmixing @ centred(x), bias=True), np.eye(rank), WHITENESS)
    assert_close(ica.mixing @ ica.unmixing @ centred(x), centred(x), WHITENESS)


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_useless_input_has_no_rank_and_leaves_no_trace(backend, value):
    ica = backend.FastICA(3, 501)
    x = np.full((3, 501), 7.0)
    x[1, 100] += value
    assert (ica.fit(x).rank, ica.converged, ica.unmixing.shape) == (0, False, (0, 3))
    x, _ = mixture(3, 501)
    assert np.array_equal(ica.fit(x).unmixing, backend.FastICA(3, 501).fit(x).unmixing)


@pytest.mark.parametrize("mode", ["symmetric", "deflation"])
def test_fewer_samples_than_channels(backend, mode):
    for samples in range(1, 9):
        ica = backend.FastICA(9, samples, mode=mode).fit(mixture(9, samples)[0])
        assert ica.rank == samples - 1
        assert np.isfinite(ica.unmixing).all()


@pytest.mark.parametrize("mode", ["symmetric", "deflation"])
def test_reports_failure_within_the_bound(backend, mode):
    x = np.random.default_rng(0).normal(size=(12, 2000))
    ica = backend.FastICA(12, 2000, max_iter=5, mode=mode).fit(x)
    assert (ica.iterations, ica.converged) == (5, False)


def test_the_seed_decides_the_start(backend):
    x, _ = mixture(5, 2000)
    first, again, other = (backend.FastICA(5, 2000, seed=s).fit(x).unmixing for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_warm_start_keeps_the_order_and_saves_iterations(backend):
    x, _ = mixture(8, 4000)
    ica = backend.FastICA(8, 4000)
    cold, cold_iterations = ica.fit(x).unmixing, ica.iterations
    ica.fit(x, start=cold)
    assert ica.iterations == 1 < cold_iterations
    assert_close(np.abs(ica.unmixing), np.abs(cold), ICA)
    assert ica.fit(x, start=np.vstack([cold[0], cold[0], np.zeros(8)])).converged


@pytest.mark.parametrize(
    "bad", [{"channels": 0}, {"samples": 2.5}, {"tol": -1}, {"mode": "x"}, {"max_iter": 0}]
)
def test_bad_arguments_are_named(backend, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        backend.FastICA(**{"channels": 2, "samples": 10} | bad)
