"""edgeclean clean"""

import argparse
from pathlib import Path

from edgeclean.cli import common
from edgeclean.cli.tally import Tally
from edgeclean.gateway.offline import clean_file
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import open_recording
from edgeclean.recordings.files import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="an OpenBCI GUI text recording")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a .csv name gives CSV; any other, the input's format",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")
    parser.add_argument(
        "--rate", type=common.positive, metavar="HZ", help="for a file that does not state it"
    )
    common.add_cleaning_arguments(parser)


def execute(arguments: argparse.Namespace) -> None:
    reader = open_recording(arguments.input, arguments.rate)
    info = common.with_channel_names(reader.info, arguments)
    stage = CleaningStage(info, common.make_cleaner(info, arguments))
    if arguments.output.exists() and arguments.output.samefile(arguments.input):
        raise ValueError(
            f"{arguments.output} is the input; choose another name, to keep the raw EEG"
        )
    check_writable(arguments.output, arguments.overwrite, "--overwrite")
    tally = Tally(info, list_zones=False)
    clean_file(reader, info, stage, arguments.output, tally.observe)
    print(tally.summary())
