"""Looks for what keeps a machine from serving as a gateway. It only reads."""

import importlib.util
import os
import platform
import shlex
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from edgeclean import kernels
from edgeclean.core import extras
from edgeclean.sources import bled112
from edgeclean.sources.brainflow import load_brainflow
from edgeclean.system import ports

CONSOLES = Path("/proc/consoles")
BLUETOOTH_ADAPTERS = Path("/sys/class/bluetooth")
LATENCY_RULE = 'ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1"'
EXTRAS = {  # the module, and what needs it
    "bids": ("mne_bids", "BIDS datasets, and writing BrainVision"),
    "mne": ("mne", "BrainVision, EEGLAB, FIF and GDF files"),
    "xdf": ("pyxdf", "XDF files"),
    "osc": ("pythonosc", "osc://"),
    "lsl": ("pylsl", "lsl:"),
    "brainflow": ("brainflow", "the brainflow: source"),
    "ble": ("bleak", "muse and ganglion:ble"),
    "plot": ("matplotlib", "clean --report"),
}


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "note", "FAIL"]
    """A note is no fault, unless you need what it names."""
    text: str
    cure: str = ""


def examine(named_ports: Sequence[str]) -> Iterator[Finding]:
    dongles = ports.find_cyton_dongles()
    if dongles:
        yield Finding("ok", f"Cyton dongle, or an adapter with its chip: {', '.join(dongles)}")
    else:
        cure = "plug it in, with its switch at GPIO 6; or name another port: edgeclean doctor PORT"
        yield Finding("note", "no Cyton dongle is plugged in", cure)
    if ganglion_dongles := bled112.find_dongles():
        yield Finding("ok", f"Ganglion dongle: {', '.join(ganglion_dongles)}")
    for port in dict.fromkeys([*named_ports, *dongles, *ganglion_dongles]):
        yield _access(Path(port))
        yield from _console(Path(port))
        yield from _latency_timer(port)
    if sys.platform == "linux":
        yield _bluetooth()
    yield _vector_path()
    for extra in EXTRAS:
        yield _extra(extra)


def _access(port: Path) -> Finding:
    if not os.path.exists(port):  # noqa: PTH110 (Path.exists raises on a forbidden folder)
        return Finding("FAIL", f"{port} does not exist", "plug it in; look in /dev/serial/by-id")
    if not port.is_char_device():
        return Finding("FAIL", f"{port} is not a serial port", "name one such as /dev/ttyUSB0")
    if os.access(port, os.R_OK | os.W_OK):
        return Finding("ok", f"{port} may be read and written")
    import grp  # which Windows lacks

    status = port.stat()
    groups = {group.gr_gid: group.gr_name for group in grp.getgrall() if group.gr_gid}
    cure = f"sudo usermod -aG {groups.get(status.st_gid, 'dialout')} $USER, and log in again"
    if status.st_gid not in groups or status.st_mode & 0o060 != 0o060:
        name = shlex.quote(str(port))
        cure = f"sudo chgrp dialout {name}; sudo chmod g+rw {name}; sudo usermod -aG dialout $USER"
        cure += ", and log in again"
    return Finding("FAIL", f"{port}: permission denied", cure)


def _console(port: Path) -> Iterator[Finding]:
    if any(line.split()[:1] == [port.resolve().name] for line in _text(CONSOLES).splitlines()):
        cure = "remove its console= entry from /boot/firmware/cmdline.txt, and restart"
        yield Finding("FAIL", f"{port} carries the system's console", cure)


def _latency_timer(port: str) -> Iterator[Finding]:
    path = ports.latency_timer_path(port)
    if not (milliseconds := _text(path).strip()).isdecimal():
        return
    text = f"{port}: the latency timer is {milliseconds} ms"
    if int(milliseconds) <= 1:
        yield Finding("ok", text)
    elif os.access(path, os.W_OK):
        yield Finding("ok", f"{text}, and the cyton source will lower it")
    else:
        cure = f"put {LATENCY_RULE} in /etc/udev/rules.d/99-ftdi-latency.rules, and replug"
        yield Finding("note", f"{text}, so samples may come in lumps", cure)


def _bluetooth() -> Finding:
    adapters = sorted(path for path in BLUETOOTH_ADAPTERS.glob("hci*") if ":" not in path.name)
    for adapter in adapters:
        switches = [*adapter.glob("rfkill*/soft"), *adapter.glob("rfkill*/hard")]
        if all(_text(switch).strip() != "1" for switch in switches):
            return Finding("ok", f"Bluetooth adapter: {adapter.name}")
    if adapters:
        return Finding("note", "Bluetooth is blocked", "sudo rfkill unblock bluetooth")
    cure = "plug one in; on a Pi, remove dtoverlay=disable-bt from /boot/firmware/config.txt"
    return Finding("note", "there is no Bluetooth adapter, for muse and ganglion:ble", cure)


def _vector_path() -> Finding:
    if (path := kernels.vector_path()) != "portable":
        return Finding("ok", f"vector path: {path}")
    if os.environ.get("EDGECLEAN_PORTABLE", "0") not in ("", "0"):
        cure = "unset EDGECLEAN_PORTABLE"
    elif platform.machine() in ("armv7l", "armv8l", "aarch64"):
        cure = "use a 64-bit system, or install again with CFLAGS=-mfpu=neon-vfpv4"
    else:
        cure = "it takes a processor with NEON or AVX2; this one works, but more slowly"
    return Finding("note", "vector path: portable, the slowest", cure)


def _extra(extra: str) -> Finding:
    package, use = EXTRAS[extra]
    if importlib.util.find_spec(package) is None:
        cure = f"run {extras.install_command(extra)}"
        return Finding("note", f"{package} is not installed, and is needed for {use}", cure)
    try:
        extras.require(package, extra)
        if extra == "brainflow":  # importing it does not load its native library
            load_brainflow()
    except ImportError as error:
        text, _, cure = str(error).rpartition("; ")
        return Finding("FAIL", text, cure)
    return Finding("ok", f"{package} loads, for {use}")


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
