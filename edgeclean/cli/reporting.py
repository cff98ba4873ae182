"""The --report of edgeclean clean, and the methods that it compares."""

import argparse
from dataclasses import replace
from pathlib import Path

from edgeclean.core.stream import StreamInfo
from edgeclean.gateway.config import Settings
from edgeclean.recordings.files import check_writable
from edgeclean.report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE",
        help="also write an HTML page that shows what was removed",
    )


def check(arguments: argparse.Namespace) -> None:
    path = arguments.report
    if not path:
        if len(arguments.methods) > 1:
            raise ValueError("several methods are only compared in a report; add --report FILE")
        return
    if path.resolve() == arguments.output.resolve():
        raise ValueError(f"{path} is OUT too; give the report its own name, such as report.html")
    check_path(path, arguments)


def check_path(path: Path, arguments: argparse.Namespace) -> None:
    if path.exists() and path.samefile(arguments.input):
        raise ValueError(f"{path} is the input; give the report another name, to keep the raw EEG")
    check_writable(path, arguments.overwrite, "--overwrite")


def make_report(settings: Settings, rivals: list[str], info: StreamInfo) -> Report:
    """The options and delay are the first method's: they would not suit the others."""
    chosen = {"delay": settings.delay, **settings.options}
    details = ", ".join(f"{key}={value}" for key, value in chosen.items() if value is not None)
    first = f"{settings.method} ({details})" if details else settings.method
    cleaners = {
        name: replace(settings, method=name, delay=None, options={}).make_cleaner(info)
        for name in rivals
        if name != first
    }
    return Report(info, cleaners, watched=first)
