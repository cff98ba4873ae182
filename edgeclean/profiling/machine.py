"""Names the hardware and the build that a figure came from."""

import platform
import re
from pathlib import Path

import numpy as np

import edgeclean
from edgeclean import kernels
from edgeclean.kernels.common import compiler
from edgeclean.profiling.saved import Machine

CPU_INFO, BOARD_MODEL = Path("/proc/cpuinfo"), Path("/proc/device-tree/model")
# 64-bit Linux gives an ARM core's part number, and no name.
ARM_PARTS = {"0xc07": "A7", "0xd03": "A53", "0xd05": "A55", "0xd08": "A72", "0xd0b": "A76"}


def describe() -> Machine:
    return Machine(
        _cpu(),
        compiler(),
        kernels.vector_path(),
        f"edgeclean {edgeclean.__version__}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}",
    )


def _cpu() -> str:
    info = dict(re.findall(r"^([^:\n]+?)\s*: *(.+)$", _text(CPU_INFO), re.MULTILINE))
    part = ARM_PARTS.get(info.get("CPU part", ""))
    core = f"Cortex-{part}" if part else info.get("model name", "")
    names = (_text(BOARD_MODEL).strip("\0"), core, platform.machine())
    return ", ".join(" ".join(name.split()) for name in names if name)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
