"""A study as one HTML page, with no script and nothing to fetch."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from matplotlib.figure import Figure

import edgeclean
from edgeclean.report import charts, display, spectra, style, traces
from edgeclean.report.study import Study
from edgeclean.report.summary import summarise

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; background: #fff;
  max-width: 1100px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; margin-bottom: 0 }
h2 { font-size: 1.2rem; margin: 2.2rem 0 0; padding-top: .8rem; border-top: 1px solid #dde2e6 }
p { color: #55626d; margin: .3rem 0 1rem; max-width: 56rem }
figure { margin: 0 0 1rem; break-inside: avoid }
figcaption, summary { font-weight: 600 }
summary { cursor: pointer; margin: .4rem 0 }
img { width: 100% }
.table { max-height: 26rem; overflow: auto; width: fit-content; max-width: 100%;
  margin-bottom: .5rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #edf0f2 }
th { position: sticky; top: 0; background: #f3f5f7 }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
@media print { .table { max-height: none } }
</style>"""


def render(study: Study, name: str, saved: str | None) -> str:
    """`saved` is the method whose output went to a file."""
    sections = (_overview, _close_ups, _spectra, _maps, _events)
    with style.styled():
        body = [part for section in sections for part in section(study)]
    return "\n".join([HEAD, *_summary(study, name, saved), *body, "</html>\n"])


def _summary(study: Study, name: str, saved: str | None) -> Iterator[str]:
    info = study.info
    yield _element("title", f"{name}: edgeclean report")
    yield _element("h1", name)
    compared = f" The cleaned file holds the output of {saved}." if saved else ""
    yield _element(
        "p",
        f"{_clock(study.samples / info.rate_hz)} of {len(info.channels)}-channel EEG at "
        f"{info.rate_hz:g} Hz, cleaned by edgeclean {edgeclean.__version__}."
        + compared
        * (len(study.methods) > 1),
    )
    headings, *rows = summarise(study)
    yield _table(headings, rows)
    timed = " CPU time is this computer's, in large blocks. Live, small blocks cost more."
    yield _element(
        "p",
        "Samples pass uncleaned during warm-up, disturbances and gaps." + timed * bool(study.costs),
    )


def _overview(study: Study) -> Iterator[str]:
    low_hz, high_hz = display.band_hz(study.info.rate_hz)
    some = f" These are the {traces.OVERVIEW_CHANNELS} most changed channels."
    yield _heading(
        "Overview",
        f"Where orange shows, cleaning changed the signal. To hide offset, drift and mains, all "
        f"traces are drawn through one zero-phase display filter of {low_hz:g} to {high_hz:g} Hz, "
        "the same before and after. It adds a shallow dip on both sides of a blink, and is not "
        "applied to the cleaned file."
        + some
        * (len(study.info.channels) > traces.OVERVIEW_CHANNELS),
    )
    for method, name in enumerate(study.methods):
        yield _figure(traces.overview(study, method), f"The whole recording and {name}'s zones")


def _close_ups(study: Study) -> Iterator[str]:
    finder = next((method for method, kinds in enumerate(study.examples) if kinds), 0)
    views = {
        f"{which.capitalize()} {kind} zone: {zone.size:.0f} µV "
        f"from {zone.start:.2f} to {zone.stop:.2f} s": view
        for kind, examples in sorted(study.examples[finder].items())
        for which, (zone, view) in examples.chosen().items()
    }
    text = (
        f"A typical zone and the largest of each kind that {study.methods[finder]} found. "
        "Zones are shaded, and the panels of a close-up share one scale."
    )
    yield _heading("Close-ups", text if views else "No zones were found.")
    views = views or {"The last seconds": study.close_up(study.samples / study.info.rate_hz)}
    for caption, view in views.items():
        figure = traces.close_up(view, study.info.channels, study.methods)
        yield _figure(figure, "Traces before and after cleaning", caption)


def _spectra(study: Study) -> Iterator[str]:
    if not study.spectra.segments.any():
        yield _heading(
            "Spectra and frequency correlation",
            f"These need {spectra.SEGMENT_S} s of signal without a gap, and there is less.",
        )
        return
    yield _heading(
        "Spectra",
        "Of the whole recording, without the display filter. The eyes' power lies mostly below "
        "8 Hz; that of large or rapid blinks reaches 20 Hz. Above, the curves should coincide.",
    )
    yield _figure(charts.spectra(study), "Power spectra before and after cleaning")
    yield _heading(
        "Frequency correlation",
        f"Between the raw and the cleaned signal, in sliding {spectra.CORRELATION_WINDOW_HZ} Hz "
        "windows. At 1 a band's waveform is kept. A dip marks what was taken out, whether that "
        "was eye or brain.",
    )
    yield _figure(charts.correlation(study), "Correlation of raw and cleaned against frequency")


def _maps(study: Study) -> Iterator[str]:
    maps = [
        (f"{method}, {kind}\nexplains {100 * share:.0f} %", pattern)
        for method, removals in zip(study.methods, study.removals, strict=True)
        for kind, (pattern, share) in removals.maps().items()
    ]
    text = (
        "The main pattern of what was removed in each kind of zone, with its peak at 1, and the "
        "share of the removed energy that it explains. Blinks and vertical movements belong at "
        "the front; horizontal ones have opposite signs left and right. Colour between electrodes "
        "is interpolated. Without 10-10 names, which --channels can give, the patterns are bars."
    )
    yield _heading("Scalp maps", text if maps else "No zones were found.")
    if maps:
        yield _figure(charts.scalp_maps(maps, study.info.channels), "The removed scalp patterns")


def _events(study: Study) -> Iterator[str]:
    found = any(removals.counts for removals in study.removals)
    text = "A zone's size is the largest value removed from any channel. Zones may overlap."
    yield _heading("Events", text if found else "No zones were found.")
    for method, removals in enumerate(study.removals):
        if not (events := removals.events()):
            continue
        total = removals.counts.total()
        listed = f"the {len(events)} largest of {total}" if len(events) < total else f"all {total}"
        yield "<details>" if method else "<details open>"
        yield _element("summary", f"{study.methods[method]}: {listed}")
        yield _table(
            ("Kind", "Largest in", "Start (s)", "Length (s)", "Size (µV)"),
            (
                (
                    event.kind,
                    study.info.channels[event.channel] if event.channel >= 0 else "",
                    f"{event.start_s:.2f}",
                    f"{event.stop_s - event.start_s:.2f}",
                    f"{event.size_uv:.0f}",
                )
                for event in events
            ),
        )
        yield "</details>"


def _clock(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{seconds:.1f} s" if seconds < 600 else f"{hours} h {minutes} min".removeprefix("0 h ")


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _heading(title: str, text: str) -> str:
    return _element("h2", title) + _element("p", text)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_element("th", heading) for heading in headings)]
    lines += ["".join(_element("td", cell) for cell in row) for row in rows]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="table"><table>{body}</table></div>'


def _figure(figure: Figure, description: str, caption: str = "") -> str:
    data = base64.b64encode(style.png(figure)).decode()
    image = f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
    return f"<figure>{_element('figcaption', caption) if caption else ''}{image}</figure>"
