"""Tells ocular events by their shape alone, with no map to go by. Times are in frames."""

import numpy as np

from edgeclean.arrays import Floats

RISE_FRAMES = 8  # a lid has closed within 125 ms
CLEAR_DEVIATIONS = 6
SIDEWAYS_DEVIATIONS = 3  # less, since the change as a whole has already surprised


def blink_change(velocities: Floats, variances: Floats) -> Floats | None:
    """Each channel's rise, if these frames hold a clear, smooth rise that has begun to fall."""
    levels = np.cumsum(velocities, axis=1)
    levels -= levels[:, :3].mean(axis=1, keepdims=True)
    top, peak = divmod(int(np.abs(levels).argmax()), levels.shape[1])
    if peak < RISE_FRAMES:
        return None
    since_onset = levels[:, peak - RISE_FRAMES :] - levels[:, peak - RISE_FRAMES, None]
    change = since_onset[:, RISE_FRAMES]
    if change[top] / levels[top, peak] < 0.7 or np.all(
        change**2 <= CLEAR_DEVIATIONS**2 * variances
    ):
        return None
    wave = change @ since_onset / (change @ change)
    steps = np.diff(wave[: RISE_FRAMES + 1])
    # Faster is a spike or an electrode's pop; slower is a wave; dipping first is a rhythm.
    smooth = 0.17 < steps.max() < 0.5 and steps.min() > -0.2
    return change if smooth and wave[RISE_FRAMES:].min() < 0.75 else None


def is_sideways(change: Floats, covariance: Floats, blink_weights: Floats) -> bool:
    """Whether channels that see blinks have moved in opposite directions, and the whole head so."""
    frontal = np.flatnonzero(blink_weights / blink_weights[np.abs(blink_weights).argmax()] >= 0.15)
    up, down = frontal[change[frontal].argmax()], frontal[change[frontal].argmin()]
    usual = abs(covariance[up, up] + covariance[down, down] - 2 * covariance[up, down])
    return (
        _is_balanced(change[frontal])
        and change[up] - change[down] > SIDEWAYS_DEVIATIONS * np.sqrt(usual)
        # A bipolar EOG lead has no partner.
        and (_is_balanced(change) or _is_balanced(np.delete(change, np.abs(change).argmax())))
    )


def _is_balanced(change: Floats) -> bool:
    smaller, larger = sorted((change.max(), -change.min()))
    return bool(smaller > 0.5 * larger > 0)


def is_abrupt(velocities: Floats) -> bool:
    """Whether two frames hold most of a channel's movement, as when its electrode pops."""
    speeds = np.abs(velocities)
    return bool(np.max(speeds[1:] + speeds[:-1]) > 0.75 * speeds.sum())


def is_held(velocities: Floats) -> bool:
    """Whether a source has stepped and stayed, as gaze does and a lid does not."""
    levels = velocities.cumsum()
    reached = levels[-3:].sum() / 3
    progress = levels / reached if reached else levels
    return bool(progress.max() < 1.25 and np.count_nonzero(abs(progress - 0.5) < 0.3) <= 2)


def split_events(trace: Floats, noise: float) -> list[tuple[int, str]]:
    """Cuts a vertical zone's estimate into events: where each starts, and its kind."""
    size = float(np.abs(trace).max())
    least = min(max(0.25 * size, 6 * noise), 0.7 * size)
    # Blinks all point one way, and come before the dips between and after them.
    peaks = min(_peaks(trace, least), _peaks(-trace, least), key=lambda tops: tops or [len(trace)])
    starts = sorted({max(1, peak - RISE_FRAMES) for peak in peaks})
    if not starts or (starts[0] > 2 and np.abs(trace[: starts[0]]).max() > least):
        return [(0, "vertical"), *((start, "blink") for start in starts)]
    return [(start, "blink") for start in [0, *starts[1:]]]


def _peaks(wave: Floats, least: float) -> list[int]:
    """Tops that stand `least` above the ground on both sides, within a blink's width."""
    tops = np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:])) + 1
    values = wave.tolist()
    return [
        top
        for top in tops.tolist()
        if values[top] - max(min(values[max(0, top - 10) : top]), min(values[top : top + 14]))
        > least
        and values[top] == max(values[max(0, top - 5) : top + 6])
    ]
