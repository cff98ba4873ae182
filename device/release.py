"""Turns an unpacked bundle into a release: a folder that runs on this board's Python."""

import hashlib
import json
import shlex
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from architecture import architecture

FORMAT = 1
PYTHON_TAG = f"cp{sys.version_info.major}{sys.version_info.minor}"
DEBIAN_PACKAGES = {"numpy": "python3-numpy", "pywt": "python3-pywt"}
TIMEOUT_S = 300


class InstallError(Exception):
    """Its text is one line, with the cause and the cure."""


def run(*command: object) -> str:
    """Gives the command's output, or raises with the last line of its complaint."""
    words = [str(word) for word in command]
    environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL": "C.UTF-8"}
    try:
        result = subprocess.run(
            words, capture_output=True, errors="replace", env=environment, timeout=TIMEOUT_S
        )
    except subprocess.TimeoutExpired:
        raise InstallError(f"{shlex.join(words)} took over {TIMEOUT_S} s") from None
    if result.returncode:
        lines = result.stderr.strip().splitlines()
        raise InstallError(lines[-1] if lines else f"{words[0]} ended with {result.returncode}")
    return result.stdout


class Bundle:
    """Opening one checks that it is whole, and fits this board."""

    def __init__(self, folder: Path) -> None:
        try:
            listing = (folder / "manifest.json").read_bytes()
            manifest = json.loads(listing)
        except (OSError, ValueError):
            raise InstallError("this is no whole bundle; make one with edgeclean bundle") from None
        if manifest["format"] != FORMAT:
            raise InstallError("this installer is from another bundle; use the bundle's own")
        if manifest["arch"] != architecture():
            raise InstallError(
                f"the bundle is for {manifest['arch']} and this system is {architecture()}; "
                f"make one with edgeclean bundle --arch {architecture()}"
            )
        for name, digest in manifest["sha256"].items():
            path = folder / name
            if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                raise InstallError(f"{name} is damaged or missing; copy the bundle again")
        self._folder, self._names = folder, list(manifest["sha256"])
        digest = hashlib.sha256(listing).hexdigest()[:8]
        self.release_name = f"{manifest['version']}-{digest}-{PYTHON_TAG}"

    def is_unpacked_in(self, release: Path) -> bool:
        return all(
            (release / name).is_file() and (release / name).read_bytes() == content
            for name, content in self._files()
        )

    def unpack(self, release: Path) -> None:
        for name, content in self._files():
            path = release / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(0o755 if name.startswith("bin/") else 0o644)

    def _files(self) -> Iterator[tuple[str, bytes]]:
        """Wheels are only unzipped, so the board needs no pip, and its Python is left alone."""
        for name in self._names:
            if not name.startswith("wheels/"):
                yield name, (self._folder / name).read_bytes()
            elif name.startswith(("wheels/any/", f"wheels/{PYTHON_TAG}/")):
                with zipfile.ZipFile(self._folder / name) as wheel:
                    for member in wheel.infolist():
                        if not member.is_dir():
                            yield f"lib/{member.filename}", wheel.read(member)


def prove(release: Path) -> None:
    """Also caches the bytecode, which the service may not write."""
    python = release / "bin/python"
    find = (
        "import importlib.util as u, sys; print(*(m for m in sys.argv[1:] if not u.find_spec(m)))"
    )
    if missing := run(python, "-c", find, *DEBIAN_PACKAGES).split():
        packages = " ".join(DEBIAN_PACKAGES[module] for module in missing)
        raise InstallError(f"the system must supply {packages}; run: sudo apt install {packages}")
    try:
        run(python, "-m", "edgeclean.deploy.selftest")
    except InstallError as error:
        raise InstallError(f"the self-test failed: {error}") from None
