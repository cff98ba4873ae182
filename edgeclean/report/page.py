"""A study as one HTML page, with no script and nothing to fetch."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from html import escape

from matplotlib.figure import Figure

import edgeclean
from edgeclean.report import charts, display, methods_text, responses, spectra, style, traces
from edgeclean.report.markup import HEAD, element, heading, table
from edgeclean.report.study import Study
from edgeclean.report.summary import summarise

MOST_RESPONSES = 4


def render(study: Study, name: str, saved: str | None) -> str:
    """`saved` is the method whose output went to a file."""
    sections = (_overview, _responses, _close_ups, _spectra, _maps, _events)
    body = [part for section in sections for part in section(study)]
    return "\n".join([HEAD, *_summary(study, name, saved), *body, "</html>\n"])


def _summary(study: Study, name: str, saved: str | None) -> Iterator[str]:
    info = study.info
    yield element("title", f"{name}: edgeclean report")
    yield element("h1", name)
    compared = f" The cleaned file holds the output of {saved}." if saved else ""
    yield element(
        "p",
        f"{_clock(study.samples / study.rate_hz)} of {len(info.channels)}-channel EEG at "
        f"{info.rate_hz:g} Hz, cleaned by edgeclean {edgeclean.__version__}."
        + compared
        * (len(study.methods) > 1),
    )
    headings, *rows = summarise(study)
    yield table(headings, rows, "table cards")
    timed = " CPU time is this computer's, in large blocks. Live, small blocks cost more."
    yield element(
        "p",
        "Samples pass uncleaned during warm-up, disturbances and gaps." + timed * bool(study.costs),
    )
    none = "No electrode was flat, railed or heavy with mains."
    bad = ", ".join(f"{name} ({state})" for name, state in study.bad_electrodes().items())
    yield element(
        "p",
        f"Bad electrodes: {bad}." if bad else none,
    )
    if study.rate_hz < info.rate_hz:
        yield element(
            "p", f"This page is drawn from the signal averaged down to {study.rate_hz:g} Hz."
        )
    if saved:
        yield heading("Methods", methods_text.paragraph(study))


def _overview(study: Study) -> Iterator[str]:
    low_hz, high_hz = display.band_hz(study.rate_hz)
    some = f" These are the {traces.OVERVIEW_CHANNELS} most changed channels."
    yield heading(
        "Overview",
        f"Where orange shows, cleaning changed the signal. To hide offset, drift and mains, all "
        f"traces are drawn through one zero-phase display filter of {low_hz:g} to {high_hz:g} Hz, "
        "the same before and after. It adds a shallow dip on both sides of a blink, and is not "
        "applied to the cleaned file."
        + some
        * (len(study.info.channels) > traces.OVERVIEW_CHANNELS),
    )
    for method, name in enumerate(study.methods):
        yield _figure(
            partial(traces.overview, study, method), f"The whole recording and {name}'s zones"
        )


def _responses(study: Study) -> Iterator[str]:
    if not (found := study.responses.frequent()):
        return
    yield heading(
        "Responses to markers",
        f"A trial runs from {responses.BEFORE_S} s before its marker to {responses.AFTER_S} s "
        f"after. It is usable if no channel spans {study.responses.reject_uv:g} µV, and won "
        "back if only cleaning made it so. Each curve is the average of its own usable trials.",
    )
    yield table(
        ("Marker", "Method", "Trials", "Usable before", "Usable after", "Won back"),
        (
            (label, method, *(f"{n:.0f}" for n in (r.trials, r.usable[0], r.usable[v], r.won[v])))
            for label, r in found.items()
            for v, method in enumerate(study.methods, 1)
        ),
    )
    for label, response in list(found.items())[:MOST_RESPONSES]:
        if response.usable.any():
            yield _figure(
                partial(charts.response, study, response), "The average", f"Marker: {label}"
            )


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
    yield heading("Close-ups", text if views else "No zones were found.")
    views = views or {"The last seconds": study.close_up(study.samples / study.rate_hz)}
    for caption, view in views.items():
        draw = partial(traces.close_up, view, study.info.channels, study.methods)
        yield _figure(draw, "Traces before and after cleaning", caption)


def _spectra(study: Study) -> Iterator[str]:
    if not study.spectra.segments.any():
        yield heading(
            "Spectra and frequency correlation",
            f"These need {spectra.SEGMENT_S} s of signal without a gap, and there is less.",
        )
        return
    yield heading(
        "Spectra",
        "Of the whole recording, without the display filter. The eyes' power lies mostly below "
        "8 Hz; that of large or rapid blinks reaches 20 Hz. Above, the curves should coincide.",
    )
    yield _figure(partial(charts.spectra, study), "Power spectra before and after cleaning")
    yield heading(
        "Frequency correlation",
        f"Between the raw and the cleaned signal, in sliding {spectra.CORRELATION_WINDOW_HZ} Hz "
        "windows. At 1 a band's waveform is kept. A dip marks what was taken out, whether that "
        "was eye or brain.",
    )
    yield _figure(partial(charts.correlation, study), "Correlation of raw and cleaned signals")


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
    yield heading("Scalp maps", text if maps else "No zones were found.")
    if maps:
        yield _figure(partial(charts.scalp_maps, maps, study.info.channels), "The scalp patterns")


def _events(study: Study) -> Iterator[str]:
    found = any(removals.counts for removals in study.removals)
    text = "A zone's size is the largest value removed from any channel. Zones may overlap."
    yield heading("Events", text if found else "No zones were found.")
    for method, removals in enumerate(study.removals):
        if not (events := removals.events()):
            continue
        total = removals.counts.total()
        listed = f"the {len(events)} largest of {total}" if len(events) < total else f"all {total}"
        yield "<details>" if method else "<details open>"
        yield element("summary", f"{study.methods[method]}: {listed}")
        yield table(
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


def _figure(draw: Callable[[], Figure], description: str, caption: str = "") -> str:
    sources = []
    for size in (style.WIDE, style.NARROW):
        with style.styled(size):
            sources.append(f"data:image/png;base64,{base64.b64encode(style.png(draw())).decode()}")
    picture = (
        f'<picture><source media="(max-width: 640px)" srcset="{sources[1]}">'
        f'<img alt="{escape(description)}" src="{sources[0]}"></picture>'
    )
    return f"<figure>{element('figcaption', caption) if caption else ''}{picture}</figure>"
