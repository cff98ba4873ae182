"""edgeclean clean"""

import argparse
import logging
import sys
from contextlib import closing
from pathlib import Path
from typing import NoReturn

from edgeclean.cli import common, reporting
from edgeclean.cli.tally import Tally
from edgeclean.core.stream import Block
from edgeclean.gateway.config import Settings
from edgeclean.gateway.offline import clean_file
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import open_recording
from edgeclean.recordings.files import check_writable
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

TERMINAL_INTERVAL_S, LOG_INTERVAL_S = 0.25, 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example:\n  edgeclean clean OpenBCI-RAW.txt -o cleaned.bdf"
    parser.add_argument(
        "input", type=Path, metavar="IN", help="an OpenBCI, BrainFlow, CSV, EDF or BDF recording"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="with IN's ending, a copy in which only the EEG changes; "
        "otherwise .bdf, .csv or .txt (OpenBCI GUI)",
    )
    reporting.add_arguments(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    common.add_reading_arguments(parser)
    common.add_cleaning_arguments(parser, compares=True)


def execute(arguments: argparse.Namespace) -> None:
    arguments.method, *rivals = arguments.methods or [None]
    output, settings = arguments.output, common.with_flags(Settings(), arguments)
    settings.check_cleaning()
    if output.exists() and output.samefile(arguments.input):
        raise ValueError(f"{output} is the input; choose another name, to keep the raw EEG")
    check_writable(output, arguments.overwrite, "--overwrite")
    reporting.check(arguments)
    reader = open_recording(arguments.input, arguments.rate, arguments.unit)
    info = settings.name_channels(reader.info)
    stage = CleaningStage(info, settings.make_cleaner(info))
    output_filter = settings.make_filter(info)
    tally = Tally(info)
    report = reporting.make_report(settings, rivals, info) if arguments.report else None

    def observe(raw: Block, cleaned: Block) -> None:
        tally.observe(raw, cleaned)
        if report:
            report.observe(raw, cleaned)

    with common.stopping_on_signals(_abandon), closing(Progress(Clock())) as progress:
        clean_file(reader, info, stage, output, observe, progress.show, output_filter)
        if report:
            report.write(arguments.report, arguments.input.name)
    print(tally.summary())


def _abandon() -> NoReturn:
    """Unwinds on SIGTERM too, which removes the unfinished output."""
    raise KeyboardInterrupt


class Progress:
    """One changing line on a terminal, and a line now and then in a log."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._on_terminal = clock, sys.stderr.isatty()
        self._start_s = self._shown_s = clock.now_s()

    def show(self, fraction: float) -> None:
        now_s = self._clock.now_s()
        interval_s = TERMINAL_INTERVAL_S if self._on_terminal else LOG_INTERVAL_S
        if not fraction or now_s - self._shown_s < interval_s:
            return
        self._shown_s = now_s
        minutes, seconds = divmod(round((now_s - self._start_s) * (1 / fraction - 1)), 60)
        line = f"{100 * fraction:.0f} % cleaned, {minutes}:{seconds:02} to go"
        if self._on_terminal:
            self._draw(line)
        else:
            log.info("%s", line)

    def close(self) -> None:
        if self._on_terminal:
            self._draw("")

    def _draw(self, line: str) -> None:
        # The cursor goes back to the start, so that a warning overwrites the line.
        print(f"\x1b[K{line}", end="\r", file=sys.stderr, flush=True)
