"""edgeclean profile"""

import argparse
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from pathlib import Path

import numpy as np

from edgeclean.cleaner import Cleaner
from edgeclean.cli import common
from edgeclean.core.montage import openbci_names
from edgeclean.gateway.config import Settings
from edgeclean.methods import METHODS
from edgeclean.profiling import machine, measure, saved, workloads
from edgeclean.profiling.saved import Profile, Row
from edgeclean.recordings import Recording, open_recording
from edgeclean.recordings.files import atomically, check_writable
from edgeclean.sources.demo.simulator import Simulator

log = logging.getLogger(__name__)

DEFAULT_S, LEAST_S, MOST_S = 30, 3, 3600  # less would end within a method's delay
COLUMNS = "{:20}{:>10}{:>10}{:>11}{:>9}{:>12}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The status is 1 if a result is out of tolerance, or a method cannot keep up.\n\n"
        "example:\n  edgeclean profile --json desktop.json\n"
        "  edgeclean profile --against desktop.json     (on the board)"
    )
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a recording (default: simulated EEG)")
    add("--seconds", type=float, default=DEFAULT_S, metavar="N", help="of it (%(default)s)")
    common.add_reading_arguments(parser)
    add("--channels", metavar="Fp1,Fp2,...", help="its electrodes, as wired")
    add("--method", choices=METHODS, metavar="M", help=f"only one of {', '.join(METHODS)}")
    add("--json", type=Path, metavar="OUT", help="save the profile")
    add("--against", type=Path, metavar="SAVED", help="set a saved profile beside this one")


def execute(arguments: argparse.Namespace) -> int:
    other = saved.load(arguments.against) if arguments.against else None
    if arguments.json:
        _check_replaceable(arguments.json)
    recording, signal = _signal(arguments)
    names = [arguments.method] if arguments.method else _workable(recording)
    here = machine.describe()
    print("here: ", "; ".join(astuple(here)))
    if other:
        print("there:", "; ".join(astuple(other.machine)))

    shape = f"{workloads.CHANNELS} x {workloads.SAMPLES} samples"
    print(f"\nA call on {shape} (kurtosis: {workloads.BLOCK_SAMPLES} new ones):")
    kernels = _table("kernel", map(measure.kernel, workloads.KERNELS), other)
    print(f"\nA block of {measure.BLOCK_S:g} s, from {signal}:")
    if other and other.signal != signal:
        print(f"(there, from {other.signal})")
    methods = _table("method", (measure.method(name, recording) for name in names), other)

    if arguments.json:
        with atomically(arguments.json) as file:
            file.write(saved.encode(Profile(here, signal, kernels, methods)))
    faults = list(_faults(kernels, methods))
    for fault in faults:
        print("FAIL", fault)
    return int(bool(faults))


def _check_replaceable(path: Path) -> None:
    check_writable(path, True, "")
    try:
        if path.exists():
            saved.load(path)
    except ValueError:
        raise FileExistsError(f"{path} exists and is not a profile; choose another name") from None


def _signal(arguments: argparse.Namespace) -> tuple[Recording, str]:
    if not LEAST_S <= arguments.seconds <= MOST_S:
        raise ValueError(f"seconds must be from {LEAST_S} to {MOST_S}, not {arguments.seconds:g}")
    settings = Settings().updated({"channels": arguments.channels} if arguments.channels else {})
    if arguments.file:
        reader = open_recording(arguments.file, arguments.rate, arguments.unit, arguments.eeg)
        rate_hz, names = reader.info.rate_hz, settings.name_channels(reader.info).channels
        wanted, parts = round(arguments.seconds * rate_hz), []
        for chunk in reader.chunks():
            parts.append(chunk.eeg[:, :wanted])
            if not (wanted := wanted - parts[-1].shape[1]):
                break
        samples, origin = np.hstack(parts), repr(arguments.file.name)
        if samples.shape[1] < LEAST_S * rate_hz - 1:
            raise ValueError(f"{arguments.file} lasts under {LEAST_S} s; use a longer recording")
    elif arguments.rate or arguments.unit or arguments.eeg or arguments.channels:
        raise ValueError("--rate, --unit, --eeg and --channels describe a recording; name its file")
    else:
        rate_hz, names = workloads.RATE_HZ, openbci_names(workloads.CHANNELS)
        samples = Simulator(rate_hz, names).take(round(arguments.seconds * rate_hz)).recorded
        origin = "simulated EEG"
    size = f"{samples.shape[1] / rate_hz:.0f} s of {origin}, {len(names)} x {rate_hz:g} Hz"
    return Recording(samples, rate_hz, list(names)), size


def _workable(recording: Recording) -> list[str]:
    names = []
    for name in METHODS:
        try:
            Cleaner(recording.rate, recording.channels, name)
            names.append(name)
        except ValueError as error:
            log.warning("%s is left out: %s", name, error)
    return names


def _table(title: str, rows: Iterable[Row], other: Profile | None) -> list[Row]:
    """Prints each row as it is measured, since a small board takes a while."""
    there_s = {row.name: row.time_s for row in other.kernels + other.methods} if other else {}
    heading = COLUMNS.format(title, "time", "worst", "real time", "memory", "difference")
    print(heading + (f"{'there':>10}{'ratio':>8}" if there_s else ""))
    measured = []
    for row in rows:
        line = COLUMNS.format(
            *(row.name, _duration(row.time_s), _duration(row.worst_s)),
            f"{100 * row.real_time_share:.3f} %",
            f"{math.ceil(row.memory_bytes / 1000)} kB",
            f"{row.difference:.1e}",
        )
        if time_s := there_s.get(row.name):
            line += f"{_duration(time_s):>10}{row.time_s / time_s:7.1f}x"
        print(line, flush=True)
        measured.append(row)
    return measured


def _duration(seconds: float) -> str:
    return f"{seconds * 1e6:.1f} us" if seconds < 1e-3 else f"{seconds * 1e3:.1f} ms"


def _faults(kernels: list[Row], methods: list[Row]) -> Iterator[str]:
    for row in kernels + methods:
        if not row.within_tolerance:
            yield f"{row.name} is out of tolerance; try EDGECLEAN_PORTABLE=1, and report it"
    for row in methods:
        if row.real_time_share >= 1:
            yield f"{row.name} cannot keep up; use fewer channels, another method or a faster board"
