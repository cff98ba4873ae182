"""A profile, and its JSON. The fields are the file's keys, so their meanings never change."""

import json
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

FORMAT, VERSION = "edgeclean profile", 1
MAX_FILE_BYTES = 1 << 20


@dataclass(frozen=True)
class Machine:
    cpu: str
    compiler: str
    vector_path: str
    software: str


@dataclass(frozen=True)
class Row:
    name: str
    time_s: float
    """The mean, of a kernel's calls or a method's blocks."""
    worst_s: float
    real_time_share: float
    memory_bytes: int
    difference: float
    """The largest from the reference, as a share of the peak result or correction."""
    within_tolerance: bool


@dataclass(frozen=True)
class Profile:
    machine: Machine
    signal: str
    """What the methods were given."""
    kernels: list[Row]
    methods: list[Row]


def encode(profile: Profile) -> bytes:
    document = {"format": FORMAT, "version": VERSION, **asdict(profile)}
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"


def load(path: Path) -> Profile:
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES)
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise ValueError
        if (version := _checked(document["version"], int)) <= VERSION:
            return _decode(document)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise ValueError(
            f"{path} is not a saved profile; make one with edgeclean profile --json FILE"
        ) from None
    raise ValueError(f"{path} has version {version} of the format; upgrade edgeclean to read it")


def _decode(document: Any) -> Profile:
    return Profile(
        _record(Machine, document["machine"]),
        _checked(document["signal"], str),
        [_record(Row, row) for row in document["kernels"]],
        [_record(Row, row) for row in document["methods"]],
    )


def _record(kind: Any, values: Any) -> Any:
    """Unknown keys are ignored, so that one can be added without a new version."""
    return kind(*(_checked(values[field.name], field.type) for field in fields(kind)))


def _checked(value: Any, kind: Any) -> Any:
    if kind(value) != value or not (value.isprintable() if kind is str else 0 <= value < math.inf):
        raise ValueError
    return kind(value)
