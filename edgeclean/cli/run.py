"""edgeclean run"""

import argparse
import logging
from contextlib import ExitStack, closing

from edgeclean.cli import common
from edgeclean.cli.tally import Tally
from edgeclean.clock import Clock
from edgeclean.gateway.loop import Gateway
from edgeclean.gateway.stage import CleaningStage
from edgeclean.sinks import open_sink
from edgeclean.sources import open_source

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example:\n  edgeclean run cyton:/dev/ttyUSB0 --to udp://127.0.0.1:12345"
    parser.add_argument("source", metavar="SOURCE", help="demo, cyton:PORT or file:PATH")
    parser.add_argument(
        "--to",
        action="append",
        default=[],
        metavar="SINK",
        help="udp://HOST:PORT, serial:PORT or file:PATH; may be repeated. "
        "With none, what is removed is listed",
    )
    parser.add_argument(
        "--seconds", type=common.positive, metavar="N", help="stop after this much signal"
    )
    common.add_cleaning_arguments(parser)


def execute(arguments: argparse.Namespace) -> None:
    with ExitStack() as opened:
        source = opened.enter_context(closing(open_source(arguments.source, Clock())))
        info = common.with_channel_names(source.info, arguments)
        cleaner = common.make_cleaner(info, arguments)
        sinks = [opened.enter_context(closing(open_sink(name, info))) for name in arguments.to]
        tally = Tally(info, list_zones=not sinks)
        gateway = Gateway(source, CleaningStage(info, cleaner), sinks, tally.observe)
        with common.stopping_on_signals(gateway.stop):
            log.info(
                "%d channels at %g Hz, method %s, delay %.3g s",
                *(len(info.channels), info.rate_hz, arguments.method, cleaner.delay),
            )
            gateway.run(arguments.seconds)
    print(tally.summary())
