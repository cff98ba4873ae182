"""What a table's notes and time stamps say of its rate, its start and its pauses."""

import functools
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from edgeclean.core.arrays import MAX_RATE_HZ, Floats, Mask

USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2048)
CLOCK_TOLERANCE = 0.005  # a headset's clock against its host's
UNIX_S = (3e8, 5e9)  # 1979 to 2128
DAY_S = 86_400
# The least step that is a pause, among even stamps and among those that come in lumps.
EVEN_PAUSE_S, LUMPY_PAUSE_S = 0.25, 1.5
SLOWEST_ROW_S = 60
SHORTEST_TRIAL_S = 0.45  # what comes between pauses more briefly is a lump
NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling|rate|srate|sfreq|fs)(?:[ _(\[]*hz[)\]]?)?"
    rf"[ \t\":=,;]+(?:eeg_)?{NUMBER} *(khz)?|\btime\W{{1,3}}{NUMBER} *(?:(khz)|hz)",
    re.IGNORECASE,
)
STATED_START = re.compile(
    r"\b(?:start\w*(?:[ _](?:time\w*|date\w*|at))*|recorded|date(?:[ _]?time)?)[ \t\":=,;]+"
    r"(\d[-+:./\dTZ ]*(?:[AP]M)?)",
    re.IGNORECASE,
)
CLOCK = re.compile(
    r"(?:(\w{1,9}[-/. ]\w{1,9}[-/., ]+\d{1,4})[ T_,]+)?"
    r"(?:(\d\d?)(?(1)[:.-]|:))?(\d\d?)(?(1)[:.-]|:)(\d\d)(?:[.,:](\d{1,9}))? *([AP]M)?",
    re.IGNORECASE,
)
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y"]
DATES += ["%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"]
LABELLED_UNITS_S = {"ns|nano\\w*": 1e-9, "[uµμ]s|micro\\w*": 1e-6, "ms\\w*|milli\\w*": 1e-3}
LABELLED_UNITS_S["s|secs?|seconds"] = 1


def stated_rate(notes: str) -> float | None:
    if not (match := STATED_RATE.search(notes)):
        return None
    return float((match[1] or match[3]).replace(",", ".")) * (1000 if match[2] or match[4] else 1)


def stated_start(notes: str) -> float | None:
    """In Unix seconds."""
    for text in STATED_START.findall(notes):
        value = float(text) if re.fullmatch(r"\d+(\.\d*)? *", text) else clock_s(text)
        if unit_s := unix_unit_s(value):
            return float(value * unit_s)
    return None


def clock_s(text: str) -> float:
    """Unix seconds, or seconds since midnight if the date is absent or ambiguous, or else NaN.

    A time without a zone is local.
    """
    text = text.strip()
    with suppress(ValueError, OverflowError, OSError):
        if text[4:5] == "-" and ":" in text and text[-1] not in "Mm":
            return datetime.fromisoformat(text.removesuffix(" UTC")).timestamp()
    if not (match := CLOCK.fullmatch(text)):
        return math.nan
    date, hour, minute, second, fraction, half = match.groups("")
    hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
    time_s = 3600 * hours + 60 * int(minute) + float(f"{second}.{fraction}0")
    with suppress(ValueError, OverflowError, OSError):
        if day := _day(date):
            return (day + timedelta(seconds=time_s)).timestamp()
    return time_s


@functools.lru_cache(maxsize=4)
def _day(date: str) -> datetime | None:
    """None if it has two readings, as 01/02/2024 has."""
    readings = set()
    for pattern in DATES:
        with suppress(ValueError):
            readings.add(datetime.strptime(date.replace(",", ""), pattern))
    return readings.pop() if len(readings) == 1 else None


def unix_unit_s(stamp: float) -> float | None:
    """The unit, from seconds to nanoseconds, in which this would be a Unix time."""
    return next((u for u in (1, 1e-3, 1e-6, 1e-9) if UNIX_S[0] < stamp * u < UNIX_S[1]), None)


@dataclass(frozen=True)
class Stamps:
    """What the first values of a column of times tell."""

    unit_s: float
    usual_step_s: float
    rate_hz: float | None
    """None unless they leave no doubt."""
    start_unix_s: float | None

    def pauses(self, values: Floats, rate_hz: float) -> dict[int, float]:
        """The seconds that went unrecorded before some of `values[1:]`; 0 at a step backwards."""
        is_even = abs(self.usual_step_s * rate_hz - 1) < 0.25
        least_s = max(EVEN_PAUSE_S if is_even else LUMPY_PAUSE_S, 10 * self.usual_step_s)
        steps_s = _steps_s(np.where(np.abs(values) < 1e20, values, np.nan) * self.unit_s)
        found = np.flatnonzero(_is_pause(steps_s, least_s)).tolist()
        return {n: max(0, float(steps_s[n]) - 1 / rate_hz) for n in found}


