"""Finds a table's sampling rate in its notes or its time stamps."""

import re

import numpy as np

from edgeclean.core.arrays import MAX_RATE_HZ, Floats

USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2048)
CLOCK_TOLERANCE = 0.005  # a headset's clock against its host's
STATED = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|rate|srate|sfreq|fs)(?:[ _(\[]*hz[)\]]?)?"
    r"[ \t\":=,;]+(\d+(?:[.,]\d+)?) *(khz)?",
    re.IGNORECASE,
)


def stated_rate(notes: str) -> float | None:
    match = STATED.search(notes)
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else None


def mean_rate(times: Floats, agreement: float) -> float | None:
    """Samples for each unit of time, if most long stretches agree to within this fraction.

    Stamps may come in lumps, and one outage does no harm.
    """
    stride = max(1, len(times) // 4)
    if len(times) < 2 or not np.all(np.abs(times) < 1e20):
        return None
    spans = times[stride:] - times[:-stride]
    span = float(np.median(spans))
    return (
        stride / span
        if span > 0 and np.mean(np.abs(spans - span) <= agreement * span) > 0.5
        else None
    )


def rate_of_stamps(times: Floats, label: str) -> float | None:
    """None unless the stamps leave no doubt."""
    rate = mean_rate(times, agreement=0.02)
    if rate is None:
        return None
    whole = bool(np.all(times == np.rint(times)))
    if re.search(r"(?<![a-z])ms|milli", label.lower()) or times[0] > 1e11 or (whole and rate < 1):
        times, rate = times / 1000, rate * 1000
    if not 1 < rate <= 2 * MAX_RATE_HZ:  # a step of 1 may be a count of samples
        return None
    numbers = np.arange(len(times))
    step, origin = np.polyfit(numbers, times - times[0], 1)
    scatter = np.ptp(times - times[0] - origin - step * numbers)
    is_steady = scatter < min(step, CLOCK_TOLERANCE * step * len(times))
    if is_steady:
        rate = float(1 / step)
    usual = min(USUAL_RATES_HZ, key=lambda usual: abs(usual / rate - 1))
    if abs(usual / rate - 1) < CLOCK_TOLERANCE and (is_steady or len(times) > rate):
        return float(usual)
    return float(f"{rate:.5g}") if is_steady else None
