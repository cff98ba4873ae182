"""What several commands share."""

import argparse
import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from edgeclean.cleaner import BACKENDS, Cleaner
from edgeclean.endpoints import parse_pairs
from edgeclean.methods import METHODS
from edgeclean.stream import StreamInfo


def positive(text: str) -> float:
    if not 0 < (number := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return number


def add_cleaning_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cleaning")
    group.add_argument("--method", default="adaptive", metavar="M", help=", ".join(METHODS))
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
    group.add_argument("--channels", metavar="Fp1,Fp2,...", help="the electrodes, as wired")
    group.add_argument("--backend", default="native", metavar="B", help=" or ".join(BACKENDS))


def with_channel_names(info: StreamInfo, arguments: argparse.Namespace) -> StreamInfo:
    if arguments.channels is None:
        return info
    names = tuple(name.strip() for name in arguments.channels.split(","))
    if len(names) != len(info.channels):
        raise ValueError(
            f"--channels has {len(names)} names for {len(info.channels)} channels; name each one"
        )
    return replace(info, channels=names)


def make_cleaner(info: StreamInfo, arguments: argparse.Namespace) -> Cleaner:
    given = parse_pairs(arguments.option)
    if taken := given.keys() & {"rate", "channels", "method", "delay", "backend"}:
        raise ValueError(f"{min(taken)} is not a method's option; see --help for its own flag")
    return Cleaner(
        info.rate_hz, info.channels, arguments.method, arguments.delay, arguments.backend, **given
    )


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Turns Ctrl-C and SIGTERM into an orderly stop."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
