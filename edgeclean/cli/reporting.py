"""The flags of a report, for edgeclean clean and edgeclean compare."""

import argparse
from pathlib import Path

from edgeclean import report
from edgeclean.batch.job import Job
from edgeclean.cli import common
from edgeclean.recordings.files import check_writable
from edgeclean.report.responses import REJECTED_UV

UNNAMED = Path("/")  # as no report can be named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        type=Path,
        nargs="?",
        const=UNNAMED,
        metavar="FILE",
        help="also write an HTML page that shows what was removed. For several recordings, give "
        "no FILE: each gets a page, and index.html shows them all",
    )
    add_reject_argument(parser)


def add_reject_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reject",
        type=common.positive,
        default=REJECTED_UV,
        metavar="UV",
        help=f"a trial that spans this much on any channel is not usable ({REJECTED_UV})",
    )


def check(job: Job) -> None:
    if job.rivals and not job.report:
        raise ValueError("several methods are only compared in a report; add --report FILE")
    if job.report and (job.report == UNNAMED) != job.in_study:
        cure = "no FILE, as each recording gets its own" if job.in_study else "a FILE"
        raise ValueError(f"give --report {cure}")
    if job.report:
        report.check_extra()


def check_path(path: Path, recording: Path, overwrite: bool) -> None:
    if path.exists() and path.samefile(recording):
        raise ValueError(f"{path} is the input; give the report another name, to keep the raw EEG")
    check_writable(path, overwrite, "--overwrite")