def study(values: Floats, label: str, is_clock: bool = False) -> Stamps | None:
    """None if these may as well be a count, or anything else."""
    values = values[np.abs(values) < 1e20]
    if len(values) < 2 or np.mean((steps := np.diff(values)) < 0) > 0.3 or not (steps > 0).any():
        return None
    step = float(np.median(steps))
    unit_s = 1 if is_clock else _evident_unit_s(values[0], step, label)
    is_evident, is_whole = bool(unit_s), bool(np.all(values == np.rint(values)))
    if not unit_s:
        if is_whole and step == 1:
            return None
        unit_s = 1 if not (is_whole and step) else 1e-3 if step < 100 else 1e-6
    # Without a name, a column that jumps may be a counter that wraps.
    tries_s = (math.inf, LUMPY_PAUSE_S, EVEN_PAUSE_S) if label or is_evident else (math.inf,)
    steps_s = _steps_s(values * unit_s)
    rates_hz = (_rate_hz(steps_s, _is_pause(steps_s, least_s)) for least_s in tries_s)
    rate_hz = next(filter(None, rates_hz), None)
    if not (rate_hz or is_evident):
        return None
    start_s = float(values[0] * unit_s)
    return Stamps(unit_s, step * unit_s, rate_hz, start_s if unix_unit_s(start_s) == 1 else None)


def mean_rate(times: Floats, agreement: float) -> float | None:
    """Samples for each unit of time, if most long stretches agree to within this fraction.

    Stamps may come in lumps, and one outage does no harm.
    """
    stride = max(1, len(times) // 4)
    if len(times) < 2 or not np.all(np.abs(times) < 1e20):
        return None
    spans = times[stride:] - times[:-stride]
    span = float(np.median(spans))
    agree = span > 0 and np.mean(np.abs(spans - span) <= agreement * span) > 0.5
    return stride / span if agree else None


def _evident_unit_s(first: float, step: float, label: str) -> float | None:
    for pattern, unit_s in LABELLED_UNITS_S.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", label.lower()):
            return unit_s
    unix_s = unix_unit_s(first)
    return unix_s if unix_s and step * unix_s <= SLOWEST_ROW_S else None


def _steps_s(times_s: Floats) -> Floats:
    steps_s = np.diff(times_s)
    # At midnight a time of day wraps, and a date may become ambiguous or cease to be.
    wrapped_s = (steps_s + DAY_S / 2) % DAY_S - DAY_S / 2
    is_wrap = (np.abs(steps_s + DAY_S) < SLOWEST_ROW_S) | (np.abs(steps_s) > UNIX_S[0])
    return np.where(is_wrap, wrapped_s, steps_s)


def _is_pause(steps_s: Floats, least_s: float) -> Mask:
    """Stamps jitter backwards, and a column of milliseconds may wrap each second."""
    return np.asarray((steps_s > least_s) | (steps_s < -max(least_s, LUMPY_PAUSE_S)))


def _rate_hz(steps_s: Floats, is_pause: Mask) -> float | None:
    times_s = np.concatenate([[0], np.cumsum(steps_s[~is_pause])])
    if times_s[-1] <= SHORTEST_TRIAL_S * is_pause.sum():
        return None
    numbers = np.arange(len(times_s))
    step, origin = np.polyfit(numbers, times_s, 1)
    scatter = np.ptp(times_s - origin - step * numbers)
    is_steady = scatter < min(step, CLOCK_TOLERANCE * step * len(times_s))
    # A straight line sees through lumps, and the mean of stretches through one outage.
    line_hz = float(1 / step) if scatter < times_s[-1] / 20 else None
    for rate_hz in (line_hz, mean_rate(times_s, agreement=0.02)):
        if rate_hz and 1 < rate_hz <= 2 * MAX_RATE_HZ and (is_steady or len(times_s) > rate_hz):
            usual = USUAL_RATES_HZ[np.abs(np.subtract(USUAL_RATES_HZ, rate_hz)).argmin()]
            if abs(usual / rate_hz - 1) < CLOCK_TOLERANCE:
                return float(usual)
            if is_steady:
                return float(f"{rate_hz:.5g}")
    return None
