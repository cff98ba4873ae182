"""Drives the installer on a board, through the user's own ssh."""

import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from edgeclean.deploy.bundle import Bundle, tar
from edgeclean.deploy.sources import DEVICE

# ssh would take a leading dash for an option, and may hand the name to a ProxyCommand's shell.
HOST = re.compile(r"\w[\w.@:/%+\[\]-]*", re.ASCII)
SSH_FAILED = 255


@dataclass(frozen=True)
class Remote:
    """Each method raises OSError with the board's reason, or gives the installer's line."""

    host: str
    ssh_config: Path | None = None
    may_prompt: bool = False
    root: str = "/"
    sudo_password: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not HOST.fullmatch(self.host):
            raise ValueError(f"{self.host!r} is no host; write NAME, USER@NAME or ssh://NAME:PORT")
        if not shutil.which("ssh"):
            raise FileNotFoundError("ssh is not installed; install it (Debian: openssh-client)")

    def arch(self) -> str:
        python = f"{self.root.rstrip('/')}/usr/bin/python3"
        return self._run([python, "-c", (DEVICE / "architecture.py").read_text()], b"")

    def install(self, bundle: Bundle, config: bytes | None, options: Sequence[str]) -> str:
        files = {"bundle.tar.gz": bundle.content}
        if config is not None:
            files["gateway.toml"] = config
        return self.ask("install", options, tar(files))

    def ask(self, action: str, options: Sequence[str], payload: bytes = b"") -> str:
        script = (DEVICE / "receive.sh").read_text()
        command = ["sh", "-c", script, "edgeclean", self.root, action, *options]
        return self._run(command, f"{self.sudo_password}\n".encode() + payload)

    def _run(self, command: Sequence[str], sent: bytes) -> str:
        ssh = ["ssh", "-T", "-oConnectTimeout=20", "-oServerAliveInterval=15"]
        if self.ssh_config:
            ssh += ["-F", str(self.ssh_config)]
        if not self.may_prompt:
            ssh.append("-oBatchMode=yes")
        result = subprocess.run(
            [*ssh, "--", self.host, shlex.join(command)], input=sent, capture_output=True
        )
        said, complaint = _last_line(result.stdout), _last_line(result.stderr)
        if result.returncode == 0:
            return said
        if said.startswith("failed: "):
            raise OSError(said.removeprefix("failed: "))
        if result.returncode == SSH_FAILED or result.returncode < 0:
            cause = complaint.rstrip(".") or "the connection was cut"
            raise ConnectionError(f"{cause}; check that `ssh {self.host}` works")
        raise OSError(complaint or f"the installer ended with {result.returncode}")


def _last_line(output: bytes) -> str:
    """The last, since a login script may print before it."""
    line = output.decode(errors="replace").strip().rpartition("\n")[2]
    return "".join(filter(str.isprintable, line))
