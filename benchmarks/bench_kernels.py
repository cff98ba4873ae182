"""The kernels at every size, their peers, and the processor's peak."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import plan
import pytest
import pywt
from brainflow import DataFilter, WaveletExtensionTypes, WaveletTypes
from mne.preprocessing import infomax
from scipy import stats
from sklearn.decomposition import FastICA

from edgeclean import kernels
from edgeclean.kernels import native
from edgeclean.profiling.workloads import DWT, ITERATIONS, KERNELS, SAMPLES, SWT, mixture

HERE = Path(__file__).parent
FASTICA_MODES = {
    "FastICA": {},
    "deflation, log cosh": {"algorithm": "deflation"},
    "deflation, cube": {"algorithm": "deflation", "fun": "cube"},
}
PATH_FLAGS = {"avx2": ["-mavx2", "-mfma"], "neon": [], "portable": ["-fno-tree-vectorize"]}


@pytest.mark.parametrize("size", plan.SIZES, ids=str)
@pytest.mark.parametrize("name", KERNELS)
def test_kernel(median_s, figures, name, size):
    x = mixture(size[0], size[1] * SAMPLES)
    call = KERNELS[name].prepare(native, x)
    # A round spans whole windows, so that the work at the end of each is counted.
    rounds = {"iterations": SAMPLES, "rounds": 20} if KERNELS[name].streams else {}
    figures["time", name, size] = median_s(call, **rounds)


@pytest.mark.parametrize("solver", ["svd", "eigh"])
@pytest.mark.parametrize("name", FASTICA_MODES)
def test_scikit_learn(median_s, figures, name, solver):
    """The quicker of its two ways to whiten is the peer."""
    mode = FASTICA_MODES[name]
    ica = FastICA(max_iter=ITERATIONS, tol=0, whiten_solver=solver, random_state=0, **mode)
    x = mixture().T
    time_s = median_s(lambda: ica.fit(x), rounds=25)
    assert ica.n_iter_ == ITERATIONS
    figures["peer", name] = min(time_s, figures.get(("peer", name), time_s))


def test_mne_infomax(median_s, figures):
    """Each pass is one step on all the samples, as ours is. It is not charged for whitening."""
    white = np.linalg.svd(mixture().astype(float), full_matrices=False)[2].T * np.sqrt(SAMPLES)
    settings = {"block": SAMPLES, "max_iter": ITERATIONS, "w_change": 0, "n_small_angle": None}

    def call():
        return infomax(white, l_rate=1e-4, **settings, return_n_iter=True, verbose=False)

    figures["peer", "Infomax"] = median_s(call, rounds=25)
    assert call()[1] == ITERATIONS


def test_pywavelets_swt(median_s, figures):
    x, wavelet = mixture(), pywt.Wavelet(SWT[0])

    def call():
        return pywt.iswt(pywt.swt(x, wavelet, SWT[1], trim_approx=True), wavelet)

    figures["peer", "SWT"] = median_s(call, rounds=40)
    assert np.allclose(call(), x, atol=1e-3)


def test_pywavelets_dwt(median_s, figures):
    x, wavelet = mixture(), pywt.Wavelet(DWT[0])

    def call():
        return pywt.waverec(pywt.wavedec(x, wavelet, level=DWT[1]), wavelet)

    figures["peer", "DWT"] = median_s(call)
    assert np.allclose(call(), x, atol=1e-3)


def test_brainflow_dwt(median_s, figures):
    """It takes one channel of float64 at a time."""
    x = mixture().astype(float)
    settings = WaveletTypes[DWT[0].upper()], DWT[1], WaveletExtensionTypes.SYMMETRIC

    def call():
        rows = (DataFilter.perform_wavelet_transform(row, *settings) for row in x)
        return [DataFilter.perform_inverse_wavelet_transform(r, SAMPLES, *settings) for r in rows]

    figures["peer", "DWT again"] = median_s(call)
    assert np.allclose(call(), x, atol=1e-3)


def test_scipy_kurtosis(median_s, figures):
    """It is not charged for sliding the window."""
    x = mixture()
    figures["peer", "kurtosis"] = median_s(lambda: stats.kurtosis(x, axis=1))


def test_peak(median_s, figures, tmp_path):
    flags = ["-O2", "-shared", "-fPIC", f"-I{HERE.parent}/csrc", *PATH_FLAGS[kernels.vector_path()]]
    subprocess.run(["cc", *flags, HERE / "peak.c", "-o", tmp_path / "peak.so"], check=True)
    library = ctypes.CDLL(str(tmp_path / "peak.so"))
    multiply_adds = ctypes.c_int.in_dll(library, "multiply_adds").value
    figures["peak"] = multiply_adds / median_s(lambda: library.run(ctypes.c_float(0.5)))
