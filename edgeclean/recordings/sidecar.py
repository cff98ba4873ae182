"""The JSON file beside an output, which says what was done to it."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from edgeclean.core import provenance
from edgeclean.recordings.files import atomically

HEADER_BYTES = 1 << 18  # within which each format has its own place for this


def beside(recording: Path) -> Path:
    return recording.with_name(f"{recording.name}.json")


def read(recording: Path) -> dict[str, Any] | None:
    """None unless there is one, and it is edgeclean's."""
    try:
        content = json.loads(beside(recording).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    is_ours = isinstance(content, dict) and content.get("format") == provenance.FORMAT
    return content if is_ours else None


def check_free(recording: Path, overwrite: bool) -> None:
    """One of edgeclean's own is replaced along with its recording."""
    if (path := beside(recording)).exists() and not overwrite and read(recording) is None:
        raise FileExistsError(f"{path} exists, and is not edgeclean's; choose another output")


def write(recording: Path, content: Mapping[str, Any]) -> None:
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    with atomically(beside(recording)) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """SHA-256, by each file's name."""

    def digest(path: Path) -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    return {path.name: digest(path) for path in paths}


def says_cleaned(recording: Path) -> bool:
    with recording.open("rb") as file:
        start = file.read(HEADER_BYTES)
    return (
        bool(provenance.SAYS_CLEANED.search(start))
        or (read(recording) or {}).get("signal") == "cleaned"
    )
