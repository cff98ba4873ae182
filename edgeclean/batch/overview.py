"""A study at a glance: summary.tsv, and the page that leads to its reports."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import fields
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from edgeclean.batch.job import Summary
from edgeclean.batch.workers import Outcome
from edgeclean.recordings.files import atomically
from edgeclean.recordings.labels import as_text
from edgeclean.report import markup

MEASURES = [field.name for field in fields(Summary)]
# Each column of the page, and the least difference from the median that is worth a mark.
SHOWN = {
    "length_s": ("Length (s)", 10),
    "channels": ("Channels", 0.5),
    "blinks_a_minute": ("Blinks a minute", 10),
    "changed_pct": ("Changed (%)", 20),
    "uncleaned_pct": ("Uncleaned (%)", 5),
    "usable_pct": ("Usable after (%)", 15),
}
OUTLIER_DEVIATIONS = 3
STYLE = """<style>
.table { max-height: none } td { white-space: nowrap } td:nth-child(2) { text-align: right }
th:nth-child(2) { text-align: right } td:last-child, th:last-child { text-align: left }
td:first-child, td:last-child { white-space: normal; overflow-wrap: anywhere; min-width: 9rem }
mark { background: #ffe2c2; font-weight: 600; padding: 0 .25rem } strong { color: #b3261e }
@media (max-width: 640px) { .cards td { white-space: normal } .cards td:empty { display: none } }
</style>"""


def names_of(outcomes: Sequence[Outcome]) -> list[str]:
    root = os.path.commonpath([outcome.job.input.parent for outcome in outcomes])
    return [outcome.job.input.relative_to(root).as_posix() for outcome in outcomes]


def write_table(path: Path, outcomes: Sequence[Outcome]) -> None:
    rows: list[list[Any]] = [["input", "output", "status", *MEASURES, "cause"]]
    for name, (job, summary, cause, *_) in zip(names_of(outcomes), outcomes, strict=True):
        output = job.output.relative_to(path.parent).as_posix() if summary else ""
        measures = ((summary or {}).get(key, "") for key in MEASURES)
        rows.append([name, output, "cleaned" if summary else "failed", *measures, cause])
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, r) for r in rows)
    with atomically(path) as file:
        file.write(text.getvalue().encode(errors="replace"))


def _cell(value: object) -> object:
    """Each row stays one line, and no text becomes a formula."""
    return (
        as_text(" ".join(value.replace("\t", " ").splitlines()))
        if isinstance(value, str)
        else value
    )


def outliers(values: Sequence[float], least: float) -> list[bool]:
    """Far from the median, both by the others' spread and by this much. NaN is none."""
    x = np.array(values, float)
    if np.isfinite(x).sum() < 3:
        return [False] * len(x)
    away = np.abs(x - np.nanmedian(x))
    return list(away > max(least, OUTLIER_DEVIATIONS * 1.48 * np.nanmedian(away)))


def write_page(path: Path, outcomes: Sequence[Outcome]) -> None:
    summaries = [dict(outcome.summary or {}) for outcome in outcomes]
    for summary in (summary for summary in summaries if summary.get("trials")):
        summary["usable_pct"] = round(100 * summary["usable_after"] / summary["trials"])
    marks = {
        key: outliers([summary.get(key, np.nan) for summary in summaries], least)
        for key, (_, least) in SHOWN.items()
    }
    rows = [
        _row(name, outcome, summaries[n], {key for key in SHOWN if marks[key][n]}, path.parent)
        for n, (name, outcome) in enumerate(zip(names_of(outcomes), outcomes, strict=True))
    ]
    headings = [heading for heading, _ in SHOWN.values()]
    page = [
        markup.HEAD + STYLE,
        markup.element("title", f"{path.resolve().parent.name}: edgeclean study"),
        markup.element("h1", path.resolve().parent.name),
        markup.element("p", _totals(summaries, outcomes[0].job.reject_uv)),
        markup.element(
            "p", "A marked figure lies far from the study's median. Look at its report."
        ),
        markup.table_of_html(
            ["Recording", *headings, "Usable trials", "Notes"], rows, "table cards"
        ),
        "</html>\n",
    ]
    with atomically(path) as file:
        file.write("\n".join(page).encode(errors="replace"))


def _row(
    name: str, outcome: Outcome, summary: dict[str, Any], marked: set[str], folder: Path
) -> list[str]:
    if not (summary and outcome.job.report):
        return [escape(name), *[""] * (len(SHOWN) + 1), markup.element("strong", outcome.cause)]
    link = quote(os.fsencode(outcome.job.report.relative_to(folder).as_posix()))
    figures = {key: f"{summary[key]:.0f}" if key in summary else "" for key in SHOWN}
    trials = (
        "{usable_before} → {usable_after} of {trials}".format(**summary)
        if summary["trials"]
        else ""
    )
    return [
        f'<a href="./{link}">{escape(name)}</a>',
        *(markup.element("mark", text) if key in marked else text for key, text in figures.items()),
        trials,
        escape(summary["bad_electrodes"]),
    ]


def _totals(summaries: Sequence[dict[str, Any]], reject_uv: float) -> str:
    done = [summary for summary in summaries if summary]
    seconds, trials, before, after = (
        sum(summary[key] for summary in done)
        for key in ("length_s", "trials", "usable_before", "usable_after")
    )
    text = (
        f"{len(done)} of {len(summaries)} recordings were cleaned, {seconds / 60:.0f} min in all."
    )
    usable = (
        f" Of {trials} trials, {before} were usable before and {after} after, at {reject_uv:g} µV."
    )
    return text + usable * bool(trials)
