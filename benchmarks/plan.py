"""What is measured."""

import functools

import numpy as np

from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.methods import METHODS
from edgeclean.profiling.workloads import BLOCK_SAMPLES, CHANNELS, RATE_HZ
from edgeclean.sources.demo.simulator import Simulator

DEFAULT = "adaptive"
CLEANING = [method for method in METHODS if method != "none"]

WORKS = {  # that have a peer
    "FastICA": "FastICA, 50 iterations, whitening included",
    "deflation, log cosh": "The same by deflation, as `ica-kurtosis` runs it",
    "deflation, cube": "The same with the cube, as when it is `published`",
    "Infomax": "Extended Infomax, 50 passes, as `ica-vote` runs it",
    "SWT": "SWT, coif3, 6 levels, forward and inverse",
    "DWT": "DWT, db7, 4 levels, forward and inverse",
    "kurtosis": "Kurtosis of 1024 samples, after 10 new ones",
    **{method: f"`{method}`, a second of signal" for method in CLEANING},
    ".txt": "Reading an hour of the GUI's text",
    ".csv": "Reading an hour of CSV",
}
EARLIER_RELEASE = "d50842f"  # as in the Makefile, which builds it

# Channels, and a multiple of the usual length.
USUAL, LONGER = (CHANNELS, 1), (CHANNELS, 10)
SIZES = [*((channels, 1) for channels in (1, 2, 4, 8, 16, 32)), LONGER]
ELECTRODES = (
    *OPENBCI_CHANNELS,
    *("Fz", "Cz", "Pz", "Oz", "AF3", "AF4", "FC1", "FC2"),
    *("FC5", "FC6", "CP1", "CP2", "CP5", "CP6", "PO3", "PO4"),
)
WARM_UP_S, MEASURED_S = 10, 20


@functools.cache
def signal(channels=CHANNELS, lengths=1):
    """Simulated EEG with an ocular event every 3 s or so: a warm-up, then the part to measure."""
    simulator = Simulator(RATE_HZ, ELECTRODES[:channels])
    return simulator.take(WARM_UP_S * RATE_HZ), simulator.take(lengths * MEASURED_S * RATE_HZ)


def blocks(x):
    return [block.copy() for block in np.hsplit(x, x.shape[1] // BLOCK_SAMPLES)]
