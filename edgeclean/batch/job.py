"""Cleans one recording into its output, its provenance and its report."""

import functools
import json
import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from edgeclean.cleaner import Cleaner, rehearse
from edgeclean.core.stream import Block, Flag, StreamCounts, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.gateway import wearer_file
from edgeclean.gateway.config import Settings
from edgeclean.gateway.file_cleaning import clean_file
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings import Reader, open_recording, sidecar
from edgeclean.recordings.blocks import blocks_of, pieces_of
from edgeclean.report import Report
from edgeclean.report.responses import ALL, REJECTED_UV

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    settings: Settings
    offline: bool = False
    rate_hz: float | None = None
    unit: str | None = None
    report: Path | None = None
    rivals: tuple[str, ...] = ()
    """Methods to compare in the report."""
    reject_uv: float = REJECTED_UV
    in_study: bool = False
    """Whether it is summed up for the study's table. It then leaves the wearer's file as it is."""
    marked_bad: tuple[str, ...] = ()
    refusal: str = ""
    """Why it cannot be done, if that was known when it was planned."""

    def request(self) -> dict[str, Any]:
        """All that decides the output, by which a second run knows that it is done."""
        chosen = ("method", "options", "delay", "backend", "band_pass", "notch", "channels", "eeg")
        asked = {name: getattr(self.settings, name) for name in (*chosen, "wearer")}
        asked |= {name: getattr(self, name) for name in ("offline", "rate_hz", "unit", "reject_uv")}
        return dict(json.loads(json.dumps(asked)))


@dataclass(frozen=True)
class Summary:
    """The fields are the JSON's keys and the columns of summary.tsv."""

    length_s: float
    channels: int
    rate_hz: float
    blinks_a_minute: float
    changed_pct: float
    uncleaned_pct: float
    bad_electrodes: str
    trials: int
    usable_before: int
    usable_after: int


class Tally:
    """Watches the cleaning."""

    def __init__(self, info: StreamInfo, cleaner: Cleaner, report: Report | None) -> None:
        self.info, self._cleaner, self._report = info, cleaner, report
        self.counts, self.blinks = StreamCounts(), 0
        self.zones: list[Zone] = []

    def observe(self, raw: Block, cleaned: Block) -> None:
        self.counts.add(cleaned)
        self.zones += cleaned.zones
        if self._report:
            self._report.observe(raw, cleaned)
            self.blinks += sum(event.kind == "blink" for event in self._cleaner.pop_events())

    def summary(self, report: Report, marked_bad: tuple[str, ...]) -> Summary:
        samples, trials = self.counts.samples, report.study.responses.of(ALL)
        bad = dict.fromkeys(marked_bad, "marked bad") | report.study.bad_electrodes()
        return Summary(
            round(samples / self.info.rate_hz, 3),
            len(self.info.channels),
            self.info.rate_hz,
            round(60 * self.blinks * self.info.rate_hz / samples, 1),
            round(100 * self.counts.flagged(Flag.CORRECTED) / samples, 1),
            round(100 * self.counts.flagged(Flag.UNCLEANED) / samples, 1),
            ", ".join(f"{name} ({state})" for name, state in bad.items()),
            *((trials.trials, *map(int, trials.usable[:2])) if trials else (0, 0, 0)),
        )


def run(job: Job, show_progress: Callable[[float], None] = lambda _: None) -> Tally:
    reader = open_recording(job.input, job.rate_hz, job.unit, job.settings.eeg)
    # The reader has taken the choice of EEG, so all that it gives is cleaned.
    settings = replace(job.settings, eeg=("all",) if job.settings.eeg else ())
    info, cleaner = _prepare(job, reader, settings)
    output_filter = settings.make_filter(info, zero_phase=job.offline)
    report = _make_report(job, settings, info) if job.report or job.in_study else None
    learned = 0.5 * (job.offline and settings.learns_wearer)
    if learned:
        rehearse(cleaner, pieces_of(blocks_of(reader, lambda done: show_progress(learned * done))))

    def show(done: float) -> None:
        show_progress(learned + (1 - learned) * done)

    stage, tally = CleaningStage(info, cleaner), Tally(info, cleaner, report)
    clean_file(reader, info, stage, job.output, tally.observe, show, output_filter)
    content = info.provenance.as_json() | {"request": job.request()}
    content["input"] = {"name": job.input.name, "sha256": sidecar.checksums(reader.files())}
    content["channels"] = info.channels
    if report:
        report.finish()
        content["summary"] = asdict(tally.summary(report, job.marked_bad))
    content["zones"] = [
        [round(z.start, 6), round(z.stop, 6), z.kind, round(z.size, 1)] for z in tally.zones
    ]
    sidecar.write(job.output, content)
    if report and job.report:
        report.write(job.report, job.input.name)
    if settings.wearer and not job.in_study:
        wearer_file.write(Path(settings.wearer), cleaner.save_wearer())
    return tally


def _prepare(job: Job, reader: Reader, settings: Settings) -> tuple[StreamInfo, Cleaner]:
    info, has_wearer = settings.name_channels(reader.info), Path(settings.wearer).is_file()
    make = functools.partial(settings.make_cleaner, info)
    cleaner = wearer_file.cleaner_from(Path(settings.wearer), make) if has_wearer else make(None)
    provenance = replace(settings.provenance(cleaner.delay, has_wearer), offline=job.offline)
    if sidecar.says_cleaned(job.input):
        if provenance.signal == "cleaned":
            log.warning("%s was cleaned already; cleaning it again takes more brain", job.input)
        provenance = replace(provenance, signal="cleaned")
    return replace(info, provenance=provenance), cleaner


def _make_report(job: Job, settings: Settings, info: StreamInfo) -> Report:
    """The options and delay are the first method's: they would not suit the others."""
    chosen = {"delay": settings.delay, **settings.options}
    details = ", ".join(f"{key}={value}" for key, value in chosen.items() if value is not None)
    first = f"{settings.method} ({details})" if details else settings.method
    cleaners = {
        name: replace(settings, method=name, delay=None, options={}).make_cleaner(info)
        for name in job.rivals
        if name != first
    }
    return Report(info, cleaners, first, job.reject_uv)
