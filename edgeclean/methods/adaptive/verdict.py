"""Decides what a sudden change across the channels was: the eyes, an electrode, or neither."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.methods.adaptive.background import Background

# A misfit is a chi-square: the whitened energy that an explanation leaves.
SOURCE_COST = 8  # what one more source must explain to be believed
POP_COST = 24  # the same for an electrode's pop; missing a blink is the worse mistake
ABRUPT_POP_COST = 14
MISFIT_SHARE = 0.1  # of an event's own energy is forgiven: a real blink is not quite one source
BAD_DEVIATIONS = 7  # a channel this far out would leak into an open zone's estimate
IDLE_BAD_DEVIATIONS = 12  # outside zones it only matters if the levels will remember it
LARGE_DEVIATIONS = 40  # a large blink, on the channel that sees it best
WILD_DEVIATIONS = 400  # no eye does this


def misfit_limit(channels: int) -> float:
    """Far out in chi-square's tail, because EEG's tails are heavier still."""
    return 2.5 * channels + 15


class Source(NamedTuple):
    """An ocular source, over the channels in use."""

    number: int
    map: Floats
    weights: Floats
    map_variances: Floats


class Verdict(NamedTuple):
    sources: list[int]
    """Those that explain it, whether open or new. Empty if none do."""
    culprits: list[int]
    """Channels, among those in use, to leave out for a while."""


class _Explanation(NamedTuple):
    cost: float
    misfit: float
    worst_channel: int
    worst_misfit: float
    """How much of the misfit goes if that channel is left out."""
    sources: list[Source]


def judge(
    change: Floats,
    background: Background,
    open_sources: list[Source],
    new_sources: list[Source],
    is_abrupt: Callable[[int], bool],
) -> Verdict:
    """`new_sources` are those with evidence but no zone."""
    wild = np.abs(change) > WILD_DEVIATIONS * background.change_deviations
    if wild.any():
        return Verdict([], np.flatnonzero(wild).tolist())
    choices = [[source] for source in new_sources] + [new_sources] * (len(new_sources) > 1)
    present = _explain(change, background, open_sources, 0)
    best = min(
        [present]
        + [_explain(change, background, open_sources + new, len(new)) for new in choices],
        key=lambda explanation: explanation.cost,
    )
    suspect, relief = present.worst_channel, present.worst_misfit
    popped = (
        len(change) > 1
        and relief > 16
        and present.cost - relief + ABRUPT_POP_COST < best.cost
        and (present.cost - relief + POP_COST < best.cost or is_abrupt(suspect))
    )
    if len(best.sources) == 2 and not popped:
        # Two sources can mimic one frontal electrode. The eyes seldom move just so.
        still = _explain(change, background, [], 0)
        either = min(_explain(change, background, [source], 1).cost for source in best.sources)
        if still.misfit - still.worst_misfit + ABRUPT_POP_COST < min(either, best.misfit + 2 * POP_COST):
            return Verdict([], [still.worst_channel])
    has_culprit = best.worst_misfit > BAD_DEVIATIONS**2
    limit = misfit_limit(len(change))
    if best.sources:
        limit += MISFIT_SHARE * float(change @ background.change_precision @ change)
    if not popped and best.misfit - has_culprit * best.worst_misfit < limit:
        can_spare_one = 0 < len(best.sources) < len(change) - 1
        culprits = [best.worst_channel] if has_culprit and can_spare_one else []
        return Verdict([source.number for source in best.sources], culprits)

    ocular = sum((source.weights @ change * source.map for source in open_sources), 0 * change)
    deviations = BAD_DEVIATIONS if open_sources else IDLE_BAD_DEVIATIONS
    bounds = deviations * background.change_deviations + 0.25 * np.abs(ocular).max()
    culprits = np.flatnonzero(np.abs(change - ocular) > bounds).tolist()
    if popped and (culprits or (open_sources and relief > BAD_DEVIATIONS**2)):
        culprits = [suspect]
    return Verdict([], culprits)


def _size(source: Source, change: Floats, background: Background) -> float:
    """Capped, or a map's errors could excuse any jump, if only it were large enough."""
    usual = background.change_deviations[np.abs(source.map).argmax()]
    return float(min(abs(source.weights @ change), LARGE_DEVIATIONS * usual))


def _explain(change: Floats, background: Background, sources: list[Source], new: int) -> _Explanation:
    """Generalised least squares, in which a map's errors count as noise that grows with the event."""
    precision = whole = background.change_precision
    if sources:
        errors = sum(_size(source, change, background) ** 2 * source.map_variances for source in sources)
        precision = whole = np.linalg.inv(background.change + np.diag(errors))
        for source in sources:
            along = precision @ source.map
            precision = precision - np.outer(along, along / (along @ source.map))
    pulls = precision @ change
    reliefs = pulls**2 / np.maximum(precision.diagonal(), 1e-6 * whole.diagonal())
    misfit, worst = float(pulls @ change), int(reliefs.argmax())
    return _Explanation(misfit + new * SOURCE_COST, misfit, worst, float(reliefs[worst]), sources)
