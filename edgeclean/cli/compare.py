"""edgeclean compare"""

import argparse
import logging
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from edgeclean.cleaner import Cleaner
from edgeclean.cli import common, reporting
from edgeclean.cli.progress import Progress
from edgeclean.core.stream import StreamInfo
from edgeclean.gateway.config import Settings
from edgeclean.methods import METHODS
from edgeclean.recordings.blocks import averaged_down, blocks_of
from edgeclean.report import Report, check_extra
from edgeclean.report.study import averaging_step
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

MOST_VALUES_A_SECOND = 64_000  # each published method holds many copies of 8 s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example:\n  edgeclean compare OpenBCI-RAW.txt -o compare.html"
    parser.add_argument("input", type=Path, metavar="IN", help="a recording, as for clean")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="the report (NAME-compare.html, here)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a report that exists")
    reporting.add_reject_argument(parser)
    common.add_reading_arguments(parser)
    common.add_channel_arguments(parser)
    parser.add_argument(
        "--delay", type=float, metavar="S", help="most seconds of delay (each method's own)"
    )


def execute(arguments: argparse.Namespace) -> None:
    path = arguments.output or Path(f"{arguments.input.stem}-compare.html")
    reporting.check_path(path, arguments.input, arguments.overwrite)
    check_extra()
    settings = common.with_flags(Settings(), arguments)
    reader, settings = common.open_input(arguments, settings)
    info = settings.name_channels(reader.info)
    own, step = info, 1
    if len(info.channels) * info.rate_hz > MOST_VALUES_A_SECOND:
        step = averaging_step(info)
        info = replace(info, rate_hz=info.rate_hz / step)
    if step > 1:
        log.warning("so that they fit in memory, the methods are compared at %g Hz", info.rate_hz)
    report = Report(info, _fitting(settings, info), reject_uv=arguments.reject)
    with common.stopping_on_signals(common.abandon), closing(Progress(Clock())) as progress:
        blocks = blocks_of(reader, progress.show)
        for block in averaged_down(blocks, own, step) if step > 1 else blocks:
            report.run(block)
        report.finish()
        report.write(path, arguments.input.name)
    rows = report.summary()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(f"Removing more is not doing better. Look at the traces in {path}.")


def _fitting(settings: Settings, info: StreamInfo) -> dict[str, Cleaner]:
    replace(settings, method="none").make_cleaner(info)  # what no method accepts is an error
    cleaners = {}
    for name in (name for name in METHODS if name != "none"):
        try:
            cleaners[name] = replace(settings, method=name).make_cleaner(info)
        except ValueError as error:
            log.warning("%s is left out: %s", name, error)
    return cleaners
