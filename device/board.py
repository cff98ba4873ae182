"""The board's files and its service. Every path, those of systemd's programs too, is under root."""

from __future__ import annotations

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from release import InstallError, run

UNIT = "edgeclean.service"
SYSTEM_FILES = {
    UNIT: f"etc/systemd/system/{UNIT}",
    "70-edgeclean.rules": "etc/udev/rules.d/70-edgeclean.rules",
    "sysusers.conf": "etc/sysusers.d/edgeclean.conf",
}


class Board:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.home = root / "opt/edgeclean"
        self.releases = self.home / "releases"
        self.config = root / "etc/edgeclean/gateway.toml"
        self.previous_config = root / "etc/edgeclean/gateway.toml.previous"

    def release(self, link: str) -> Path | None:
        """Where `current` or `previous` points."""
        path = self.home / link
        return self.releases / path.readlink().name if path.exists() else None

    def point(self, link: str, release: Path) -> None:
        _link(self.home / link, Path("releases", release.name))

    def has_system_files_of(self, release: Path) -> bool:
        return all(
            read(self.root / place) == read(release / name) for name, place in SYSTEM_FILES.items()
        )

    def start(self, release: Path, config: bytes) -> None:
        """Makes this the release that runs, now and after a boot."""
        for name, place in SYSTEM_FILES.items():
            write(self.root / place, (release / name).read_bytes())
        self._call("systemd-sysusers", "edgeclean.conf")
        with suppress(InstallError, OSError):  # without udev, the port only answers more slowly
            self._call("udevadm", "control", "--reload")
            self._call("udevadm", "trigger", "--subsystem-match=usb-serial")
        write(self.config, config)
        self.point("current", release)
        command = Path("../../../opt/edgeclean/current/bin/edgeclean")
        _link(self.root / "usr/local/bin/edgeclean", command)
        self._call("systemctl", "daemon-reload")
        self._call("systemctl", "enable", UNIT)
        os.sync()
        try:
            self._call("systemctl", "restart", UNIT)  # returns once the gateway reports ready
        except InstallError:
            raise InstallError(f"the gateway did not start ({self._last_words()})") from None

    def watch(self, seconds: float) -> None:
        """Raises unless one process stays up for this long."""
        process = self._service()["MainPID"]
        time.sleep(seconds)
        if not self.is_running() or self._service()["MainPID"] != process:
            raise InstallError(f"the gateway did not stay up ({self._last_words()})")

    def is_running(self) -> bool:
        return self._service()["ActiveState"] == "active"

    def status(self) -> str:
        return self._service()["StatusText"]

    def prune(self) -> None:
        for release in self.releases.iterdir():
            if release not in (self.release("current"), self.release("previous")):
                shutil.rmtree(release)

    def _service(self) -> dict[str, str]:
        text = self._call("systemctl", "show", "--property=ActiveState,MainPID,StatusText", UNIT)
        return dict(line.split("=", 1) for line in text.splitlines())

    def _last_words(self) -> str:
        with suppress(InstallError, OSError):
            own = ["--identifier=edgeclean", "--priority=err", "--since=-2min"]
            if line := self._call("journalctl", *own, "--lines=1", "--output=cat", "-q").strip():
                return line
        return "see journalctl -u edgeclean"

    def _call(self, program: str, *arguments: str) -> str:
        return run(self.root / "usr/bin" / program, *arguments)


def read(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def write(path: Path, content: bytes) -> None:
    """A power cut leaves the old content or the new."""
    if read(path) != content:
        draft = _draft(path)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _link(path: Path, target: Path) -> None:
    draft = _draft(path)
    draft.symlink_to(target)
    draft.replace(path)


def _draft(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    return draft
