"""Tells the user what was removed."""

from collections import Counter
from collections.abc import Mapping

from edgeclean.core.zones import Zone

BAR_STEP_UV, LONGEST_BAR = 10, 40


def summarise(seconds: float, samples: int, corrected: int, zones: Mapping[str, int]) -> str:
    kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(zones).most_common())
    untouched_pct = 100 * (1 - corrected / max(1, samples))
    return (
        f"{seconds:.1f} s, {samples} samples; "
        f"zones removed: {kinds or 'none'}; {untouched_pct:.0f} % of samples untouched"
    )


def describe(zone: Zone) -> str:
    bar = "#" * min(LONGEST_BAR, round(zone.size / BAR_STEP_UV))
    return (
        f"{zone.start:8.2f} s  {zone.kind:<10} {zone.stop - zone.start:5.2f} s long "
        f"{zone.size:5.0f} uV  {bar}"
    )
