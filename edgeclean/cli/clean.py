"""edgeclean clean"""

import argparse
import functools
from contextlib import closing
from pathlib import Path

from edgeclean.cli import common, reporting
from edgeclean.cli.progress import Progress
from edgeclean.cli.tally import Tally
from edgeclean.core.stream import Block
from edgeclean.gateway import wearer_file
from edgeclean.gateway.config import Settings
from edgeclean.gateway.offline import clean_file
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings.files import check_writable
from edgeclean.system.clock import Clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example:\n  edgeclean clean OpenBCI-RAW.txt -o cleaned.bdf"
    parser.add_argument(
        "input",
        type=Path,
        metavar="IN",
        help="a recording: OpenBCI, BrainFlow, CSV, EDF, BDF, XDF, BrainVision, EEGLAB, FIF or GDF",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="with IN's ending, a copy in which only the EEG changes; "
        "otherwise .bdf, .fif, .csv or .txt (OpenBCI GUI)",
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
    if wearer := Path(settings.wearer) if settings.wearer else None:
        if wearer.resolve() in (path.resolve() for path in (output, arguments.report) if path):
            raise ValueError(f"{wearer} is an output too; give the wearer a file of its own")
        check_writable(wearer, overwrite=True, how_to_overwrite="")
    reader, settings = common.open_input(arguments, settings)
    info = settings.name_channels(reader.info)
    make_cleaner = functools.partial(settings.make_cleaner, info)
    cleaner = make_cleaner(wearer_file.read(wearer, make_cleaner) if wearer else None)
    stage = CleaningStage(info, cleaner)
    output_filter = settings.make_filter(info)
    tally = Tally(info)
    report = reporting.make_report(settings, rivals, info) if arguments.report else None

    def observe(raw: Block, cleaned: Block) -> None:
        tally.observe(raw, cleaned)
        if report:
            report.observe(raw, cleaned)

    with common.stopping_on_signals(common.abandon), closing(Progress(Clock())) as progress:
        clean_file(reader, info, stage, output, observe, progress.show, output_filter)
        if report:
            report.write(arguments.report, arguments.input.name)
    if wearer:
        wearer_file.write(wearer, cleaner.save_wearer())
    print(tally.summary())
