import numpy as np
import pytest
from helpers import split_randomly

from edgeclean.core.zones import Zone
from edgeclean.methods.papers.epochs import Epochs
from edgeclean.methods.papers.spans import ZoneFinder, spans


def stream(x, estimate, longest=30, **sizes):
    skipped = np.zeros(x.shape[1], bool)

    def estimate_wanted(epoch, wanted):
        whole = estimate(epoch)
        return None if whole is None else whole[:, wanted]

    epochs = Epochs(len(x), estimate_wanted, lambda a, b: skipped[a:b].fill(True), **sizes)
    parts, lags = [], [0]
    for part in split_randomly(x.shape[1], 1, longest):
        parts.append(epochs.process(x[:, part]))
        lags.append(lags[-1] + x[:, part].shape[1] - parts[-1].shape[1])
    assert max(lags) <= epochs.delay_samples
    return np.hstack([*parts, epochs.flush()]), skipped


@pytest.mark.parametrize("length", [1, 39, 40, 41, 333])
def test_an_epoch_of_delay_covers_the_whole_stream(length):
    x = np.random.default_rng(0).normal(size=(2, length))
    out, skipped = stream(x, lambda epoch: 2 * epoch, epoch=40, hop=20, fade=15, margin=5)
    assert np.array_equal(out, 2 * x)
    assert not skipped.any()


@pytest.mark.parametrize("longest", [2, 30, 1000])
def test_a_short_delay_starts_on_shorter_epochs(longest):
    x, lengths = np.arange(100.0)[None], []

    def estimate(epoch):
        lengths.append(epoch.shape[1])
        return epoch

    out, skipped = stream(x, estimate, longest, epoch=50, hop=8, fade=4, margin=3)
    assert lengths == [15, 23, 31, 39, 47] + [50] * 7
    assert np.array_equal(out, x)
    assert not skipped.any()


def test_epochs_that_disagree_or_fail_leave_no_step():
    def estimate(epoch):
        return None if epoch[0, 0] % 60 == 20 else np.ones_like(epoch)

    out, skipped = stream(np.arange(300.0)[None], estimate, epoch=40, hop=20, fade=20, margin=0)
    assert (out.min(), out.max()) == pytest.approx((0, 1), abs=0.01)
    assert np.abs(np.diff(out)).max() < 0.08
    assert skipped[20:40].all()


def test_zones_are_found_across_blocks():
    estimate = np.zeros((2, 100))
    estimate[0, 10:30], estimate[1, 20], estimate[1, 31], estimate[1, 90:] = 1, -7, 2, 3
    for longest in (2, 9, 500):
        finder = ZoneFinder(10)
        zones = [
            z for part in split_randomly(100, 0, longest) for z in finder.feed(estimate[:, part])
        ]
        assert zones + finder.flush() == [
            Zone(1, 3, "ocular", 7),
            Zone(3.1, 3.2, "ocular", 2),
            Zone(9, 10, "ocular", 3),
        ]


def test_near_runs_join():
    mask = np.isin(np.arange(20), [0, 1, 4, 12, 19])
    assert spans(mask, 2) == [slice(0, 5), slice(12, 13), slice(19, 20)]
