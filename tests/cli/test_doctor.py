import os
import platform
import sys
from contextlib import closing
from pathlib import Path

import pytest

from edgeclean import kernels
from edgeclean.cli import main
from edgeclean.gateway import checkup
from edgeclean.sources import bled112
from edgeclean.system import ports


@pytest.fixture(autouse=True)
def dongle(tmp_path, monkeypatch):
    """A machine with one dongle, and stand-ins for the extras."""
    (tmp_path / "brainflow").mkdir()
    for package in ("edfio", "pylsl", "brainflow.__init__", "brainflow.board_shim"):
        path = tmp_path / f"{package.replace('.', '/')}.py"
        path.write_text("class BoardShim: disable_board_logger = str")
        package = package.removesuffix(".__init__")
        monkeypatch.setitem(sys.modules, package, None)  # so that the stand-in is forgotten
        del sys.modules[package]
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(checkup, "CONSOLES", tmp_path / "consoles")
    monkeypatch.setattr(ports, "latency_timer_path", lambda port: tmp_path / "latency_timer")
    (tmp_path / "latency_timer").write_text("1\n")
    monkeypatch.setattr(checkup, "BLUETOOTH_ADAPTERS", tmp_path / "bluetooth")
    (tmp_path / "bluetooth/hci0/rfkill1").mkdir(parents=True)
    (tmp_path / "bluetooth/hci0/rfkill1/soft").write_text("0\n")
    monkeypatch.setattr(bled112, "find_dongles", list)
    with closing(ports.PseudoTerminal()) as terminal:
        monkeypatch.setattr(ports, "find_cyton_dongles", lambda: [terminal.path])
        yield terminal.path
        assert terminal.read() == b""


def doctor(capsys, *arguments):
    return main(["doctor", *arguments]), capsys.readouterr().out


def test_a_sound_machine(capsys, monkeypatch):
    monkeypatch.setattr(kernels, "vector_path", lambda: "neon")
    status, report = doctor(capsys)
    assert (status, [line.split()[0] for line in report.splitlines()]) == (0, ["ok"] * 13)


def test_what_is_merely_absent_is_no_failure(capsys, monkeypatch):
    monkeypatch.setattr(ports, "find_cyton_dongles", list)
    monkeypatch.setitem(sys.modules, "pylsl", None)
    status, report = doctor(capsys)
    assert (status, "plug it in" in report, "[lsl]" in report) == (0, True, True)


@pytest.mark.parametrize(
    ("port", "message"), [("/dev/missing", "does not exist"), (__file__, "not a serial port")]
)
def test_a_named_port_must_be_one(capsys, port, message):
    status, report = doctor(capsys, port)
    assert (status, message in report) == (1, True)


def test_permissions_and_the_latency_timer(capsys, monkeypatch, tmp_path):
    (tmp_path / "latency_timer").write_text("16\n")
    assert "16 ms, and the cyton source will lower it" in doctor(capsys)[1]
    monkeypatch.setattr(os, "access", lambda *_: False)  # root is forbidden nothing
    status, report = doctor(capsys)
    assert (status, "usermod -aG" in report, "/etc/udev/rules.d" in report) == (1, True, True)
    assert (tmp_path / "latency_timer").read_text() == "16\n"


def test_a_port_that_carries_the_console(capsys, tmp_path, dongle):
    (tmp_path / "consoles").write_text(f"{Path(dongle).name}   -W- (EC p a)    4:64\n")
    assert "cmdline.txt" in doctor(capsys)[1]


def test_a_ganglion_dongle_is_named_and_checked(capsys, monkeypatch):
    monkeypatch.setattr(bled112, "find_dongles", lambda: [__file__])
    status, report = doctor(capsys)
    assert (status, "Ganglion dongle: " in report, "not a serial port" in report) == (1, True, True)


def test_bluetooth_that_is_blocked_or_absent(capsys, monkeypatch, tmp_path):
    (tmp_path / "bluetooth/hci0/rfkill1/soft").write_text("1\n")
    (tmp_path / "bluetooth/hci0:64").mkdir()  # a connection
    status, report = doctor(capsys)
    assert (status, "rfkill unblock" in report) == (0, True)
    monkeypatch.setattr(checkup, "BLUETOOTH_ADAPTERS", tmp_path / "absent")
    assert "no Bluetooth adapter" in doctor(capsys)[1]


def test_the_portable_path_is_explained(capsys, monkeypatch):
    monkeypatch.setenv("EDGECLEAN_PORTABLE", "1")
    assert "unset EDGECLEAN_PORTABLE" in doctor(capsys)[1]
    monkeypatch.delenv("EDGECLEAN_PORTABLE")
    monkeypatch.setattr(kernels, "vector_path", lambda: "portable")
    monkeypatch.setattr(platform, "machine", lambda: "armv7l")
    assert "64-bit" in doctor(capsys)[1]


def test_extras_that_are_installed_but_do_not_load(capsys, tmp_path):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('no liblsl')")
    (tmp_path / "brainflow/board_shim.py").write_text(
        "class BoardShim:\n    def disable_board_logger(): raise OSError('wrong ELF class')"
    )
    status, report = doctor(capsys)
    assert (status, "PYLSL_LIB" in report, "compile BrainFlow" in report) == (1, True, True)
