"""Figures of what was removed, against frequency, after markers, and over the scalp."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.report import style
from edgeclean.report.responses import Response
from edgeclean.report.study import Study

LEAST_ELECTRODES, MOST_NAMED = 4, 21
HEAD_RADIUS = 1.2  # the Fp-T-O rim is at 1
MAP_REACH = 0.8  # how far an electrode's value carries, in the same unit
MAPS_ACROSS = 4


def spectra(study: Study) -> Figure:
    figure = _against_frequency(study, 10 * np.log10(study.spectra.power()), first_version=0)
    figure.axes[0].set_ylabel("power (dB re 1 µV²/Hz)")
    return figure


def correlation(study: Study) -> Figure:
    figure = _against_frequency(study, study.spectra.correlation(), first_version=1)
    axes = figure.axes[0]
    axes.set(ylabel="correlation with the raw signal", ylim=(min(0, axes.get_ylim()[0]), 1.04))
    return figure


def _against_frequency(study: Study, values: Floats, first_version: int) -> Figure:
    """`values` is (versions, channels, frequencies). It is drawn for one channel, and for all."""
    (busiest,) = study.busiest(1)
    name = style.label(study.info.channels[busiest])
    changed = any(removals.changed_samples for removals in study.removals)
    panels = {f"{name}, the most changed channel" if changed else name: values[:, busiest]}
    usable = np.isfinite(values[0]).all(axis=1)
    if usable.sum() > 1:
        panels[f"Mean of {usable.sum()} channels"] = values[:, usable].mean(axis=1)
    figure, row = style.panels(len(panels), 3)
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        if first_version == 0:
            axes.plot(study.spectra.hz, curves[0], color=style.BEFORE, lw=2.5, label="before")
        for method, text in enumerate(study.methods):
            colour = style.method_colour(method)
            axes.plot(study.spectra.hz, curves[1 + method], color=colour, lw=1.3, label=text)
        axes.set(title=title, xlabel="frequency (Hz)", xlim=(0, study.spectra.hz[-1]))
        axes.grid(alpha=0.25)
    row[-1].legend()
    return figure


def response(study: Study, found: Response) -> Figure:
    """On the most changed channel, and on the one that responds most."""
    averages = found.averages()
    strongest = int(np.nan_to_num(np.ptp(averages[1], axis=1)).argmax())
    reasons = {strongest: "the largest response", study.busiest(1)[0]: "the most changed"}
    figure, row = style.panels(len(reasons), 2.8)
    for axes, (channel, reason) in zip(row, reasons.items(), strict=True):
        for version, name in enumerate(["before", *study.methods]):
            colour = style.method_colour(version - 1) if version else style.BEFORE
            text, width = f"{name}, {found.usable[version]:.0f} trials", 1.3 if version else 2.5
            curve = averages[version, channel]
            axes.plot(1000 * study.responses.times_s, curve, color=colour, lw=width, label=text)
        axes.axvline(0, color=style.FAINT, lw=0.8)
        title = f"{style.label(study.info.channels[channel])}, {reason}"
        axes.set(title=title, xlabel="time from the marker (ms)", ylabel="µV")
        axes.grid(alpha=0.25)
    row[-1].legend()
    return figure


def scalp_maps(maps: Sequence[tuple[str, Floats]], names: Sequence[str]) -> Figure:
    """Each (title, pattern) on a head, or as bars if the names place too few electrodes."""
    points = {c: p for c, name in enumerate(names) if (p := montage.position(name)) is not None}
    on_head = len(points) >= max(LEAST_ELECTRODES, len(names) / 2)
    across = 1 if style.is_narrow() else min(len(maps), MAPS_ACROSS)
    rows = -(-len(maps) // across)
    figure = style.new_figure(3 * rows)
    for place, (title, pattern) in enumerate(maps, 1):
        axes = figure.add_subplot(rows, across, place)
        axes.set_title(title, loc="center")
        if on_head:
            placed = pattern[list(points)]
            _head(axes, placed, np.array([*points.values()]), [names[c] for c in points])
        else:
            _bars(axes, pattern, names)
    if on_head:
        figure.colorbar(axes.images[0], ax=figure.axes, shrink=0.7 / rows, ticks=[-1, 0, 1])
    return figure


def _head(axes: Axes, pattern: Floats, points: Floats, names: Sequence[str]) -> None:
    """Seen from above, nose up, with the distance from the vertex kept true."""
    right, front, up = points.T
    places = np.arccos(np.clip(up, -1, 1)) / (np.pi / 2) * np.exp(1j * np.arctan2(front, right))
    pattern = pattern / (pattern[np.abs(pattern).argmax()] or 1)  # the peak may be an EOG lead's

    def influence(at: Floats) -> Floats:
        distance = np.abs(at[..., None] - places) / MAP_REACH * 2
        return np.asarray((1 + distance) * np.exp(-distance))

    weights = np.linalg.lstsq(influence(places), pattern, rcond=1e-6)[0]
    line = np.linspace(-HEAD_RADIUS, HEAD_RADIUS, 80)
    image = axes.imshow(
        influence(line + 1j * line[:, None]) @ weights,
        cmap="RdBu_r",
        vmin=-1,
        vmax=1,
        origin="lower",
        extent=(-HEAD_RADIUS, HEAD_RADIUS) * 2,
        interpolation="bilinear",
    )
    image.set_clip_path(axes.add_patch(Circle((0, 0), HEAD_RADIUS, fill=False, color=style.INK)))
    axes.plot([-0.15, 0, 0.15], HEAD_RADIUS + np.array([0, 0.15, 0]), color=style.INK, lw=1)
    axes.plot(places.real, places.imag, ".", color=style.INK, markersize=3)
    if len(names) <= MOST_NAMED:
        for name, place, weight in zip(names, places, pattern, strict=True):
            colour = "white" if abs(weight) > 0.65 else style.INK
            text = montage.electrode(name).replace("FP", "Fp").replace("Z", "z")
            axes.text(place.real, place.imag - 0.05, text, c=colour, ha="center", va="top", size=8)
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.4))
    axes.set_axis_off()


def _bars(axes: Axes, pattern: Floats, names: Sequence[str]) -> None:
    axes.bar(range(len(names)), pattern, color=np.where(pattern > 0, "#c43c3c", "#3783bb"))
    ticks = range(0, len(names), -(-len(names) // MOST_NAMED))
    axes.set_xticks(ticks, [style.label(names[tick]) for tick in ticks], rotation=90)
    axes.axhline(0, color=style.FAINT, linewidth=0.8)
    axes.set(xlim=(-1, len(names)), ylim=(-1.05, 1.05), yticks=[-1, 0, 1], box_aspect=0.8)
