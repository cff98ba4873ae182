"""Runs the real kernel on a recording, and pairs what it saw with the truth."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, signal

from edgeclean.core.arrays import Floats, Mask
from edgeclean.kernels.adaptive import (
    FRAME_RATE_HZ,
    HEAD_FRAMES,
    HOP,
    HORIZONTAL_AGE,
    JUDGED_AGE,
    SOURCES,
    TUNING,
    VERTICAL_AGE,
)
from training.eyes import HORIZONTAL, LID, VERTICAL
from training.recordings import SECONDS, Recording

HOPS = SECONDS * FRAME_RATE_HZ // HOP
NEWEST = HOP * np.arange(1, HOPS + 1) - 1  # each hop's newest frame
# The frames that each head estimates in each hop: (HOPS, heads, HOP).
ESTIMATED = np.clip(
    NEWEST[:, None, None] - np.array(HEAD_FRAMES)[:, None] + np.arange(2, HOP + 2), 0, HOP * HOPS
)
EVENT_AGES, EVENT_FRAMES = (1, VERTICAL_AGE, HORIZONTAL_AGE), 6  # when their labels begin and last
LEAST_EVENT = 8  # whitened


class Example(NamedTuple):
    """Each field has a row for each hop, as an array or a tensor. Sizes are in the background's."""

    features: Any
    beams: Any
    """(SOURCES, WINDOW)"""
    axes: Any
    """(SOURCES, SOURCES): from the sources to orthonormal axes in the span of their maps."""
    velocities: Any
    """(heads, SOURCES, HOP): the ocular signal's, along those axes."""
    out_of_reach: Any
    """The ocular energy that the maps cannot give."""
    resting: Any
    """(heads,): whether there is no ocular signal at all."""
    salience: Any
    """(heads,): from 0 to 1 as the eyes stand out of the background."""
    labels: Any
    """As in csrc/adaptive/parts.h."""


def make_example(recording: Recording, layers: Mapping[str, Floats]) -> Example:
    trace = recording.kernel(layers).trace(recording.recorded)
    step = recording.rate_hz // FRAME_RATE_HZ
    ocular = recording.ocular[:, ::step]
    background, disturbances = (
        ndimage.uniform_filter1d(x, step)[:, ::step]
        for x in (recording.background, recording.disturbances)
    )
    unit = max(2, 1.5 * np.median(np.abs(_leaky_sum(np.diff(background))), axis=1).mean())

    maps = trace["maps"]
    lower = np.linalg.cholesky(maps @ maps.swapaxes(1, 2) + 1e-3 * np.eye(SOURCES, dtype="f4"))
    to_axes = np.linalg.inv(lower) @ maps
    velocity = np.diff(ocular, prepend=ocular[:, :1])
    deflection = _leaky_sum(velocity).T[ESTIMATED[:, -1, -1], :, None]
    unreached = deflection - to_axes.swapaxes(1, 2) @ (to_axes @ deflection)
    labels, salience = _label(recording, ocular, background, disturbances, unit)
    return Example(
        trace["features"].astype(np.float16),
        np.clip(trace["beams"] / unit, -3e4, 3e4).astype(np.float16),
        lower.swapaxes(1, 2).astype(np.float16),
        np.float32(to_axes[:, None] @ velocity.T[ESTIMATED].swapaxes(2, 3) / unit),
        np.float32(np.sum(unreached**2, axis=(1, 2)) / unit**2),
        np.abs(ocular).max(axis=0)[ESTIMATED[:, :, -1]] < 0.3,
        salience[ESTIMATED[:, :, -1]].astype(np.float16),
        labels,
    )


