"""The systems that a bundle can be for."""

import runpy
from dataclasses import dataclass

from edgeclean.deploy.sources import DEVICE

PYTHONS = ("311", "313")  # bookworm's and trixie's


@dataclass(frozen=True)
class Target:
    machine: str
    zig_target: str
    zig_cpu: str
    has_numpy_wheels: bool = True

    @property
    def platform_tag(self) -> str:
        return f"manylinux_2_28_{self.machine}"


TARGETS = {
    "arm64": Target("aarch64", "aarch64-linux-gnu.2.28", "cortex_a53"),
    "armhf": Target("armv7l", "arm-linux-gnueabihf.2.28", "cortex_a7", has_numpy_wheels=False),
    "amd64": Target("x86_64", "x86_64-linux-gnu.2.28", "x86_64"),
}


def look_up(arch: str) -> Target:
    if arch not in TARGETS:
        raise ValueError(f"edgeclean is not built for {arch}; it needs {' or '.join(TARGETS)}")
    return TARGETS[arch]


def host_arch() -> str:
    return str(runpy.run_path(str(DEVICE / "architecture.py"))["architecture"]())
