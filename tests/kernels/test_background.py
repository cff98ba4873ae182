"""The adaptive method's background, in C and in NumPy."""

import numpy as np
import pytest
from helpers import simulate
from tolerances import ADAPTIVE, assert_close

from edgeclean import filters, kernels, reference
from edgeclean.tracking import LOOKAHEAD, PIECE_FRAMES, Source

PIECES = 40
MAPS = np.array([[1, 0.9, 0.2, 0.2, 0.1, 0.1, 0, 0], [0.5, -0.5, 0.1, -0.1, 0, 0, 0, 0]])
DOUBTS = np.full((2, 8), 0.01)


def plain(x):
    pass


def averaged(x):
    x -= x.mean(axis=0)


def twins(x):
    x[5], x[7] = x[4], x[6]


def troubled(x):
    x[2], x[3, :2000], x[4, :2800] = 7, 0, 0
    x[5, -100:] += 3000


def drifting(x):
    x += 5 * np.arange(x.shape[1])


def surveyed(backend, change=plain):
    x = simulate(12).clean.copy()
    change(x)
    history = PIECES * PIECE_FRAMES + LOOKAHEAD + 1
    tracker = backend.Tracker(8, filters.low_pass(28, 250), 2, 4, 0, history)
    tracker.process(x, lambda: None)
    background = backend.Background(8, PIECES)
    background.survey(tracker, np.arange(PIECES) % 7 == 3)
    return background


@pytest.mark.parametrize("change", [plain, averaged, twins, troubled, drifting])
def test_the_back_ends_agree(change):
    native, wanted = both = [surveyed(backend, change) for backend in (kernels, reference)]
    for name in ("live", "waking", "calm", "flat_frames"):
        assert np.array_equal(getattr(native, name), getattr(wanted, name))
    assert all(background.fit(wanted.live) for background in both)
    for name in ("change_variances", "whitening"):
        assert_close(getattr(native, name), getattr(wanted, name), ADAPTIVE)
    if empty_directions := {averaged: 1, twins: 2}.get(change):
        assert native.void.trace() == pytest.approx(empty_directions)
        assert_close(native.void, wanted.void, ADAPTIVE)
    else:
        assert native.void is None and wanted.void is None
    np.testing.assert_allclose(native.deviations, wanted.deviations, rtol=ADAPTIVE)

    sources = []
    designs = (background.design(MAPS, DOUBTS) for background in both)
    for number, (ours, theirs) in enumerate(zip(*designs, strict=True)):
        for actual, expected in zip(ours, theirs, strict=True):
            assert_close(actual, expected, ADAPTIVE)
        sources.append(Source(number, MAPS[number] * wanted.used, theirs[0], DOUBTS[number], 90))
    jump = np.array([120, 30, 25, 20, 5, 0, 70, 0.0])
    for count in range(3):
        expected = wanted.explain(jump, sources[:count])
        assert native.explain(jump, sources[:count]) == pytest.approx(expected, rel=ADAPTIVE)


@pytest.mark.parametrize("backend", [kernels, reference])
def test_each_map_passes_whole_and_the_other_is_blocked(backend):
    background = surveyed(backend)
    assert background.fit(background.live)
    weights = np.array([row for row, _, _ in background.design(MAPS, DOUBTS)])
    np.testing.assert_allclose(weights @ MAPS.T, np.eye(2), atol=1e-9)
    assert len(background.design(MAPS[[0, 0]], DOUBTS)) == 1


@pytest.mark.parametrize("backend", [kernels, reference])
def test_a_fit_with_too_little_quiet_leaves_the_last_one(backend):
    background = surveyed(backend, troubled)
    assert background.fit(background.live)
    before = background.design(MAPS, DOUBTS)[0][1]
    assert not background.fit(np.ones(8, bool))
    assert np.array_equal(background.used, background.live)
    assert np.array_equal(background.design(MAPS, DOUBTS)[0][1], before)


def test_the_c_is_never_handed_the_wrong_size():
    background = surveyed(kernels)
    with pytest.raises(ValueError, match="no fit"):
        background.design(MAPS, DOUBTS)
    with pytest.raises(ValueError, match="used must hold 8 of bool"):
        background.fit(np.ones(7, bool))
    background.fit(background.live)
    with pytest.raises(ValueError, match="change must hold 8 of float64"):
        background.explain(np.zeros(8, np.float32), [])