def _label(
    recording: Recording, ocular: Floats, background: Floats, disturbances: Floats, unit: float
) -> tuple[Mask, Floats]:
    """Each hop's labels, and each frame's salience. They go by how far things stand out of the
    background once it is whitened, as the kernel's maps do."""
    eyes, step, channels = recording.eyes, recording.rate_hz // FRAME_RATE_HZ, len(ocular)
    whitening = _whitening(_middle_band(background))
    maps, sources = whitening @ recording.maps, _middle_band(eyes.sources[:, ::step])
    lid = maps[:, LID] / np.linalg.norm(maps[:, LID])
    sideways = np.linalg.norm(maps[:, HORIZONTAL] - (lid @ maps[:, HORIZONTAL]) * lid)
    seen = np.sum((whitening @ _middle_band(ocular)) ** 2, axis=0)  # an electrode may be dead
    vertical = np.minimum(seen, np.sum((maps[:, :HORIZONTAL] @ sources[:HORIZONTAL]) ** 2, axis=0))
    horizontal = np.minimum(seen, (sideways * sources[HORIZONTAL]) ** 2)
    sudden = _sudden_power(disturbances)
    rest = 3 + channels / 4 + np.sum(whitening**2, axis=0) @ sudden / 2

    events = ndimage.maximum_filter1d(eyes.events, step)[:, ::step]
    events *= np.array([*np.linalg.norm(maps[:, [LID, VERTICAL]], axis=0), sideways])[:, None]
    if channels == 1:  # it cannot tell which way the eyes went
        events[VERTICAL] += (
            np.abs(maps[0, HORIZONTAL])
            * ndimage.maximum_filter1d(eyes.events[HORIZONTAL], step)[::step]
        )
    told = [
        signal.lfilter(np.repeat([0.0, 1.0], [age, EVENT_FRAMES]), 1, row > LEAST_EVENT) > 0
        for row, age in zip(events, EVENT_AGES, strict=True)
    ]
    judged, last_head = NEWEST - JUDGED_AGE, ESTIMATED[:, -1, -1] * step
    labels = [
        (vertical > 2 * (horizontal + rest))[judged],
        (horizontal > vertical / 2 + rest)[judged],
        eyes.blinking[last_head],
        eyes.closing[last_head],
        _disturbed(recording.maps[:, LID], sudden, unit)[NEWEST],
        *(row[NEWEST] for row in told),
    ]
    nearby = ndimage.maximum_filter1d(seen, 17, origin=-3)
    return np.transpose(labels), nearby / (nearby + 10)


def _leaky_sum(velocities: Floats) -> Floats:
    return np.asarray(signal.lfilter([1], [1, -TUNING["deflection_decay"]], velocities))


def _middle_band(frames: Floats) -> Floats:
    """As the kernel's deflections."""
    taps = np.convolve(np.repeat([1 / 4, 0], [4, 12]) - 1 / 16, [1, -1])
    return np.asarray(
        signal.lfilter(taps, [1, -TUNING["deflection_decay"]], frames - frames[:, :1])
    )


def _whitening(band: Floats) -> Floats:
    lengths = np.linalg.norm(band, axis=0) + 1e-6
    band = band * np.minimum(1, 2 * np.median(lengths) / lengths)
    covariance = band @ band.T / band.shape[1]
    variances = (covariance.diagonal() + np.median(covariance.diagonal())) / 2
    loading = np.diag(TUNING["map_loading"] * variances + 1e-3)
    return np.linalg.inv(np.linalg.cholesky(covariance + loading))


def _sudden_power(disturbances: Floats) -> Floats:
    """Less what has gone on for long enough to be learned as background."""
    power = _middle_band(disturbances) ** 2
    lag = 4 * FRAME_RATE_HZ
    before = ndimage.minimum_filter1d(ndimage.uniform_filter1d(power, 64), lag, origin=lag // 2 - 1)
    return np.asarray(np.maximum(0, power - 20 * before))


def _disturbed(lid: Floats, sudden: Floats, unit: float) -> Mask:
    """Where gross faults have covered most of the blink's map within the last half second."""
    gross = ndimage.maximum_filter1d(sudden, 32, origin=15) > (20 * unit) ** 2
    return np.asarray(lid**2 @ gross > 0.75 * lid @ lid)
