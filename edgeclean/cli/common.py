"""What several commands share."""

import argparse
import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from edgeclean.cleaner import BACKENDS, Cleaner
from edgeclean.endpoints import parse_pairs
from edgeclean.methods import METHODS
from edgeclean.stream import StreamInfo

IMPATIENT_AFTER_S = 3  # sooner than this, a second signal is a wrapper passing on the first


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
    """Turns Ctrl-C, SIGTERM and a hang-up into an orderly stop. If that drags on, ask again."""
    first_s = math.inf

    def handle(*_: object) -> None:
        nonlocal first_s
        first_s = min(first_s, time.monotonic())
        if time.monotonic() - first_s > IMPATIENT_AFTER_S:
            raise KeyboardInterrupt
        stop()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    previous = [signal.signal(number, handle) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
