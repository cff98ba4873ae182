"""Times the native back end, and holds its results to the reference's."""

import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from edgeclean import Cleaner, clean
from edgeclean.core.arrays import Floats
from edgeclean.kernels import native, reference
from edgeclean.profiling import workloads
from edgeclean.profiling.saved import Row
from edgeclean.recordings import Recording

BLOCK_S = workloads.BLOCK_SAMPLES / workloads.RATE_HZ
CALLS, STREAM_CALLS = 20, workloads.SAMPLES  # the second spans whole windows
# Rounding can tip a threshold, or send one epoch's ICA to another optimum. So a method is within
# tolerance if this share of the moments that it corrects agree, to this share of its peak.
AGREEING_SHARE, METHOD_TOLERANCE = 0.75, 0.01


def kernel(name: str) -> Row:
    workload, x = workloads.KERNELS[name], workloads.mixture()
    expected, call = workload.prepare(reference, x)(), workload.prepare(native, x)
    difference = max(float(_errors(*pair).max()) for pair in zip(call(), expected, strict=True))
    times_s = _times_s([call] * (STREAM_CALLS if workload.streams else CALLS))
    covered_s = BLOCK_S if workload.streams else workloads.SAMPLES / workloads.RATE_HZ
    return Row(
        name,
        time_s=float(times_s.mean()),
        worst_s=float(times_s.max()),
        real_time_share=float(times_s.mean()) / covered_s,
        memory_bytes=_peak_bytes(lambda: workload.prepare(native, x)()),
        difference=difference,
        within_tolerance=difference <= workload.tolerance,
    )


def method(name: str, recording: Recording) -> Row:
    """Raises ValueError if the method cannot work on these channels."""
    x, rate_hz = recording.samples, recording.rate
    step = round(BLOCK_S * rate_hz)
    blocks = [x[:, start : start + step].copy() for start in range(0, x.shape[1], step)]
    actual, expected = (
        _removed(x, clean(x, rate_hz, recording.channels, method=name, backend=backend).samples)
        for backend in ("native", "reference")
    )
    errors = _errors(actual, expected).max(axis=0)
    corrected = errors[actual.any(axis=0) | expected.any(axis=0)]

    def stream() -> Iterable[Callable[[], Floats]]:
        cleaner = Cleaner(rate_hz, recording.channels, name)
        return (partial(cleaner.process, block) for block in blocks)

    times_s = _times_s(stream())
    return Row(
        name,
        time_s=float(times_s.mean()),
        worst_s=float(times_s.max()),
        real_time_share=float(times_s.sum()) * rate_hz / x.shape[1],
        memory_bytes=_peak_bytes(lambda: sum(call().size for call in stream())),
        difference=float(errors.max()),
        within_tolerance=bool(
            np.sum(corrected <= METHOD_TOLERANCE) >= AGREEING_SHARE * len(corrected)
        ),
    )


def _removed(x: Floats, cleaned: Floats) -> Floats:
    return np.subtract(x, cleaned, out=np.zeros(x.shape), where=np.isfinite(x))


def _errors(actual: Floats, expected: Floats) -> Floats:
    """As shares of the expected peak, and at most 1, which also stands for no number."""
    if actual.shape != expected.shape:
        return np.ones(1)
    return np.fmin(np.abs(actual - expected) / (float(np.abs(expected).max()) or 1), 1)


def _times_s(calls: Iterable[Callable[[], object]]) -> Floats:
    times_s = []
    for call in calls:
        start_s = time.perf_counter()
        call()
        times_s.append(time.perf_counter() - start_s)
    return np.array(times_s)


def _peak_bytes(work: Callable[[], object]) -> int:
    """The kernels take their memory from Python, so this sees it too."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
