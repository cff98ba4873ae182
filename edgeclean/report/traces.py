"""Figures of signals against time: the overview, and close-ups."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from edgeclean.core.arrays import Floats
from edgeclean.report import style
from edgeclean.report.events import CloseUp
from edgeclean.report.study import Study

OVERVIEW_CHANNELS = 8
PANELS_ACROSS = 3
LEAST_SPACING_UV = 20
ZONE_ALPHA = 0.25


def overview(study: Study, method: int) -> Figure:
    """One method's whole recording over the raw one, under a strip of its zones."""
    channels, seconds = study.busiest(OVERVIEW_CHANNELS), study.samples / study.rate_hz
    low, high = (
        extreme.reshape(1 + len(study.methods), len(study.info.channels), -1)[:, channels]
        for extreme in study.envelope.extremes()
    )
    unit, unit_s = ("h", 3600) if seconds > 3 * 3600 else ("min", 60) if seconds > 600 else ("s", 1)
    times = (np.arange(low.shape[2]) + 0.5) * study.envelope.bin_samples / study.rate_hz
    times /= unit_s
    height_in = 0.6 + 0.42 * len(channels)
    figure = style.new_figure(height_in + 1)
    strip, axes = figure.subplots(2, sharex=True, height_ratios=[0.25, height_in])
    shares = study.envelope.shares(method)
    if shares:
        colours = [style.kind_colour(kind) for kind in shares]
        strip.stackplot(times, *shares.values(), colors=colours, step="mid", linewidth=0)
    strip.set_ylim(0, min(1, np.sum([*shares.values()], axis=0).max()) or 1)
    strip.set_yticks([strip.get_ylim()[1] / 2], ["zones"])
    strip.tick_params(length=0)
    strip.spines[:].set_visible(False)
    strip.set_title(study.methods[method], fontweight="bold")

    spacing_uv = _spacing_uv(np.fmax(-low[0], high[0]), 99)
    if sizes_uv := [event.size_uv for removals in study.removals for event in removals.events()]:
        # Rare blinks escape the percentile, and should still stand out.
        spacing_uv = float(np.clip(np.median(sizes_uv), spacing_uv, 2 * spacing_uv))
    offsets_uv = _stack(axes, [study.info.channels[c] for c in channels], spacing_uv)
    for version, colour in ((0, style.BEFORE), (1 + method, style.method_colour(method))):
        # Clipped, or one loose electrode would paint over the others.
        lows, highs = np.clip([low[version], high[version]], -spacing_uv, spacing_uv) + offsets_uv
        for below, above in zip(lows, highs, strict=True):
            axes.fill_between(times, below, above, color=colour, linewidth=0.4)
    axes.set(xlim=(0, seconds / unit_s), xlabel=f"time ({unit})")
    _scale_bar(axes, spacing_uv)
    keys = [Patch(color=style.BEFORE, label="before")]
    keys += [Patch(color=style.method_colour(method), label="after"), *_zone_keys(shares, 1)]
    _legend(strip, keys)
    return figure


def close_up(view: CloseUp, names: Sequence[str], methods: Sequence[str]) -> Figure:
    """A panel of the raw signal, and one for each method, all on one scale."""
    panels = len(view.traces)
    rows = panels if style.is_narrow() else math.ceil(panels / PANELS_ACROSS)
    figure = style.new_figure(rows * (1.2 + 0.3 * max(3, len(view.channels))))
    spacing_uv = _spacing_uv(np.abs(view.traces[0]), 99.5)
    across = math.ceil(panels / rows)
    for version, traces in enumerate(view.traces):
        axes = figure.add_subplot(rows, across, version + 1)
        offsets_uv = _stack(axes, [names[channel] for channel in view.channels], spacing_uv)
        colour = style.method_colour(version - 1) if version else style.BEFORE
        axes.plot(view.times_s, (traces + offsets_uv).T, color=colour, linewidth=0.8)
        title = "Before" if not version else "After" if panels == 2 else methods[version - 1]
        axes.set_title(title, color=colour, fontweight="bold")
        axes.set_xlabel("time (s)")
        axes.margins(x=0)
        axes.set_xlim(axes.get_xlim())  # a zone may reach past the edge
        axes.locator_params("x", nbins=5, steps=[1, 2, 5, 10])
        axes.tick_params(labelleft=version % across == 0)
        for zone in view.zones[version - 1] if version else []:
            shade = style.kind_colour(zone.kind)
            axes.axvspan(zone.start, zone.stop, fc=(shade, ZONE_ALPHA), ec="white", zorder=0)
    _scale_bar(axes, spacing_uv)
    if keys := _zone_keys({zone.kind for zones in view.zones for zone in zones}, 2 * ZONE_ALPHA):
        _legend(figure.axes[-1 if panels == 2 else 0], keys)  # clear of the methods' names
    return figure


def _spacing_uv(sizes_uv: Floats, percentile: float) -> float:
    """Room for the tallest channel, unless that one is wild. `sizes_uv` is (channels, n)."""
    peaks_uv = np.percentile(np.nan_to_num(sizes_uv), percentile, axis=1)
    live_uv = peaks_uv[peaks_uv > 1e-3]
    if not live_uv.size:
        return LEAST_SPACING_UV
    return max(LEAST_SPACING_UV, 1.1 * float(min(live_uv.max(), 8 * np.median(live_uv))))


def _stack(axes: Axes, names: Sequence[str], spacing_uv: float) -> Floats:
    """Lays out a row for each channel, and gives their offsets as a column."""
    offsets_uv = -spacing_uv * np.arange(len(names), dtype=float)
    axes.set_yticks(offsets_uv, [style.label(name) for name in names])
    axes.set_ylim(offsets_uv[-1] - 1.1 * spacing_uv, 1.1 * spacing_uv)
    axes.tick_params("y", length=0)
    axes.spines["left"].set_visible(False)
    return offsets_uv[:, None]


def _scale_bar(axes: Axes, spacing_uv: float) -> None:
    decade = 10 ** math.floor(math.log10(spacing_uv))
    bar_uv = max(step * decade for step in (1, 2, 5) if step * decade <= spacing_uv)
    beside = axes.get_yaxis_transform()
    axes.plot([1.012] * 2, [0, -bar_uv], color=style.INK, transform=beside, clip_on=False)
    text = f"{bar_uv:g} µV"
    axes.annotate(
        text, (1.012, -bar_uv / 2), (4, 0), beside, "offset points", rotation=90, va="center"
    )


def _legend(axes: Axes, keys: Sequence[Patch]) -> None:
    """On the title's line, at the right, or on a phone above the figure."""
    if style.is_narrow():
        axes.figure.legend(handles=keys, ncols=3, loc="outside upper right", handlelength=1)
        return
    legend = axes.legend(
        handles=keys,
        ncols=len(keys),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1,
    )
    legend.set_in_layout(False)


def _zone_keys(kinds: Iterable[str], alpha: float) -> list[Patch]:
    return [Patch(fc=style.kind_colour(kind), alpha=alpha, label=kind) for kind in sorted(kinds)]
