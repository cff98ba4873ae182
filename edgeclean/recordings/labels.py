"""What the name of a column or signal says: whether it is EEG, and in what unit."""

import re

from edgeclean.core import montage

MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
MICROVOLTS |= {"volt": 1e6, "millivolt": 1e3, "microvolt": 1.0, "nanovolt": 1e-3}
MICRO_SIGNS = str.maketrans("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "uu")
FORMULA_STARTS = ("=", "+", "-", "@")

# Both are matched against lower-case words and numbers, with single spaces between.
TIME = re.compile(r"^t( m?s)?$|\btime|time\b|timestamp|^(m?s|m?secs?|(milli)?seconds|millis)$")
OTHER_THAN_EEG = re.compile(
    r"\b(sample|index|count|packet|package|frame|epoch|trial|unnamed|date|mark|event|stim|trig"
    r"|status|label|class|flag|annot|acc|gyr|aux|analog|digital|ecg|ekg|emg|resp|ppg|plet|batt"
    r"|quality|imped|resist|interpol|valid|other)"
    r"|\b(sti|temp|temperature|gsr|eda|spo|sao|hr|mag|cq|id|idx|row)\b|^[n#]?$"
)
ELECTRODE = re.compile(
    r"(?:RAW[ _])?(?:(?:FP|AF|FC|FT|CP|TP|PO|CB|FFC|FCC|CCP|CPP|[A-HIMNOPT])(?:\d{1,3}H?|Z)"
    r"|(?:CH|CHAN|CHANNEL|EXG|EXG CHANNEL|ELECTRODE)[ _#]*\d+)(?:[ _].*)?"
)


def microvolts_in(unit: str) -> float | None:
    """None unless it names a voltage."""
    return MICROVOLTS.get(unit.translate(MICRO_SIGNS).strip(" ()[]").lower().removesuffix("s"))


def split_unit(label: str) -> tuple[str, float | None]:
    """("Fp1", 1000) from "Fp1 (mV)", "Fp1 [mV]" or "Fp1_mV". "EOG V" is a lead, not volts."""
    match = re.fullmatch(r"(.*?[^\s_/])(?:\s*[(\[](\w+)[)\]]|[ _/]+([^\W_]{2,}))", label)
    if match and (unit_uv := microvolts_in(match[2] or match[3])):
        return match[1], unit_uv
    return label, None


def is_time(label: str) -> bool:
    return bool(TIME.search(_words(label)))


def is_other_than_eeg(label: str) -> bool:
    return is_time(label) or bool(OTHER_THAN_EEG.search(_words(label)))


def is_electrode(label: str) -> bool:
    """Whether it is surely EEG or EOG. A label can be neither this nor `is_other_than_eeg`."""
    named = ELECTRODE.fullmatch(montage.electrode(label)) or re.search("E[EO]G", label.upper())
    return bool(named or montage.eog_axis(label)) and not is_other_than_eeg(label)


def as_aux(label: str) -> str:
    """A label that will not be read back as EEG."""
    return label if is_other_than_eeg(label) else f"aux_{label}"


def as_text(label: str) -> str:
    """Keeps a spreadsheet from running a label as a formula."""
    return f"'{label}" if label.lstrip().startswith(FORMULA_STARTS) else label


def from_text(cell: str) -> str:
    return cell[1:] if as_text(cell[1:]) == cell else cell


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+|#", label.lower()))
