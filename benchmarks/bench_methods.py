"""Each method through the Cleaner, live, and its peer on the same signal."""

import time
from copy import deepcopy

import numpy as np
import plan
import pytest
from meegkit.asr import ASR
from scipy import signal
from timing import in_turns

from edgeclean import Cleaner
from edgeclean.kernels import native, reference
from edgeclean.profiling.workloads import RATE_HZ

ASR_CUTOFF = 20  # as is usual; its default of 5 would have it rebuild more blocks


def streaming(start, x):
    """A measure of each second of x. Every turn has a fresh function from `start`, and all of x."""
    blocks = plan.blocks(x)

    def measure():
        process = start()
        start_s = time.process_time()
        for block in blocks:
            process(block)
        return (time.process_time() - start_s) * RATE_HZ / x.shape[1]

    return measure


def cleaning(method, size, backend):
    warm_up, measured = plan.signal(*size)

    def start():
        cleaner = Cleaner(RATE_HZ, plan.ELECTRODES[: size[0]], method, backend=backend)
        cleaner.process(warm_up.recorded)
        return cleaner.process

    return streaming(start, measured.recorded)


def meegkit_asr():
    """It is not charged for its calibration, nor for the high-pass filter that it needs."""
    warm_up, measured = plan.signal()
    x = np.hstack([warm_up.clean, measured.recorded])
    x = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=RATE_HZ, output="sos"), x)
    calibration, x = np.hsplit(x, [warm_up.clean.shape[1]])
    asr = ASR(sfreq=RATE_HZ, cutoff=ASR_CUTOFF)
    asr.fit(calibration)
    assert np.hstack(list(map(deepcopy(asr).transform, plan.blocks(x)))).std() < x.std()
    return streaming(lambda: deepcopy(asr).transform, x)


@pytest.mark.parametrize("method", plan.CLEANING)
def test_method(figures, method, monkeypatch, caplog):
    sizes = [size for size in plan.SIZES if size[0] > 1 or "ica" not in method]
    measures = {("time", method, size): cleaning(method, size, "native") for size in sizes}
    if method == plan.DEFAULT:
        measures["peer", method, "meegkit's ASR", 0] = meegkit_asr()
    else:
        # NumPy has no recursive filter, so the reference's is a Python loop. It is lent the C one.
        monkeypatch.setattr(reference, "SosFilter", native.SosFilter)
        measures["peer", method, "`reference`", 0] = cleaning(method, plan.USUAL, "reference")
    figures |= in_turns(measures, 25 if method == plan.DEFAULT else 7)
    assert not caplog.records  # a method that failed would pass the samples on, and quickly
