"""What a board runs before it switches to a release: the C against the reference, in seconds."""

import sys
from collections.abc import Callable
from types import ModuleType

import numpy as np
import serial  # noqa: F401 (that it loads is the test)
from numpy.typing import ArrayLike

import edgeclean
from edgeclean import kernels, reference
from edgeclean.simulator import Simulator

RATE_HZ, SAMPLES = 250, 2048
CHANNELS = ("Fp1", "Fp2", "C3", "C4")


def compare(name: str, compute: Callable[[ModuleType], ArrayLike], tolerance: float) -> None:
    found, wanted = np.asarray(compute(kernels)), np.asarray(compute(reference))
    error, size = np.linalg.norm(found - wanted), np.linalg.norm(wanted)
    if not error < tolerance * size:  # NaN fails, and so does a result of nothing
        sys.exit(f"{name} is off by {error:.3g} in {size:.3g}; build the bundle again")


def main() -> None:
    recorded = Simulator(RATE_HZ, CHANNELS).take(SAMPLES).recorded
    x = recorded - recorded.mean(axis=1, keepdims=True)
    shape = x.shape
    mixture = (np.eye(len(x)) + 0.3) @ np.random.default_rng(0).laplace(size=shape)

    def removed(backend: ModuleType) -> ArrayLike:
        name = "native" if backend is kernels else "reference"
        return recorded - edgeclean.clean(recorded, RATE_HZ, CHANNELS, backend=name).samples

    compare("Swt", lambda backend: backend.Swt(*shape, "db4", 4).forward(x), 1e-4)
    compare("Dwt", lambda backend: np.hstack(backend.Dwt(*shape, "db4", 4).forward(x)), 1e-4)
    compare("Kurtosis", lambda backend: backend.Kurtosis(*shape).update(x), 1e-3)
    compare("FastICA", lambda backend: abs(backend.FastICA(*shape).fit(mixture).unmixing), 2e-2)
    compare("cleaning", removed, 5e-2)
    print(f"passed on {kernels.vector_path()}")


if __name__ == "__main__":
    main()
