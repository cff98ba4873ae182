"""`published=true` takes the paper's epochs, bands and channels, and adds nothing."""

import numpy as np
import pytest
import pywt
from helpers import CYTON, simulate
from scipy import signal, stats

import edgeclean
from edgeclean.kernels import native
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.ica_vote import IcaVote

EPOCHS_S = {"ica-vote": 4, "ica-kurtosis": 1, "scica": 4, "dwt-zone": 3, "swt-sure": 4}


def removed(x, method, rate=250, channels=CYTON, **settings):
    return x - edgeclean.clean(x, rate, channels, method=method, published=True, **settings).samples


def band_alone(x, wavelet, level, *kept):
    bands = pywt.wavedec(x, wavelet, level=level)
    return pywt.waverec([b * (n in kept) for n, b in enumerate(bands)], wavelet)[..., : x.shape[-1]]


@pytest.mark.parametrize(("method", "epoch_s"), EPOCHS_S.items())
def test_the_delay_is_one_epoch_unless_less_is_allowed(method, epoch_s):
    delays = [edgeclean.Cleaner(250, CYTON, method, d, published=True).delay for d in (None, 0.5)]
    assert delays == pytest.approx([epoch_s, 0.5], abs=0.02)


@pytest.mark.parametrize("method", ["ica-kurtosis", "dwt-zone", "swt-sure"])
def test_each_epoch_is_cleaned_alone(method):
    x, length = simulate(12).recorded, 250 * EPOCHS_S[method]
    second = slice(length, 2 * length)
    alone = removed(x[:, second], method)
    assert alone.any()
    assert removed(x, method)[:, second] == pytest.approx(alone, abs=0.5)


@pytest.mark.parametrize(("rate", "level"), [(250, 4), (125, 3), (1000, 6)])
def test_dwt_zone_is_the_papers_rule_on_the_papers_bands(rate, level):
    x = signal.detrend(simulate(6, rate).recorded[:, 3 * rate :])
    approximation, detail = (band_alone(x, "db7", level, band) for band in (0, 1))
    expected = approximation * (np.abs(detail) > 20)
    assert 0.003 < np.mean(expected != 0) < 0.5
    assert np.mean(np.abs(removed(x, "dwt-zone", rate, threshold_uv=20) - expected) > 0.01) < 1e-3


def test_ica_vote_takes_the_kurtosis_of_the_papers_waveforms():
    sources = np.random.default_rng(0).laplace(size=(8, 1024))
    bands = [(0,), (0, 1), (0, 1, 2), (1,), (2,), (3,)]
    waves = [sources, *(band_alone(sources, "bior4.4", 5, *kept) for kept in bands)]
    measured = IcaVote(Setup(256, CYTON, None, native), published=True).peakedness(sources)
    assert measured == pytest.approx(stats.kurtosis(waves, axis=2), abs=1e-3)


def test_ica_vote_asks_for_four_flags():
    x = simulate(12).recorded
    three, four, five = (removed(x, "ica-vote", flags=flags) for flags in (3, 4, 5))
    same = [np.array_equal(removed(x, "ica-vote"), other) for other in (three, four, five)]
    assert same == [False, True, False]


def test_ica_kurtosis_works_in_the_average_reference():
    estimate = removed(simulate(6).recorded, "ica-kurtosis")
    assert np.abs(estimate.mean(axis=0)).max() < 1e-3 * np.abs(estimate).max()


def test_swt_sure_cleans_only_frontal_channels():
    assert (
        removed(simulate(12).recorded, "swt-sure").any(axis=1).tolist() == [True] * 2 + [False] * 6
    )
