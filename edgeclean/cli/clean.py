"""edgeclean clean"""

import argparse
import logging
import os
import sys
from contextlib import closing
from pathlib import Path

from edgeclean.batch import bids, job, overview, plan, workers
from edgeclean.cli import common, console, reporting
from edgeclean.cli.progress import Progress
from edgeclean.cli.tally import summarise
from edgeclean.core.stream import Flag
from edgeclean.gateway.config import Settings
from edgeclean.recordings import sidecar
from edgeclean.recordings.files import check_writable
from edgeclean.recordings.mne_output import parts_beside
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

EXAMPLES = """examples:
  edgeclean clean OpenBCI-RAW.txt -o cleaned.bdf
  edgeclean clean study/ -o cleaned/ --offline --report"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument(
        "inputs",
        type=Path,
        nargs="+",
        metavar="IN",
        help="a recording (OpenBCI, BrainFlow, CSV, EDF, BDF, XDF, BrainVision, EEGLAB, FIF or "
        "GDF), a folder of them, or a BIDS dataset",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="with IN's ending, a copy in which only the EEG changes; otherwise .bdf, .fif, "
        ".vhdr, .csv or .txt (OpenBCI GUI). For several recordings, a folder",
    )
    parser.add_argument(
        "--offline",
        action="store_true",
        help="use the whole recording: learn the wearer first, and filter with zero phase",
    )
    reporting.add_arguments(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    common.add_reading_arguments(parser)
    common.add_cleaning_arguments(parser, compares=True)


def execute(arguments: argparse.Namespace) -> int:
    arguments.method, *rivals = arguments.methods or [None]
    settings, inputs = common.with_flags(Settings(), arguments), arguments.inputs
    settings.check_cleaning()
    is_folder = arguments.output.endswith(("/", os.sep)) or Path(arguments.output).is_dir()
    asked = job.Job(
        inputs[0],
        Path(arguments.output),
        settings,
        arguments.offline,
        arguments.rate,
        arguments.unit,
        arguments.report,
        tuple(rivals),
        arguments.reject,
        in_study=is_folder or len(inputs) > 1 or inputs[0].is_dir(),
    )
    reporting.check(asked)
    with common.stopping_on_signals(common.abandon), closing(Progress(Clock())) as progress:
        if asked.in_study:
            return _clean_study(inputs, asked, arguments.overwrite, progress)
        _check_paths(asked, arguments.overwrite)
        tally = job.run(asked, progress.show)
    _hint_at_phase(asked)
    samples, corrected = tally.counts.samples, tally.counts.flagged(Flag.CORRECTED)
    print(summarise(samples / tally.info.rate_hz, samples, corrected, tally.counts.zones))
    return 0


def _hint_at_phase(asked: job.Job) -> None:
    if (asked.settings.band_pass or asked.settings.notch) and not asked.offline:
        log.warning("the filter is causal, as live, so it shifts waves; --offline has zero phase")


def _check_paths(asked: job.Job, overwrite: bool) -> None:
    outputs = [asked.output, *parts_beside(asked.output)]
    for path in outputs:
        if path.exists() and path.samefile(asked.input):
            raise ValueError(f"{path} is the input; choose another name, to keep the raw EEG")
        check_writable(path, overwrite, "--overwrite")
    sidecar.check_free(asked.output, overwrite)
    if asked.report:
        if asked.report.resolve() == asked.output.resolve():
            raise ValueError(
                f"{asked.report} is OUT too; give the report its own name, such as report.html"
            )
        reporting.check_path(asked.report, asked.input, overwrite)
        outputs.append(asked.report)
    if asked.settings.wearer:
        wearer = Path(asked.settings.wearer)
        if wearer.resolve() in (path.resolve() for path in outputs):
            raise ValueError(f"{wearer} is an output too; give the wearer a file of its own")
        check_writable(wearer, overwrite=True, how_to_overwrite="")


def _clean_study(inputs: list[Path], asked: job.Job, overwrite: bool, progress: Progress) -> int:
    folder, dataset = asked.output, next(filter(bids.is_dataset, inputs), None)
    if folder.is_file() or (not folder.is_dir() and folder.name.lower().endswith(plan.RECORDINGS)):
        raise ValueError(f"{folder} names a file; several recordings need a folder")
    if dataset and len(inputs) > 1:
        raise ValueError(f"{dataset} is a BIDS dataset; clean it by itself")
    if asked.settings.wearer and not Path(asked.settings.wearer).is_file():
        raise ValueError(f"there is no {asked.settings.wearer}, and a study saves no wearer")
    jobs = (
        bids.jobs_for(dataset, folder, asked) if dataset else plan.jobs_for(inputs, folder, asked)
    )
    plan.check_inputs_are_safe(jobs, folder)
    folder.mkdir(parents=True, exist_ok=True)
    finished: dict[Path, workers.Outcome] = {}
    with closing(workers.outcomes(jobs, overwrite)) as coming:
        for outcome in coming:
            finished[outcome.job.input] = outcome
            progress.close()
            _tell(outcome, f"[{len(finished)}/{len(jobs)}]")
            progress.show(len(finished) / len(jobs))
    outcomes = [finished[one.input] for one in jobs]
    done = [outcome.job for outcome in outcomes if outcome.summary]
    if dataset:
        bids.complete(dataset, folder, done)
    overview.write_table(folder / plan.SUMMARY, outcomes)
    if asked.report:
        overview.write_page(folder / plan.INDEX, outcomes)
    progress.close()
    _hint_at_phase(asked)
    failed = f", and {len(jobs) - len(done)} failed" * (len(done) < len(jobs))
    page = folder / (plan.INDEX if asked.report else plan.SUMMARY)
    print(
        console.printable(f"{len(done)} of {len(jobs)} recordings are cleaned{failed}; see {page}")
    )
    return int(bool(failed))


def _tell(outcome: workers.Outcome, count: str) -> None:
    """Not through the log, which would leave out the lines of a large study."""
    news = "done before" if outcome.was_done else "cleaned" if outcome.summary else "failed: "
    lines = [f"{count} {outcome.job.input.name} {news}{outcome.cause}"]
    for line in lines + [f"    {warning}" for warning in outcome.warnings]:
        print(console.printable(line), file=sys.stderr, flush=True)
