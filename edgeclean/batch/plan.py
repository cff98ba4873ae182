"""Finds a study's recordings, and gives each an output of its own."""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from edgeclean.batch.job import Job
from edgeclean.recordings import format_of, sidecar

log = logging.getLogger(__name__)

RECORDINGS = (".edf", ".bdf", ".xdf", ".vhdr", ".set", ".fif", ".fif.gz", ".gdf", ".csv", ".txt")
# The other parts of a recording, and notes.
PASSED_OVER = re.compile(r"(readme|license|licence|changes).*|.*\.(eeg|vmrk|fdt|dat|json)", re.I)
WRITTEN_AS = {".edf": ".edf", ".bdf": ".bdf", ".xdf": ".bdf"}  # MNE's other formats become FIF
MOST_NAMED = 5
SUMMARY, INDEX = "summary.tsv", "index.html"


def jobs_for(inputs: Sequence[Path], folder: Path, like: Job) -> list[Job]:
    """The outputs keep the inputs' folders, from where those part."""
    inputs = [Path(os.path.abspath(path)) for path in inputs]  # noqa: PTH100 (links keep their names)
    root = Path(os.path.commonpath([path if path.is_dir() else path.parent for path in inputs]))
    found = (path for given in inputs for path in _recordings_in(given, folder.resolve()))
    paths = list({path.resolve(): path for path in found}.values())
    if not paths:
        raise ValueError(f"there is no recording in {', '.join(map(str, inputs))}")
    outputs = _distinct(paths, [folder / _renamed(path).relative_to(root) for path in paths])
    return [placed(like, path, output) for path, output in zip(paths, outputs, strict=True)]


def placed(like: Job, recording: Path, output: Path) -> Job:
    report = output.with_name(f"{output.name}.html") if like.report else None
    return replace(like, input=recording, output=output, report=report)


def check_inputs_are_safe(jobs: Sequence[Job], folder: Path) -> None:
    inputs = {job.input.resolve() for job in jobs}
    written = [path for job in jobs for path in (job.output, sidecar.beside(job.output))]
    for path in (*written, folder / SUMMARY, folder / INDEX):
        if path.resolve() in inputs:
            raise ValueError(f"{path} is an input; choose another folder, to keep the raw EEG")


def _recordings_in(given: Path, outputs: Path) -> Iterator[Path]:
    """A file that is named is always taken, even if it is missing, so that it gets its row."""
    if not given.is_dir():
        yield given
        return
    if given.resolve() == outputs:
        raise ValueError(f"{given} is an input too; give the outputs a folder of their own")
    others = []
    for path in sorted(given.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(given).parts)
        is_output = outputs.is_relative_to(given.resolve()) and path.resolve().is_relative_to(
            outputs
        )
        if is_hidden or is_output or path.is_dir() or PASSED_OVER.fullmatch(path.name):
            continue
        if path.name.lower().endswith(RECORDINGS):
            yield path
        else:
            others.append(path.name)
    if others:
        some = ", ".join(others[:MOST_NAMED]) + ", ..." * (len(others) > MOST_NAMED)
        log.warning(
            "%s: by their endings, these %d are not recordings: %s", given, len(others), some
        )


def _renamed(path: Path) -> Path:
    """With an ending that can be written. Text is copied, and keeps its own."""
    with suppress(OSError, ValueError):  # its job will tell of that
        if suffix := format_of(path):
            unzipped = path.with_name(path.name.removesuffix(".gz"))
            return unzipped.with_suffix(WRITTEN_AS.get(suffix, ".fif"))
    return path


def _distinct(inputs: Sequence[Path], outputs: Sequence[Path]) -> Iterator[Path]:
    """a.set and a.vhdr become a-set.fif and a-vhdr.fif. Some disks ignore case, so this does."""
    wanted, taken = Counter(str(path).casefold() for path in outputs), set[str]()
    for source, output in zip(inputs, outputs, strict=True):
        if wanted[str(output).casefold()] > 1 and source.name != output.name:
            output = output.with_stem(f"{output.stem}-{source.suffix[1:]}")
        while str(output).casefold() in taken:
            output = output.with_stem(f"{output.stem}_")
        taken.add(str(output).casefold())
        yield output
