"""Running build tools, and keeping what they make."""

import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from edgeclean.deploy.sources import Files, read_tree


def run(purpose: str, command: Sequence[str | Path], folder: Path) -> bytes:
    """Gives the tool's output. `purpose` completes "cannot ..."."""
    result = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    if result.returncode:
        lines = result.stderr.decode(errors="replace").strip().splitlines() or ["no reason given"]
        errors = [line for line in lines if "error" in line.lower()]
        raise OSError(f"cannot {purpose}: {(errors or lines)[-1]}")
    return result.stdout


def cached(inputs: object, make: Callable[[Path], object]) -> Files:
    """The files that `make` puts in the folder it is given. It runs once for the same inputs."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "edgeclean").resolve()
    entry = cache / hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
    if not entry.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            draft = Path(scratch, "draft")
            draft.mkdir()
            make(draft)
            if not entry.exists():  # another process may have been quicker
                draft.rename(entry)
    return read_tree(entry)


def check_replaceable(path: Path) -> None:
    """Keeps an output off cards and disks."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is a device or a folder; name a file to write")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent}; create it")
