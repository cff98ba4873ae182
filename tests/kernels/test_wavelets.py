import numpy as np
import pytest
import pywt
from tolerances import WAVELET, assert_close

from edgeclean.kernels import native, reference

pytestmark = pytest.mark.filterwarnings("ignore:Level value")


def noise(channels, samples):
    return np.random.default_rng(samples).normal(0, 30, (channels, samples))


def check_against_pywavelets(backend, channels, samples, wavelet, level):
    x = noise(channels, samples)
    dwt = backend.Dwt(channels, samples, wavelet, level)
    expected = pywt.wavedec(x, wavelet, level=level)
    bands = dwt.forward(x)
    assert [band.shape for band in bands] == [band.shape for band in expected]
    assert_close(np.hstack(bands), np.hstack(expected), WAVELET)
    expected[-1] *= 0.3  # an inverse must also be right off the transform's range
    assert_close(dwt.inverse(expected), pywt.waverec(expected, wavelet)[:, :samples], 4 * WAVELET)

    swt = backend.Swt(channels, samples, wavelet, level)
    padded = np.pad(x, [(0, 0), (0, -samples % 2**level)], "symmetric")
    expected = np.array(pywt.swt(padded, wavelet, level, trim_approx=True))
    assert_close(swt.forward(x), expected, WAVELET)
    expected[-1] *= 0.3
    rows = [pywt.iswt(list(expected[:, row]), wavelet)[:samples] for row in range(channels)]
    assert_close(swt.inverse(expected), rows, 4 * WAVELET)


@pytest.mark.parametrize("wavelet", pywt.wavelist(kind="discrete"))
def test_every_wavelet_matches_pywavelets(wavelet):
    check_against_pywavelets(native, 2, 203, wavelet, 3)


@pytest.mark.parametrize("wavelet", ["haar", "db7", "bior4.4"])
def test_every_short_length_matches_pywavelets(backend, wavelet):
    for samples in range(1, 140):
        check_against_pywavelets(backend, 1 + samples % 3, samples, wavelet, 1 + samples % 4)


@pytest.mark.parametrize(
    ("channels", "samples", "wavelet", "level"),
    [(8, 1024, "coif3", 6), (33, 125, "db38", 7), (1, 88373, "sym7", 5), (3, 5, "coif17", 9)],
)
def test_awkward_shapes_match_the_reference_and_invert(backend, channels, samples, wavelet, level):
    x = noise(channels, samples)
    for name in ("Swt", "Dwt"):
        transform = getattr(backend, name)(channels, samples, wavelet, level)
        twin = getattr(reference, name)(channels, samples, wavelet, level)
        assert_close(np.hstack(transform.forward(x)), np.hstack(twin.forward(x)), WAVELET)
        assert_close(transform.inverse(transform.forward(x)), x, WAVELET)


def test_strided_integer_and_read_only_input(backend):
    x = np.arange(400).reshape(100, 4).T[::2]
    x.flags.writeable = False
    swt = backend.Swt(2, 100, "db2", 2)
    assert_close(swt.inverse(list(swt.forward(x))), x, WAVELET)


def test_a_result_outlives_the_next_call(backend):
    dwt = backend.Dwt(1, 64, "db2", 2)
    first = dwt.forward(noise(1, 64))
    kept = np.hstack(first)
    dwt.inverse(dwt.forward(np.ones((1, 64))))
    assert np.array_equal(np.hstack(first), kept)


@pytest.mark.parametrize("name", ["Swt", "Dwt"])
def test_bad_arguments_are_named(backend, name):
    transform = getattr(backend, name)
    with pytest.raises(ValueError, match="unknown wavelet 'morl'"):
        transform(1, 64, "morl", 2)
    with pytest.raises(ValueError, match="level must be"):
        transform(1, 64, "db2", 0)
    with pytest.raises(ValueError, match=r"shape \(2, 64\).*transpose"):
        transform(2, 64, "db2", 2).forward(np.zeros((64, 2)))
    with pytest.raises(ValueError, match="coefficients must"):
        transform(2, 64, "db2", 2).inverse(np.zeros((2, 2, 64)))
