"""Decides what a sudden change across the channels was: the eyes, an electrode, or neither.

Each explanation is scored by its misfit, the whitened energy that it leaves, which is a chi-square.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from edgeclean.arrays import Floats
from edgeclean.tracking import Source

SOURCE_COST = 8  # what one more source must explain to be believed
POP_COST = 24  # the same for one electrode's pop; missing a blink is the worse mistake
ABRUPT_POP_COST = 14
MISFIT_SHARE = 0.1  # of an event's own energy is forgiven: a real blink is not quite one source
# One channel's change, in its usual deviations:
BAD = 7  # would leak into an open zone's estimate
IDLE_BAD = 12  # outside zones it only matters if the levels will remember it
PLAIN = 20  # leaves no doubt about which other channels moved with it
LARGE = 40  # a large blink, where it is seen best
WILD = 400  # no eye does this
WILD_BLINKS = 6  # nor this many times the wearer's usual blink, once that is known


def misfit_limit(channels: int) -> float:
    """Far out in chi-square's tail, because EEG's tails are heavier still."""
    return 2.5 * channels + 15


class Verdict(NamedTuple):
    sources: list[int]
    """Those that explain it, whether open or new. Empty if none do."""
    culprits: list[int]
    """Channels to leave out for a while."""


class Explanation:
    def __init__(self, change: Floats, background: Any, sources: list[Source], new: int) -> None:
        self.sources = sources
        self.misfit, self.suspect, self.relief, self.looseness = background.explain(change, sources)
        self.cost = self.misfit + new * SOURCE_COST


def judge(
    change: Floats,
    background: Any,
    open_sources: list[Source],
    new_sources: list[Source],
    blink_size: float,
    is_abrupt: Callable[[int], bool],
) -> Verdict:
    """`new_sources` are those with evidence but no zone."""
    deviations = np.abs(change) / background.deviations
    most_deviations, channels = max(deviations.tolist()), sum(background.used.tolist())
    if most_deviations > LARGE:
        wild = (deviations > WILD) | (
            (deviations > LARGE) & (np.abs(change) > WILD_BLINKS * blink_size)
        )
        if wild.any():
            return Verdict([], np.flatnonzero(wild).tolist())
    best = present = Explanation(change, background, open_sources, 0)
    for new in [[source] for source in new_sources] + [new_sources] * (len(new_sources) > 1):
        other = Explanation(change, background, open_sources + new, len(new))
        best = other if other.cost < best.cost else best

    if len(best.sources) == 2 or (best.sources and channels > 1 and most_deviations > PLAIN):
        still = Explanation(change, background, [], 0) if open_sources else present
        if _is_one_electrode(change, background, still, best):
            return Verdict([], [still.suspect])
    margin = best.cost - (present.cost - present.relief)
    popped = channels > 1 and present.relief > 16 and margin > ABRUPT_POP_COST
    popped = popped and (margin > POP_COST or is_abrupt(present.suspect))

    has_culprit = best.relief > BAD**2
    limit = misfit_limit(channels)
    if best.sources:
        limit += MISFIT_SHARE * Explanation(change, background, [], 0).misfit
    if not popped and best.misfit - has_culprit * best.relief < limit:
        can_spare_one = 0 < len(best.sources) < channels - 1
        numbers = [source.number for source in best.sources]
        return Verdict(numbers, [best.suspect] if has_culprit and can_spare_one else [])

    culprits = _outliers(change, background, open_sources)
    if popped and (culprits or (open_sources and present.relief > BAD**2)):
        culprits = [present.suspect]
    return Verdict([], culprits)


def _is_one_electrode(
    change: Floats, background: Any, still: Explanation, best: Explanation
) -> bool:
    """Two sources, or one with a doubtful map, can mimic a frontal electrode. Eyes seldom do."""
    cost = still.misfit - still.relief + ABRUPT_POP_COST
    if cost > best.cost + best.looseness + 2 * POP_COST:
        return False
    alone = (Explanation(change, background, [source], 1) for source in best.sources)
    return all(cost < explanation.cost + explanation.looseness for explanation in alone)


def _outliers(change: Floats, background: Any, open_sources: list[Source]) -> list[int]:
    ocular = sum((source.weights @ change * source.map for source in open_sources), 0 * change)
    bounds = (BAD if open_sources else IDLE_BAD) * background.deviations
    outliers: list[int] = np.flatnonzero(
        np.abs(change - ocular) > bounds + 0.25 * np.abs(ocular).max()
    ).tolist()
    return outliers
