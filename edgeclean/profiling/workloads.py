"""A fixed piece of work for each kernel, on either back end. The benchmarks time the same ones."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgeclean.core import filters
from edgeclean.core.arrays import Floats
from edgeclean.kernels.backend import Backend

RATE_HZ, CHANNELS, SAMPLES, BLOCK_SAMPLES = 250, 8, 1024, 10
ITERATIONS, SOURCES = 50, 3  # with a tolerance of 0, an ICA kernel runs every iteration
SWT, DWT = ("coif3", 6), ("db7", 4)

Call = Callable[[], Sequence[Floats]]


class Workload(NamedTuple):
    prepare: Callable[[Backend, Floats], Call]
    """From a back end and a signal, to a call that gives the kernel's results."""
    tolerance: float
    """The largest error allowed, as a share of the reference result's peak."""
    streams: bool = False
    """A call takes one block, not the whole signal."""


def mixture(channels: int = CHANNELS, samples: int = SAMPLES) -> Floats:
    """Peaked sources, so that ICA has one answer for both back ends to reach."""
    random = np.random.default_rng(0)
    mixing = np.eye(channels) + random.uniform(-1, 1, (channels, channels)) / np.sqrt(channels)
    return np.asarray(mixing @ random.laplace(0, 10, (channels, samples)), np.float32)


def _size(x: Floats) -> tuple[int, int]:
    return len(x), x.shape[1]


def _fastica(kernels: Backend, x: Floats) -> Call:
    ica = kernels.FastICA(*_size(x), ITERATIONS, 0)
    return lambda: [ica.fit(x).unmixing]


def _deflation(contrast: str, kernels: Backend, x: Floats) -> Call:
    """As `ica-kurtosis` runs it: with the log cosh by default, and with the cube as published."""
    ica = kernels.FastICA(*_size(x), ITERATIONS, 0, mode="deflation", contrast=contrast)
    return lambda: [ica.fit(x).unmixing]


def _infomax(kernels: Backend, x: Floats) -> Call:
    ica = kernels.Infomax(*_size(x), ITERATIONS, 0)
    return lambda: [ica.fit(x).unmixing]


def _constrained(kernels: Backend, x: Floats) -> Call:
    ica, maps = kernels.ConstrainedICA(*_size(x), 10, ITERATIONS, 0), np.eye(len(x))[:SOURCES]
    return lambda: [ica.fit(x, maps).unmixing]


def _extractor(kernels: Backend, x: Floats) -> Call:
    """One source stands out, so that both back ends settle on it."""
    z = x.reshape(len(x), 2, -1).copy()
    z[0, 0, 40::50] += 300
    return lambda: [kernels.OnlineExtractor(len(z), 1, z.shape[2] // 4).update(z).kurtosis]


def _information(kernels: Backend, x: Floats) -> Call:
    information, references = kernels.MutualInformation(2, x.shape[1]), x[[0, -1]]
    return lambda: [information.measure(references, x)]


def _swt(kernels: Backend, x: Floats) -> Call:
    swt = kernels.Swt(*_size(x), *SWT)
    return lambda: [(bands := swt.forward(x))[0], bands[-1], swt.inverse(bands)]


def _dwt(kernels: Backend, x: Floats) -> Call:
    dwt = kernels.Dwt(*_size(x), *DWT)
    return lambda: [(bands := dwt.forward(x))[0], bands[-1], dwt.inverse(bands)]


def _sure(kernels: Backend, x: Floats) -> Call:
    deviations = x.std(axis=1) / 2
    return lambda: kernels.sure_shrink(x, deviations, True)


def _smooth(kernels: Backend, x: Floats) -> Call:
    return lambda: [kernels.smooth(x, 12)]


def _measures(kernels: Backend, x: Floats) -> Call:
    """With `_shaping`, what the published methods do to every epoch."""
    measures = kernels.deviation, kernels.mean_square, kernels.excess_kurtosis, kernels.otsu
    return lambda: [*(of(x) for of in measures), kernels.mix(kernels.covariance(x, x), x)]


def _shaping(kernels: Backend, x: Floats) -> Call:
    weights, levels = np.ones(x.shape[1]), np.full(len(x), 20.0)
    return lambda: [
        kernels.detrend(x),
        kernels.slope(x, 12),
        kernels.less_baseline(x, weights, 125),
        kernels.confine(x, kernels.hard_threshold(x, levels) != 0, 25),
        kernels.limit(x[:, ::-1], x, levels),
    ]


def _kurtosis(kernels: Backend, x: Floats) -> Call:
    kurtosis, block = kernels.Kurtosis(*_size(x)), x[:, :BLOCK_SAMPLES].copy()
    kurtosis.update(x)
    return lambda: [kurtosis.update(block)]


def _filter(kernels: Backend, x: Floats) -> Call:
    sos = kernels.SosFilter(len(x), filters.low_pass(30, RATE_HZ, order=8))
    return lambda: [sos.process(x)]


KERNELS = {
    "FastICA": Workload(_fastica, 5e-3),
    "deflation, log cosh": Workload(partial(_deflation, "logcosh"), 5e-3),
    "deflation, cube": Workload(partial(_deflation, "cube"), 5e-3),
    "Infomax": Workload(_infomax, 5e-3),
    "constrained ICA": Workload(_constrained, 5e-3),
    "online extraction": Workload(_extractor, 5e-3),
    "mutual information": Workload(_information, 1e-4),
    "SWT": Workload(_swt, 1e-5),
    "DWT": Workload(_dwt, 1e-5),
    "SURE shrinkage": Workload(_sure, 1e-3),
    "moving average": Workload(_smooth, 1e-5),
    "measures of an epoch": Workload(_measures, 1e-4),
    "shaping of an epoch": Workload(_shaping, 1e-4),
    "kurtosis": Workload(_kurtosis, 1e-4, streams=True),
    "filter": Workload(_filter, 1e-4),
}
