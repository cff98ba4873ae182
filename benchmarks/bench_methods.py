"""Each method through the Cleaner, live, and its peer on the same signal."""

from copy import deepcopy

import numpy as np
import plan
import pytest
from meegkit.asr import ASR
from scipy import signal

from edgeclean import Cleaner
from edgeclean.kernels import native, reference
from edgeclean.profiling.workloads import RATE_HZ

ASR_CUTOFF = 20  # as is usual; its default of 5 would have it rebuild more blocks


def streaming_s(median_s, start, x, rounds):
    """For each second of x. Every round has a fresh function from `start`, and all of x."""
    blocks = plan.blocks(x)

    def stream(process):
        for block in blocks:
            process(block)

    return median_s(stream, setup=lambda: ((start(),), {}), rounds=rounds) * RATE_HZ / x.shape[1]


def cleaning_s(median_s, method, size, backend, rounds):
    warm_up, measured = plan.signal(*size)

    def start():
        cleaner = Cleaner(RATE_HZ, plan.ELECTRODES[: size[0]], method, backend=backend)
        cleaner.process(warm_up.recorded)
        return cleaner.process

    return streaming_s(median_s, start, measured.recorded, rounds)


@pytest.fixture(autouse=True)
def no_method_fails(caplog):
    """The Cleaner would pass the samples on, and quickly."""
    yield
    assert not caplog.get_records("call")


@pytest.mark.parametrize(
    ("method", "size"),
    [(m, size) for m in plan.CLEANING for size in plan.SIZES if size[0] > 1 or "ica" not in m],
    ids=str,
)
def test_method(median_s, figures, method, size):
    rounds = {plan.USUAL: 12, plan.LONGER: 2}.get(size, 3)
    if method == plan.DEFAULT:
        rounds *= 8  # they are so short that one hiccup of the machine could cover them all
    figures["time", method, size] = cleaning_s(median_s, method, size, "native", rounds)


@pytest.mark.parametrize("method", plan.PUBLISHED)
def test_reference(median_s, figures, method, monkeypatch):
    """NumPy has no recursive filter, so the reference's is a Python loop. It is lent the C one."""
    monkeypatch.setattr(reference, "SosFilter", native.SosFilter)
    figures["peer", method] = cleaning_s(median_s, method, plan.USUAL, "reference", 4)


def test_asr(median_s, figures):
    """It is not charged for its calibration, nor for the high-pass filter that it needs."""
    warm_up, measured = plan.signal()
    x = np.hstack([warm_up.clean, measured.recorded])
    x = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=RATE_HZ, output="sos"), x)
    calibration, x = np.hsplit(x, [warm_up.clean.shape[1]])
    asr = ASR(sfreq=RATE_HZ, cutoff=ASR_CUTOFF)
    asr.fit(calibration)
    figures["peer", plan.DEFAULT] = streaming_s(median_s, lambda: deepcopy(asr).transform, x, 4)
    cleaned = np.hstack([asr.transform(block) for block in plan.blocks(x)])
    assert cleaned.std() < x.std()
