"""What several commands share."""

import argparse
import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import NoReturn

from edgeclean.core.endpoints import parse_pairs
from edgeclean.gateway.config import Settings
from edgeclean.kernels.backend import BACKENDS
from edgeclean.methods import METHODS
from edgeclean.recordings import Reader, open_recording

IMPATIENT_AFTER_S = 3  # sooner than this, a second signal is a wrapper passing on the first


def positive(text: str) -> float:
    if not 0 < (number := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return number


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=positive, metavar="HZ", help="for a file that does not state it"
    )
    parser.add_argument(
        "--unit", metavar="U", help="likewise: V, mV, uV, nV, or the microvolts in a count"
    )
    add_eeg_argument(parser)


def add_eeg_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--eeg",
        metavar="NAMES-OR-NUMBERS",
        help="which columns or channels are EEG, such as Fp1,Fp2 or 1-8; the rest stay as they are",
    )


def open_input(arguments: argparse.Namespace, settings: Settings) -> tuple[Reader, Settings]:
    """The reader takes the choice of EEG, and the settings then clean all that it gives."""
    reader = open_recording(arguments.input, arguments.rate, arguments.unit, settings.eeg)
    return reader, replace(settings, eeg=("all",) if settings.eeg else ())


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channels", metavar="Fp1,Fp2,...", help="the electrodes, as wired")


def add_cleaning_arguments(parser: argparse.ArgumentParser, compares: bool = False) -> None:
    """They have no defaults here, so that those of `Settings` or of a file stand."""
    add_channel_arguments(parser)
    group = parser.add_argument_group("cleaning")
    names = ", ".join(METHODS)
    if compares:
        text = f"{names}; repeat it to compare in the report (the first one makes OUT)"
        group.add_argument(
            "--method", action="append", dest="methods", default=[], metavar="M", help=text
        )
    else:
        group.add_argument("--method", metavar="M", help=names)
    group.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one of the method's options; may be repeated",
    )
    group.add_argument(
        "--delay", type=float, metavar="S", help="most seconds of delay (adaptive: 0.2)"
    )
    group.add_argument(
        "--wearer",
        metavar="FILE",
        help="start from what was learned about this wearer, and keep the file up to date",
    )
    group.add_argument("--backend", metavar="B", help=" or ".join(BACKENDS))
    group = parser.add_argument_group("filters of the cleaned signal (none unless asked)")
    group.add_argument("--band-pass", metavar="LOW,HIGH", help="in Hz, such as 1,40")
    group.add_argument("--notch", metavar="HZ,...", help="such as 50, or 60,120")


def with_flags(settings: Settings, arguments: argparse.Namespace) -> Settings:
    flags = vars(arguments) | {"options": parse_pairs(getattr(arguments, "option", []))}
    keys = [key.name for key in fields(Settings) if flags.get(key.name) is not None]
    return settings.updated({key: flags[key] for key in keys})


def abandon() -> NoReturn:
    """A way to stop that unwinds on SIGTERM too, which removes an unfinished output."""
    raise KeyboardInterrupt


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Turns Ctrl-C, SIGTERM and a hang-up into an orderly stop. If that drags on, ask again."""
    first_s = math.inf

    def handle(*_: object) -> None:
        nonlocal first_s
        first_s = min(first_s, time.monotonic())
        if time.monotonic() - first_s > IMPATIENT_AFTER_S:
            raise KeyboardInterrupt
        stop()

    numbers = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)  # Windows has none
    if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:  # as under nohup
        numbers.append(hang_up)
    previous = [signal.signal(number, handle) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
