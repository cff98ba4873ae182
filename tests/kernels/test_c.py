"""Builds each program in tests/c/ on csrc/ alone, and runs it sanitised and on emulated ARM."""

import subprocess
from pathlib import Path

import pytest

from edgeclean import kernels

ROOT = Path(__file__).parents[2]
FLAGS = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'csrc'}"]
# name: compiler, runner, the vector path expected
TARGETS = {
    "sanitised": ("cc -g -fsanitize=address,undefined -fno-sanitize-recover=all", "", None),
    "aarch64": ("aarch64-linux-gnu-gcc -static", "qemu-aarch64 -cpu cortex-a53", "neon"),
    "armv7": (
        "arm-linux-gnueabihf-gcc -static -march=armv7-a -mfpu=neon-vfpv4",
        "qemu-arm -cpu cortex-a7",
        "neon",
    ),
    "x86-without-avx2": ("x86_64-linux-gnu-gcc -static", "qemu-x86_64 -cpu Nehalem", "portable"),
}


@pytest.fixture(scope="module", params=TARGETS)
def target(request, tmp_path_factory, need_tools):
    compiler, runner, path = TARGETS[request.param]
    compiler, runner = compiler.split() + FLAGS, runner.split()
    need_tools(compiler[0], *runner[:1])
    folder = tmp_path_factory.mktemp(request.param)
    subprocess.run([*compiler, "-c", *ROOT.glob("csrc/*.c")], cwd=folder, check=True)
    return compiler, runner, path or kernels.vector_path(), folder


@pytest.mark.parametrize("program", sorted(ROOT.glob("tests/c/*.c")), ids=lambda path: path.stem)
def test_program(target, program):
    compiler, runner, path, folder = target
    binary = folder / program.stem
    subprocess.run([*compiler, program, *folder.glob("*.o"), "-lm", "-o", binary], check=True)
    result = subprocess.run([*runner, binary], capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == f"passed on {path}\n"


def test_the_environment_can_force_the_portable_path(monkeypatch):
    monkeypatch.setenv("EDGECLEAN_PORTABLE", "1")
    assert kernels.vector_path() == "portable"
