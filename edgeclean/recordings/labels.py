"""What the name of a column or signal says: whether it is EEG, and in what unit."""

import re

from edgeclean.core import montage

MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
MICROVOLTS |= {"volt": 1e6, "millivolt": 1e3, "microvolt": 1.0, "nanovolt": 1e-3}
FORMULA_STARTS = ("=", "+", "-", "@")

# These are matched against lower-case words and numbers, with single spaces between.
TIME = re.compile(r"^t( m?s)?$|\btime|time\b|timestamp|^(m?s|m?secs?|(milli)?seconds|millis)$")
# By this, edgeclean's own files tell their aux rows from their channels. So it never changes.
AUX = re.compile(
    r"\b(sample|index|count|packet|package|frame|epoch|trial|unnamed|date|mark|event|stim|trig"
    r"|status|label|class|flag|annot|acc|gyr|aux|analog|digital|ecg|ekg|emg|resp|ppg|plet|batt"
    r"|quality|imped|resist|interpol|valid|other)"
    r"|\b(sti|temp|temperature|gsr|eda|spo|sao|hr|mag|cq|id|idx|row)\b|^[n#]?$"
)
OTHER_SENSORS = re.compile(
    r"flow|effort|\b(thor|abd|chest|snor|chin|leg|tib|nasal|cannula|therm|pressure|cpap|position"
    r"|photic|heart|breath|magneto|motion|gravity|contact|signal q|head band|elements|rssi|sync"
    r"|seq|gaze|pupil|power|attention|meditation)"
    r"|\b(dc|hsi|eq|mot|pow|bvp|ibi|bpm|delta|theta|alpha|beta|gamma)\b"
)
MARKER = re.compile(
    r"(aux |eeg |hardware )?(mark(er)?|sti|stim\w*|trig(ger)?|event)s?"
    r"( (id|code|value|int|channel|hardware|\d+))*"
)
ELECTRODE = re.compile(
    r"(?:(?:FP|AF|FC|FT|CP|TP|PO|CB|AFP|AFF|FF[CT]|FCC|FTT|CCP|TTP|[CT]PP|PPO|POO|OI|[A-HIMNOPT])"
    r"(?:\d{1,3}H?|Z)|(?:CH|CHAN|CHANNEL|EXG|EXG CHANNEL|ELECTRODE)[ _#]*\d+)(?:[ _].*)?"
)
NUMBERED_EEG = re.compile(r"EEG[\W_]*\d*", re.IGNORECASE)
COUNTS = re.compile(
    r"(adc?|counts?|raw|lsb|bits?|a\.?u\.?|n/?a|none|unknown|[-?0])?", re.IGNORECASE
)


def microvolts_in(unit: str) -> float | None:
    """None unless it names a voltage."""
    unit = re.sub(r"^[^ -~]+|^\?+", "u", unit.strip(" ()[]"))  # a micro sign, in any encoding
    return MICROVOLTS.get(unit.lower().removesuffix("s"))


def lsl_unit(unit: str) -> str:
    """MNE-LSL writes a power of ten."""
    return {"0": "V", "-3": "mV", "-6": "uV"}.get(unit, unit)


def is_other_unit(unit: str) -> bool:
    return not (microvolts_in(unit) or COUNTS.fullmatch(unit))


def split_unit(label: str) -> tuple[str, float | None]:
    """("Fp1", 1000) from "Fp1 (mV)", "Fp1 [mV]" or "Fp1_mV". "EOG V" is a lead, not volts."""
    match = re.fullmatch(r"(.*?[^\s_/])(?:\s*[(\[](\w+)[)\]]|[ _/]+([^\W_]{2,}))", label)
    if match and (unit_uv := microvolts_in(match[2] or match[3])):
        return match[1], unit_uv
    return label, None


def is_time(label: str) -> bool:
    return bool(TIME.search(_words(label)))


def is_aux(label: str) -> bool:
    return is_time(label) or bool(AUX.search(_words(label)))


def is_other_than_eeg(label: str) -> bool:
    parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", label)  # RawCq
    return bool(label) and any(
        is_aux(s) or OTHER_SENSORS.search(_words(s)) for s in (label, parted)
    )


def is_marker(label: str) -> bool:
    """Whether it names a row that holds a code at each event, and 0 between them."""
    return bool(MARKER.fullmatch(_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", label))))


def is_status(label: str) -> bool:
    """Whether it names the signal that BDF keeps for triggers, which MNE reads as such."""
    return label.lower() in ("status", "trigger")


def is_electrode(label: str) -> bool:
    """Whether it is surely EEG or EOG. A label can be neither this nor `is_other_than_eeg`."""
    named = ELECTRODE.fullmatch(montage.electrode(label)) or NUMBERED_EEG.fullmatch(label)
    return bool(named or montage.is_eog(label)) and not is_other_than_eeg(label)


def as_aux(label: str) -> str:
    """A label that will not be read back as EEG."""
    return label if is_aux(label) else f"aux_{label}"


def as_text(label: str) -> str:
    """Keeps a spreadsheet from running a label as a formula."""
    return f"'{label}" if label.lstrip().startswith(FORMULA_STARTS) else label


def from_text(cell: str) -> str:
    return cell[1:] if as_text(cell[1:]) == cell else cell


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+|#", label.lower()))
