"""edgeclean emulate"""

import argparse
import logging
from contextlib import closing
from pathlib import Path

from edgeclean.cli import common
from edgeclean.gateway.emulator import Emulator
from edgeclean.protocols.ganglion import Firmware
from edgeclean.sources.base import PlayedSource
from edgeclean.sources.demo import DemoSource
from edgeclean.sources.file import FileSource
from edgeclean.system.clock import Clock
from edgeclean.system.ports import PseudoTerminal

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The port's path is the only line on standard output."
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a recording; without one, the demo's simulator"
    )
    parser.add_argument("--link", type=Path, metavar="PATH", help="a fixed name for the port")
    parser.add_argument("--loop", action="store_true", help="repeat the recording")
    board = parser.add_mutually_exclusive_group()
    board.add_argument("--daisy", action="store_true", help="simulate 16 channels at 125 Hz")
    board.add_argument("--ganglion", action="store_true", help="be a Ganglion and its dongle")
    parser.add_argument("--firmware", type=int, choices=(2, 3), help="the Ganglion's (3)")
    common.add_reading_arguments(parser)
    parser.add_argument(
        "--speed", type=common.positive, default=1, metavar="X", help="times real time"
    )


def execute(arguments: argparse.Namespace) -> None:
    if arguments.firmware and not arguments.ganglion:
        raise ValueError("--firmware is a Ganglion's; add --ganglion")
    firmware: Firmware | None = (arguments.firmware or 3) if arguments.ganglion else None
    model = "Ganglion" if firmware else "Cyton"
    clock = Clock()
    emulator = Emulator(_source(arguments, clock), clock, arguments.speed, firmware)
    with (
        closing(PseudoTerminal(arguments.link)) as terminal,
        common.stopping_on_signals(emulator.stop),
    ):
        print(terminal.path, flush=True)
        log.info(
            "emulating a %s; read it with: edgeclean run %s:%s", model, model.lower(), terminal.path
        )
        emulator.run(terminal)


def _source(arguments: argparse.Namespace, clock: Clock) -> PlayedSource:
    if arguments.file is None:
        if arguments.rate or arguments.unit or arguments.eeg:
            raise ValueError("--rate, --unit and --eeg describe a recording; name one")
        rate, channels = (
            (200, 4) if arguments.ganglion else (125, 16) if arguments.daisy else (250, 8)
        )
        return DemoSource("", clock, rate=rate, channels=channels)
    if arguments.daisy:
        raise ValueError("--daisy is for the simulator; a 125 Hz recording plays as a Daisy anyway")
    told = {"rate": arguments.rate, "unit": arguments.unit, "eeg": arguments.eeg or ()}
    return FileSource(arguments.file, clock, loop=arguments.loop, **told)
