"""Installs the bundle that this file came in, beside the running release, and switches to it.

It prints one line, whose first word is the outcome. The exit status is 1 on failure.
"""

from __future__ import annotations

import argparse
import fcntl
import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

from board import Board, read, write
from release import Bundle, InstallError, prove, run

HERE = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)


def install(board: Board, config_file: Path | None, watch_s: float, dry_run: bool) -> str:
    bundle = Bundle(HERE)
    release = board.releases / bundle.release_name
    if config_file is None:
        config_file = board.config if board.config.exists() else HERE / "gateway.toml"
    config = config_file.read_bytes()
    if bundle.is_unpacked_in(release):
        if is_live(board, release, config):
            return f"unchanged {describe(board)}"
        check(release, config_file)
    else:
        staging = board.releases / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        try:
            bundle.unpack(staging)
            check(staging, config_file)
            if not dry_run:
                shutil.rmtree(release, ignore_errors=True)  # a damaged copy
                os.sync()
                staging.rename(release)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            with suppress(OSError):  # they go only if empty
                board.releases.rmdir()
                board.home.rmdir()
    if dry_run:
        return f"would install {plan(board, release, config)}"
    switch(board, release, config, watch_s)
    return f"installed {describe(board)}"


def roll_back(board: Board, watch_s: float, dry_run: bool) -> str:
    release = board.release("previous")
    if release is None:
        raise InstallError("there is no earlier install to return to")
    config = (
        board.previous_config if board.previous_config.exists() else board.config
    ).read_bytes()
    if dry_run:
        return f"would restore {plan(board, release, config)}"
    switch(board, release, config, watch_s)
    return f"restored {describe(board)}"


def is_live(board: Board, release: Path, config: bytes) -> bool:
    return (
        (board.release("current"), read(board.config)) == (release, config)
        and board.has_system_files_of(release)
        and board.is_running()
    )


def check(release: Path, config_file: Path) -> None:
    prove(release)
    run(release / "bin/edgeclean", "run", "--check-anywhere", "--config", config_file.resolve())


def switch(board: Board, release: Path, config: bytes, watch_s: float) -> None:
    old_release, old_config = board.release("current"), read(board.config)
    # If the connection has been cut, this raises. After it, nothing needs the connection.
    print(f"switching to {release.name}", file=sys.stderr, flush=True)
    try:
        board.start(release, config)
        board.watch(watch_s)
    except (InstallError, OSError, KeyboardInterrupt) as error:
        cause = str(error) or "interrupted"
        if old_release is None:
            raise InstallError(f"{cause}; there is no earlier install to return to") from None
        try:
            board.start(old_release, old_config or config)
        except InstallError as second:
            raise InstallError(f"{cause}; back on {old_release.name}, {second}") from None
        board.prune()
        raise InstallError(f"{cause}; {old_release.name} is running again") from None
    if old_release and (old_release, old_config) != (release, config):
        if old_config in (None, config):
            board.previous_config.unlink(missing_ok=True)
        else:
            write(board.previous_config, old_config or b"")
        board.point("previous", old_release)
    board.prune()


def plan(board: Board, release: Path, config: bytes) -> str:
    current = board.release("current")
    settings = "the same" if read(board.config) == config else "a new"
    return f"{release.name} over {current.name if current else 'nothing'}, with {settings} config"


def describe(board: Board) -> str:
    current = board.release("current")
    if current is None:
        raise InstallError("edgeclean is not installed")
    if not board.is_running():
        raise InstallError(f"{current.name} is not running; see journalctl -u edgeclean")
    return f"{current.name}: {board.status()}"


def perform(arguments: argparse.Namespace) -> str:
    board = Board(arguments.root.resolve())
    if sys.version_info < OLDEST_PYTHON:
        raise InstallError("Python is older than 3.11; use Raspberry Pi OS bookworm or later")
    if not (board.root / "usr/bin/systemctl").exists():
        raise InstallError(f"there is no systemd in {board.root}; use Raspberry Pi OS or Debian")
    if arguments.status:
        return f"running {describe(board)}"
    os.umask(0o022)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    lock = os.open(board.root / "opt", os.O_RDONLY)  # held until the process ends
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InstallError("another install is under way; try again when it ends") from None
    if arguments.rollback:
        return roll_back(board, arguments.watch, arguments.dry_run)
    return install(board, arguments.config, arguments.watch, arguments.dry_run)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--config", type=Path, metavar="FILE", help="replaces the board's")
    action.add_argument("--rollback", action="store_true", help="undo the last change")
    action.add_argument("--status", action="store_true", help="say what is running")
    parser.add_argument("--dry-run", action="store_true", help="check, and change nothing")
    parser.add_argument(
        "--watch", type=float, default=5, metavar="S", help="how long it must stay up (5)"
    )
    parser.add_argument(
        "--root", type=Path, default=Path("/"), metavar="DIR", help="stands for /, in a rehearsal"
    )
    arguments = parser.parse_args()
    if not 0 <= arguments.watch <= 3600:
        parser.error("--watch must be from 0 to 3600 seconds")
    try:
        print(perform(arguments))
    except PermissionError as error:
        print(f"failed: {error.filename}: {error.strerror}; run the installer with sudo")
    except (InstallError, OSError) as error:
        print(f"failed: {error}")
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main())
