"""Counts the instructions that run on ARM, with the real package in Debian's ARM Python.

The Python is downloaded into build/arm once, and only unpacked.
"""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import gateway
import serial

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
FLAGS = (PROJECT / "csrc/flags.txt").read_text().split()
# No vectors, even of the compiler's making. It may fuse a multiply and an add, as NEON does.
SCALAR_FLAGS = ["-U__ARM_NEON", "-fno-tree-vectorize", "-ffp-contract=fast"]
GATEWAY_S = 30


class Target(NamedTuple):
    debian: str
    compiler: str
    emulator: str


TARGETS = {
    "aarch64": Target("arm64", "aarch64-linux-gnu-gcc", "qemu-aarch64 -cpu cortex-a53"),
    "ARMv7": Target(
        "armhf",
        "arm-linux-gnueabihf-gcc -march=armv7-a -mfpu=neon-vfpv4",
        "qemu-arm -cpu cortex-a7",
    ),
}


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def python_root(target):
    root, apt = (PROJECT / "build/arm" / name for name in (target.debian, f"{target.debian}-apt"))
    if root.exists():
        return root
    for folder in ("lists/partial", "archives/partial"):
        (apt / folder).mkdir(parents=True, exist_ok=True)
    (apt / "status").touch()
    apt_get = (
        *("apt-get", "-qq", "-y", f"-oAPT::Architecture={target.debian}"),
        *(f"-oAPT::Architectures={target.debian}", f"-oDir::Cache={apt}"),
        *(f"-oDir::State::Lists={apt}/lists", f"-oDir::State::status={apt}/status"),
    )
    run(*apt_get, "update")
    packages = ("python3", "libpython3-dev", "python3-numpy", "python3-pywt", "libstdc++6")
    run(*apt_get, "install", "--download-only", "--no-install-recommends", *packages)
    for package in apt.glob("archives/*.deb"):
        run("dpkg", "-x", package, apt / "root")
    (apt / "root").rename(root)
    shutil.rmtree(apt)
    return root


def build(target, folder):
    """The package, with csrc/ as a library of its own: in neon/, and in scalar/."""
    compiler, root = [*target.compiler.split(), "-shared", "-fPIC"], python_root(target)
    for name, flags in {"neon": [], "scalar": SCALAR_FLAGS}.items():
        (folder / name).mkdir()
        flags = [*FLAGS, *flags, "-fno-semantic-interposition", "-Wl,-Bsymbolic", "-Wl,-z,now"]
        library = folder / name / "libedgeclean.so"
        run(*compiler, *flags, *PROJECT.glob("csrc/*.c"), "-lm", "-o", library)
    leftovers = shutil.ignore_patterns("*.so")
    shutil.copytree(PROJECT / "edgeclean", folder / "edgeclean", ignore=leftovers)
    (folder / "serial").symlink_to(Path(serial.__file__).parent)
    for source in folder.glob("edgeclean/*/*.pyx"):
        run(sys.executable, "-m", "cython", "-3", source, cwd=folder)
        run(
            *(*compiler, *FLAGS, source.with_suffix(".c"), "-o", source.with_suffix(".abi3.so")),
            *(f"-I{next(root.glob('usr/include/python3.*'))}", f"-idirafter{root}/usr/include"),
            *(
                f"-I{PROJECT}/csrc",
                "-DPy_LIMITED_API=0x030B0000",
                f"-L{folder}/neon",
                "-ledgeclean",
                "-lm",
            ),
        )
    run("cc", "-O2", "-shared", "-fPIC", HERE / "count.c", "-o", folder / "count.so")


def python(target, folder, library):
    """The command that starts the counted Python with one of the two libraries."""
    root, shared = python_root(target), folder / "count"
    shared.write_bytes(bytes(256))
    # No maintainer script has linked BLAS and LAPACK into place.
    libraries = [folder / library, *root.glob("usr/lib/*/blas"), *root.glob("usr/lib/*/lapack")]
    return [
        *(
            "env",
            "-i",
            f"PATH={os.environ['PATH']}",
            f"PYTHONPATH={folder}",
            f"COUNT_FILE={shared}",
        ),
        *(*target.emulator.split(), "-L", root, "-plugin", folder / "count.so"),
        *("-E", "LD_LIBRARY_PATH=" + ":".join(map(str, libraries))),
        *(root / "usr/bin/python3", "-P"),
    ]


def count_kernels(target, folder, library, *arguments):
    """What guest.py reports."""
    return json.loads(run(*python(target, folder, library), HERE / "guest.py", *arguments))


def count_gateway(target, folder):
    """Every instruction that the process runs in a second of real time."""
    command = python(target, folder, "neon")

    def executed(pid):
        return struct.unpack_from("Q", (folder / "count").read_bytes())[0]

    return gateway.measure(GATEWAY_S, python=command, meter=executed).work_per_s
