"""Fills a gap in EEG without a spike.

Unfiltered EEG can carry hundreds of microvolts of mains. A straight line from one of its peaks
would be a pulse as large as a blink, and a gap in it would make every notch filter ring. So the
hum is carried across, and the line joins what is left without it.
"""

import numpy as np

from edgeclean.core.arrays import Floats

MAINS_HZ = (50, 60)
FIT_S = 0.2
LEAST_ENERGY = 1e-9  # below this, a curve repeats those before it
STEADY_HUM_S = 0.1  # over a longer gap the hum's phase slips, and both sides must be fitted


def fitted_samples(rate_hz: float) -> int:
    return max(1, round(FIT_S * rate_hz))


def bridge(before: Floats, after: Floats, count: int, rate_hz: float) -> Floats:
    """The `count` samples between two (channels, n) stretches, each at least one long."""
    enough = fitted_samples(rate_hz)
    before, after = before[:, -enough:], after[:, :enough]
    span = np.arange(-1, count + 1, dtype=np.float64)  # the gap and a real sample on each side
    weight = (span + 1) / (count + 1)
    with np.errstate(invalid="ignore"):  # a channel that is not finite stays so
        hums = [
            _hum(side, start, span, rate_hz)
            for side, start in ((before, -enough), (after, count))
            if side.shape[1] == enough
        ] or [np.zeros((len(before), len(span)))]
        hum = hums[0] + weight * (hums[-1] - hums[0])
        first, last = before[:, -1:] - hum[:, :1], after[:, :1] - hum[:, -1:]
        filled: Floats = hum + first + weight * (last - first)
    return filled[:, 1:-1]


def _hum(known: Floats, start: int, wanted: Floats, rate_hz: float) -> Floats:
    """Fits samples numbered from `start`, and gives their hum at the `wanted` numbers."""
    count = known.shape[1]
    slow = np.linspace(-1, 1, count) ** np.arange(4)[:, None]
    # Each row is a curve over the known samples, followed by the hum that it stands for.
    numbers = np.concatenate([start + np.arange(count), wanted])
    phases = np.outer([2 * np.pi * hz / rate_hz for hz in MAINS_HZ if hz < rate_hz / 2], numbers)
    curves = np.vstack([np.pad(slow, [(0, 0), (0, len(wanted))]), np.cos(phases), np.sin(phases)])
    # Least squares by Gram-Schmidt: LAPACK would cost 1.4 MB of memory at the first lost packet.
    hum = np.zeros((len(known), len(wanted)))
    for row, curve in enumerate(curves):
        if (energy := np.sum(curve[:count] ** 2)) > LEAST_ENERGY:
            share, later = curve[:count] / energy, curves[row + 1 :]
            later -= np.outer(np.sum(later[:, :count] * share, axis=1), curve)
            hum += np.outer(np.sum(known * share, axis=1), curve[count:])
    return hum
