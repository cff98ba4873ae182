"""The kernels at every size, their peers, and the processor's peak."""

import ctypes
import importlib.resources
import subprocess
from pathlib import Path

import numpy as np
import plan
import pytest
import pywt
from brainflow import DataFilter, WaveletExtensionTypes, WaveletTypes, data_filter
from mne.preprocessing import infomax
from scipy import stats
from sklearn.decomposition import FastICA
from timing import in_turns, measure_of

from edgeclean import kernels
from edgeclean.kernels import native
from edgeclean.profiling.workloads import DWT, ITERATIONS, KERNELS, SAMPLES, SWT, mixture

HERE = Path(__file__).parent
PATH_FLAGS = {"avx2": ["-mavx2", "-mfma"], "neon": [], "portable": ["-fno-tree-vectorize"]}
TURNS = 41
X = mixture()


def scikit_learn(**mode):
    """Both of its ways to whiten."""
    for solver in ("svd", "eigh"):
        ica = FastICA(max_iter=ITERATIONS, tol=0, whiten_solver=solver, random_state=0, **mode)
        assert ica.fit(X.T).n_iter_ == ITERATIONS
        yield "scikit-learn", lambda ica=ica: ica.fit(X.T)


def mne_infomax():
    """Each pass is one step on all the samples, as ours is. It is not charged for whitening."""
    white = np.linalg.svd(X.astype(float), full_matrices=False)[2].T * np.sqrt(SAMPLES)
    settings = {"block": SAMPLES, "max_iter": ITERATIONS, "w_change": 0, "n_small_angle": None}

    def call():
        return infomax(white, l_rate=1e-4, **settings, return_n_iter=True, verbose=False)

    assert call()[1] == ITERATIONS
    yield "MNE", call


def swt_peers():
    wavelet = pywt.Wavelet(SWT[0])

    def call():
        return pywt.iswt(pywt.swt(X, wavelet, SWT[1], trim_approx=True), wavelet)

    assert np.allclose(call(), X, atol=1e-3)
    yield "PyWavelets", call


def dwt_peers():
    wavelet, x = pywt.Wavelet(DWT[0]), X.astype(float)
    settings = WaveletTypes[DWT[0].upper()], DWT[1], WaveletExtensionTypes.SYMMETRIC
    data_filter.files = lambda _: importlib.resources.files("brainflow")  # as in load_brainflow

    def with_pywavelets():
        return pywt.waverec(pywt.wavedec(X, wavelet, level=DWT[1]), wavelet)

    def with_brainflow():
        """It takes one channel of float64 at a time."""
        rows = (DataFilter.perform_wavelet_transform(row, *settings) for row in x)
        return [DataFilter.perform_inverse_wavelet_transform(r, SAMPLES, *settings) for r in rows]

    assert np.allclose([with_pywavelets(), with_brainflow()], X, atol=1e-3)
    yield from {"PyWavelets": with_pywavelets, "BrainFlow": with_brainflow}.items()


PEERS = {
    "FastICA": scikit_learn,
    "deflation, log cosh": lambda: scikit_learn(algorithm="deflation"),
    "deflation, cube": lambda: scikit_learn(algorithm="deflation", fun="cube"),
    "Infomax": mne_infomax,
    "SWT": swt_peers,
    "DWT": dwt_peers,
    "kurtosis": lambda: [("SciPy", lambda: stats.kurtosis(X, axis=1))],  # with no window to slide
}


@pytest.fixture(scope="module")
def peak(tmp_path_factory):
    """A measure of one multiply-add."""
    path = tmp_path_factory.mktemp("peak") / "peak.so"
    flags = ["-O2", "-shared", "-fPIC", f"-I{HERE.parent}/csrc", *PATH_FLAGS[kernels.vector_path()]]
    subprocess.run(["cc", *flags, HERE / "peak.c", "-o", path], check=True)
    library = ctypes.CDLL(str(path))
    measure = measure_of(lambda: library.run(ctypes.c_float(0.5)))
    return lambda: measure() / ctypes.c_int.in_dll(library, "multiply_adds").value


@pytest.mark.parametrize("name", KERNELS)
def test_kernel(figures, peak, name):
    measures = {("peak", name): peak}
    for size in plan.SIZES:
        x = mixture(size[0], size[1] * SAMPLES)
        measures["time", name, size] = measure_of(KERNELS[name].prepare(native, x))
    for way, (peer, call) in enumerate(PEERS.get(name, list)()):
        measures["peer", name, peer, way] = measure_of(call)
    figures |= in_turns(measures, TURNS)
