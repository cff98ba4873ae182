"""Counts the instructions that the C runs on ARM, with the real package in Debian's ARM Python.

The Python is downloaded into build/arm once, and only unpacked.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
FLAGS = (PROJECT / "csrc/flags.txt").read_text().split()
# No vectors, even of the compiler's making. It may fuse a multiply and an add, as NEON does.
SCALAR_FLAGS = ["-U__ARM_NEON", "-fno-tree-vectorize", "-ffp-contract=fast"]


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
    for source in folder.glob("edgeclean/*/*.pyx"):
        run(sys.executable, "-m", "cython", "-3", source, cwd=folder)
        run(
            *(*compiler, source.with_suffix(".c"), "-o", source.with_suffix(".abi3.so")),
            *(f"-I{next(root.glob('usr/include/python3.*'))}", f"-idirafter{root}/usr/include"),
            *(
                f"-I{PROJECT}/csrc",
                "-DPy_LIMITED_API=0x030B0000",
                f"-L{folder}/neon",
                "-ledgeclean",
            ),
        )
    run("cc", "-O2", "-shared", "-fPIC", HERE / "count.c", "-o", folder / "count.so")


def count(target, folder, library, *arguments):
    """What guest.py reports with one of the two libraries."""
    root, shared = python_root(target), folder / "count"
    shared.write_bytes(bytes(256))
    # No maintainer script has linked BLAS and LAPACK into place.
    libraries = [folder / library, *root.glob("usr/lib/*/blas"), *root.glob("usr/lib/*/lapack")]
    report = run(
        *(*target.emulator.split(), "-L", root, "-plugin", folder / "count.so"),
        *("-E", "LD_LIBRARY_PATH=" + ":".join(map(str, libraries))),
        *(root / "usr/bin/python3", HERE / "guest.py", *arguments),
        env={"PATH": os.environ["PATH"], "PYTHONPATH": folder, "COUNT_FILE": shared},
    )
    return json.loads(report)
