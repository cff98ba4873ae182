"""Scratch folders that stand for a board's root, and bundles to put in them."""

import gzip
import io
import shlex
import subprocess
import sys
import tarfile
import time
from pathlib import Path

from edgeclean.deploy import bundle

HERE = Path(__file__).parent
PROJECT = HERE.parents[1]
DEMO = 'source = "demo"\n'
WILL_NOT_START = DEMO + 'channels = ["Fp1"]\n'  # fails only once the source is there
WILL_NOT_LAST = DEMO + "seconds = 0.3\n"
# The real one, not that of a virtual environment with edgeclean and NumPy in it.
BARE_PYTHON = [Path(sys.executable).resolve(), "-S"]


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def script(path, *command, ending='"$@"'):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.write_text(f"#!/bin/sh\nexec {shlex.join(map(str, command))} {ending}\n")
    path.chmod(0o755)


def wait_for(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def files_of(packed):
    with tarfile.open(fileobj=io.BytesIO(gzip.decompress(packed.content))) as archive:
        return {item.name.partition("/")[2]: archive.extractfile(item).read() for item in archive}


def altered(packed, changes):
    """A whole bundle with these files changed, which makes it another release."""
    files = files_of(packed)
    del files["manifest.json"]
    return bundle.pack(packed.arch, files | changes)


class ScratchBoard:
    def __init__(self, root, python=(sys.executable,)):
        self.root, self.home = root, root / "opt/edgeclean"
        self.config = root / "etc/edgeclean/gateway.toml"
        for folder in ("opt", "etc", "var/tmp"):
            (root / folder).mkdir(parents=True, exist_ok=True)
        programs = root / "usr/bin"
        script(programs / "python3", *python)
        script(programs / "systemctl", *BARE_PYTHON, HERE / "systemctl.py", root)
        script(programs / "systemd-sysusers", "systemd-sysusers", f"--root={root}")
        script(programs / "journalctl", "tail", "-n1", root / "journal", ending="")

    def install(self, packed, *options, config=None):
        """Runs the installer alone. Gives its status and its line."""
        folder = self.root / "upload"
        run("rm", "-rf", folder)
        folder.mkdir()
        subprocess.run(["tar", "-xzm", "-C", folder], input=packed.content, check=True)
        if config is not None:
            (folder / "given.toml").write_text(config)
            options = ("--config", folder / "given.toml", *options)
        return self.installer(folder / bundle.FOLDER, *options)

    def installer(self, folder, *options):
        command = [self.root / "usr/bin/python3", folder / "install.py", "--root", self.root]
        result = subprocess.run([*command, "--watch=0", *options], capture_output=True, text=True)
        assert "Traceback" not in result.stderr, result.stderr
        return result.returncode, result.stdout.strip()

    def release(self):
        return (self.home / "current").readlink().name

    def process(self):
        """The gateway's number, or 0."""
        shown = run(self.root / "usr/bin/systemctl", "show", "-", "edgeclean.service")
        return int(shown.split()[0].removeprefix("MainPID="))

    def state(self):
        """All that a refused install must leave alone."""
        releases = sorted(path.name for path in self.home.glob("releases/*"))
        return self.release(), releases, self.config.read_text(), self.process()

    def stop(self):
        run(self.root / "usr/bin/systemctl", "stop", "edgeclean.service")
