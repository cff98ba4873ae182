"""What can be checked of macOS and Windows from Linux."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import simulate, write_gui_text
from streams import datagrams_at, udp_receiver

import edgeclean

SOURCES = sorted((Path(__file__).parents[1] / "csrc").glob("*.c"))
WITHOUT_POSIX = """
import os, signal, socket, sys
sys.modules |= dict.fromkeys("fcntl termios tty pty grp pwd resource syslog".split())
for module, names in {
    os: "pwrite pread fork openpty getuid geteuid sync posix_fadvise O_NONBLOCK",
    signal: "SIGHUP SIGKILL SIGALRM SIGPIPE",
    socket: "AF_UNIX SOCK_NONBLOCK MSG_DONTWAIT",
}.items():
    for name in names.split():
        delattr(module, name)
from edgeclean.cli import main
sys.exit(main(sys.argv[1:]))
"""


def test_the_commands_run_without_posix(tmp_path):
    write_gui_text(tmp_path / "in.txt", simulate(6).recorded)
    with udp_receiver() as (receiver, name):
        for arguments in (
            "clean in.txt -o out.bdf",
            "profile --seconds 3 --method dwt-zone",
            f"run file:in.txt?speed=0 --seconds 1 --to {name} --to file:live.bdf --monitor 0",
        ):
            command = [sys.executable, "-c", WITHOUT_POSIX, *arguments.split()]
            result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert result.returncode == 0, result.stderr
        assert datagrams_at(receiver)
    lengths = [edgeclean.read(tmp_path / name).samples.shape[1] for name in ("out.bdf", "live.bdf")]
    assert lengths == [1500, 250]


@pytest.mark.packaging
@pytest.mark.parametrize("target", ["aarch64-macos", "x86_64-macos", "x86_64-windows-gnu"])
def test_the_c_compiles(tmp_path, target):
    flags = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-c"]
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", target, *flags]
    for source in SOURCES:
        result = subprocess.run([*compiler, source], cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
