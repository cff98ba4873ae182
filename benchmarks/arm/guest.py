"""Runs in an ARM Python under count.c, and prints instruction counts as JSON.

The kernels are always counted. The methods are too, given a file of their signal.
"""

import json
import os
import struct
import sys
from pathlib import Path

import numpy as np

import edgeclean
from edgeclean import kernels
from edgeclean.kernels import native
from edgeclean.profiling.workloads import BLOCK_SAMPLES, KERNELS, RATE_HZ, SAMPLES, mixture

SHARED = Path(os.environ["COUNT_FILE"])


def code_of(library):
    for line in Path("/proc/self/maps").read_text().splitlines():
        addresses, permissions, *_, path = line.split()
        if path.endswith(library) and "x" in permissions:
            return [int(address, 16) for address in addresses.split("-")]
    raise SystemExit(f"{library} is not loaded")


def count(call, arguments):
    _, before = struct.unpack_from("2Q", SHARED.read_bytes())
    for each in arguments:
        call(*each)
    return struct.unpack_from("2Q", SHARED.read_bytes())[1] - before


def blocks(x):
    return [(x[:, i : i + BLOCK_SAMPLES],) for i in range(0, x.shape[1], BLOCK_SAMPLES)]


def main():
    modules = Path(kernels.__file__).parent.glob("*.so")
    places = [code_of("libedgeclean.so"), *(code_of(f"kernels/{path.name}") for path in modules)]
    with SHARED.open("r+b") as file:
        file.write(bytes(16) + b"".join(struct.pack("2Q", *place) for place in places))
    counts = {"path": kernels.vector_path()}
    for name, workload in KERNELS.items():
        calls = SAMPLES // 2 if workload.streams else 1  # whole windows
        counts[name] = count(workload.prepare(native, mixture()), [()] * calls) / calls
    if sys.argv[1:]:
        signal = np.load(sys.argv[1])
        for method in signal["methods"].tolist():
            cleaner = edgeclean.Cleaner(RATE_HZ, signal["channels"], method)
            cleaner.process(signal["warm_up"])
            seconds = signal["measured"].shape[1] / RATE_HZ
            counts[method] = count(cleaner.process, blocks(signal["measured"])) / seconds
    print(json.dumps(counts))


if __name__ == "__main__":
    main()
