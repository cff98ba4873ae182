"""The label and the range of each signal in a BDF that edgeclean writes."""

import math
import re
import unicodedata
from typing import NamedTuple

from edgeclean.core.stream import StreamInfo
from edgeclean.recordings import labels
from edgeclean.recordings.blocks import Survey

FULL_SCALE = 2**23 - 1
ROUND_SCALE = 8_000_000  # gives round steps
CYTON_RANGE_UV = 187_500  # makes a step exactly one of the Cyton's counts, at its default gain
LEAST_WRITTEN, MOST_WRITTEN = -9_999_999, 99_999_999  # in the header's eight characters
HEADROOM = 1.5  # for what cleaning and filters add
VOLTAGES = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
AUX_TRANSDUCER = "not EEG"


class Signal(NamedTuple):
    label: str
    unit: str
    reach: float
    """To either side of the middle."""
    digital_max: int
    middle: int = 0
    transducer: str = ""


def eeg_signals(info: StreamInfo, range_uv: int, survey: Survey | None) -> list[Signal]:
    """A surveyed channel that the range would clip gets its own."""
    signals = []
    for row, name in enumerate(info.channels):
        signal = Signal(ascii_only(name).strip() or f"ch{row + 1}", "uV", range_uv, FULL_SCALE)
        least, most = (survey.least[row], survey.most[row]) if survey else (0, 0)
        if max(-least, most) > 1.001 * range_uv:
            middle, reach = least / 2 + most / 2, max(range_uv, HEADROOM * (most / 2 - least / 2))
            if not LEAST_WRITTEN < middle - reach < middle + reach < MOST_WRITTEN:
                raise ValueError(
                    f"{name} runs from {least:g} to {most:g} uV, which BDF cannot hold; "
                    "check the unit, or name the output .csv"
                )
            signal = signal._replace(middle=round(middle), reach=math.floor(reach))
        signals.append(signal)
    return signals


def aux_signal(info: StreamInfo, row: int, survey: Survey | None) -> Signal | None:
    """None for a row that 24 bits cannot hold. A live stream's steps are 0.000125 g, 1 or 0.025."""
    name = info.aux[row]
    unit = survey.aux_units[row] if survey and survey.aux_units else ""
    label = name if unit or labels.is_other_than_eeg(name) else labels.as_aux(name)
    unit = VOLTAGES.get(labels.microvolts_in(unit) or 0, unit)
    signal = Signal(label, unit, 200_000, ROUND_SCALE, transducer=AUX_TRANSDUCER)
    whole = signal._replace(reach=FULL_SCALE, digital_max=FULL_SCALE)
    if labels.is_time(name):
        return None
    if re.fullmatch(r"accel_._g|acc\d", name):
        signal = signal._replace(label=name, unit="g", reach=1000)
    elif re.search("mark|status|stim|trig|event|count|index|sample", name.lower()):
        signal = whole
    if not survey:
        return signal
    row += len(info.channels)
    if (peak := max(-survey.least[row], survey.most[row])) > FULL_SCALE + 1:
        return None
    if survey.is_whole[row] or peak > ROUND_SCALE:
        return signal if peak <= signal.reach else whole
    return signal._replace(
        reach=8 * 10.0 ** max(-4, math.ceil(math.log10(peak / 8))), digital_max=ROUND_SCALE
    )


def ascii_only(text: str) -> str:
    """The header allows nothing else."""
    return re.sub("[^ -~]", "", unicodedata.normalize("NFKD", text))
