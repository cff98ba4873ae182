"""Instructions on emulated ARM. The C's do not depend on load, so both targets run at once."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import arm
import numpy as np
import plan
import pytest


def test_instructions(figures, tmp_path):
    for target in arm.TARGETS.values():
        for tool in ("apt-get", target.compiler.split()[0], target.emulator.split()[0]):
            if not shutil.which(tool):
                pytest.skip(f"needs {tool}")
    warm_up, measured = (part.recorded for part in plan.signal())
    signal = tmp_path / "signal.npz"
    channels = plan.ELECTRODES[: len(measured)]
    np.savez(signal, methods=plan.CLEANING, channels=channels, warm_up=warm_up, measured=measured)

    def count(name):
        target, folder = arm.TARGETS[name], tmp_path / name
        folder.mkdir()
        arm.build(target, folder)
        neon, scalar = (
            arm.count_kernels(target, folder, "neon", signal),
            arm.count_kernels(target, folder, "scalar"),
        )
        assert (neon.pop("path"), scalar.pop("path")) == ("neon", "portable")
        assert all(neon.values()) and all(scalar.values())
        for build, counts in {"neon": neon, "scalar": scalar}.items():
            figures.update({(build, work, name): number for work, number in counts.items()})

    with ThreadPoolExecutor() as pool:
        list(pool.map(count, arm.TARGETS))
    for name, target in arm.TARGETS.items():  # these run in real time
        figures["neon", "the whole gateway", name] = arm.count_gateway(target, tmp_path / name)
