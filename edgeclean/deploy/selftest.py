"""What a board runs before it switches to a release: the C against the reference, in seconds."""

import json
import sys

import numpy as np
import serial  # noqa: F401 (that it loads is the test)
from numpy.typing import ArrayLike

import edgeclean
from edgeclean import kernels
from edgeclean.core.stream import Block
from edgeclean.kernels import native, reference
from edgeclean.profiling.workloads import KERNELS, RATE_HZ, mixture
from edgeclean.protocols import cyton, gui_json
from edgeclean.recordings._cells import Cells
from edgeclean.sources.demo.simulator import Simulator

CHANNELS, SAMPLES = ("Fp1", "Fp2", "C3", "C4"), 2048


def compare(name: str, found: ArrayLike, wanted: ArrayLike, tolerance: float) -> None:
    error, size = np.linalg.norm(np.subtract(found, wanted)), np.linalg.norm(np.asarray(wanted))
    if not error < tolerance * size:  # NaN fails, and so does a result of nothing
        sys.exit(f"{name} is off by {error:.3g} in {size:.3g}; build the bundle again")


def check_kernels() -> None:
    x = mixture(len(CHANNELS))
    for name, workload in KERNELS.items():
        results = (workload.prepare(backend, x)() for backend in (native, reference))
        for found, wanted in zip(*results, strict=True):
            compare(name, found, wanted, 4 * workload.tolerance)  # which is of the peak


def check_cleaning() -> None:
    recorded = Simulator(RATE_HZ, CHANNELS).take(SAMPLES).recorded
    found, wanted = (
        recorded - edgeclean.clean(recorded, RATE_HZ, CHANNELS, backend=backend).samples
        for backend in ("native", "reference")
    )
    compare("cleaning", found, wanted, 5e-2)


def check_formats() -> None:
    """A Cyton's packets in, JSON out, and a line of a table."""
    counts, parser = np.rint(1000 * mixture(8, 5).astype(float)), cyton.Parser(daisy=False)
    rows = parser.feed(cyton.encode(0, counts, None))
    block = Block(0, rows.counts / 8, rows.aux, np.zeros(len(rows)), np.zeros(len(rows), np.uint8))
    compare("a datagram", json.loads(gui_json.encode(block)[0])["data"], counts / 8, 1e-12)
    values = Cells(",", ".", 2, [0, 1], []).read(["-1.5, 2e3\n"])[0]
    compare("a table", values, [[-1.5], [2e3]], 1e-12)


def main() -> None:
    check_kernels()
    check_cleaning()
    check_formats()
    print(f"passed on {kernels.vector_path()}")


if __name__ == "__main__":
    main()
