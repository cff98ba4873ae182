"""What a board runs before it switches to a release: the C against the reference, in seconds."""

import sys
from collections.abc import Callable

import numpy as np
import serial  # noqa: F401 (that it loads is the test)
from numpy.typing import ArrayLike

import edgeclean
from edgeclean import kernels
from edgeclean.kernels import native, reference
from edgeclean.kernels.backend import Backend
from edgeclean.sources.demo.simulator import Simulator

RATE_HZ, SAMPLES = 250, 2048
CHANNELS = ("Fp1", "Fp2", "C3", "C4")


def compare(name: str, compute: Callable[[Backend], ArrayLike], tolerance: float) -> None:
    found, wanted = np.asarray(compute(native)), np.asarray(compute(reference))
    error, size = np.linalg.norm(found - wanted), np.linalg.norm(wanted)
    if not error < tolerance * size:  # NaN fails, and so does a result of nothing
        sys.exit(f"{name} is off by {error:.3g} in {size:.3g}; build the bundle again")


def main() -> None:
    recorded = Simulator(RATE_HZ, CHANNELS).take(SAMPLES).recorded
    x = recorded - recorded.mean(axis=1, keepdims=True)
    shape = len(CHANNELS), SAMPLES
    mixture = (np.eye(len(x)) + 0.3) @ np.random.default_rng(0).laplace(size=shape)

    def removed(backend: Backend) -> ArrayLike:
        name = "native" if backend is not reference else "reference"
        return recorded - edgeclean.clean(recorded, RATE_HZ, CHANNELS, backend=name).samples

    def unmixing(backend: Backend) -> ArrayLike:
        ica = backend.FastICA(*shape, mode="deflation", contrast="cube")  # as the methods run it
        return abs(ica.fit(mixture).unmixing)

    compare("Swt", lambda backend: backend.Swt(*shape, "db4", 4).forward(x), 1e-4)
    compare("Dwt", lambda backend: np.hstack(backend.Dwt(*shape, "db4", 4).forward(x)), 1e-4)
    compare("Kurtosis", lambda backend: backend.Kurtosis(*shape).update(x), 1e-3)
    compare("FastICA", unmixing, 2e-2)
    compare("cleaning", removed, 5e-2)
    print(f"passed on {kernels.vector_path()}")


if __name__ == "__main__":
    main()
