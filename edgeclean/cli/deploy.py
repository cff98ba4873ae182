"""edgeclean deploy"""

import argparse
import getpass
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

from edgeclean.cli import bundle, common
from edgeclean.core.errors import explain
from edgeclean.deploy.remote import Remote

log = logging.getLogger(__name__)

T = TypeVar("T")
BOARDS_AT_ONCE = 8
EXAMPLES = """examples:
  edgeclean deploy pi@lab1.local pi@lab2.local --config gateway.toml
  edgeclean deploy pi@lab1.local --status

A board keeps its configuration unless given one. The status is 1 if any board fails."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("hosts", nargs="+", metavar="HOST", help="as you would give it to ssh")
    bundle.add_payload_arguments(parser)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--rollback", action="store_true", help="undo the last change")
    action.add_argument("--status", action="store_true", help="say what is running")
    parser.add_argument("--dry-run", action="store_true", help="check, and change nothing")
    parser.add_argument(
        "--watch", type=common.positive, metavar="S", help="how long the gateway must stay up (5)"
    )
    parser.add_argument(
        "--ask-sudo-password", action="store_true", help="ask once, and use it on every board"
    )
    parser.add_argument("--ssh-config", type=Path, metavar="FILE", help="as ssh -F")
    parser.add_argument(
        "--root", default="/", metavar="DIR", help="stands for / on the board, in a rehearsal"
    )


def execute(arguments: argparse.Namespace) -> int:
    action = "status" if arguments.status else "rollback" if arguments.rollback else "install"
    if action != "install" and (arguments.config or arguments.bundle):
        raise ValueError(f"--{action} installs nothing; leave out --config and --bundle")
    config, bundle_for = bundle.checked_config(arguments), bundle.bundle_supplier(arguments)
    hosts = list(dict.fromkeys(arguments.hosts))
    password = getpass.getpass("sudo password: ") if arguments.ask_sudo_password else ""
    alone = len(hosts) == 1  # the questions of several ssh processes would tangle
    remotes = [
        Remote(host, arguments.ssh_config, alone, arguments.root, password) for host in hosts
    ]
    options = ["--dry-run"] if arguments.dry_run else []
    if arguments.watch:
        options.append(f"--watch={arguments.watch}")
    failures: dict[Remote, str] = {}

    def on_each(step: Callable[[Remote], T], at_once: int = BOARDS_AT_ONCE) -> dict[Remote, T]:
        """What the step gives on each board that has not failed."""
        with ThreadPoolExecutor(at_once) as pool:
            jobs = {
                remote: pool.submit(step, remote) for remote in remotes if remote not in failures
            }
            try:
                wait(jobs.values())
            finally:
                pool.shutdown(cancel_futures=True)  # after Ctrl-C, no further board is touched
        for remote, job in jobs.items():
            if isinstance(error := job.exception(), OSError | ValueError | ImportError):
                failures[remote] = f"failed: {explain(error)}"
        return {remote: job.result() for remote, job in jobs.items() if remote not in failures}

    if action == "install":
        arches = on_each(Remote.arch)
        bundles = on_each(lambda remote: bundle_for(arches[remote]), at_once=1)
        if bundles:
            log.info("sending to %s", ", ".join(remote.host for remote in bundles))
        lines = on_each(lambda remote: remote.install(bundles[remote], config, options))
    else:
        lines = on_each(lambda remote: remote.ask(action, options))
    for remote in remotes:
        print(f"{remote.host:<{max(map(len, hosts))}}  {(lines | failures)[remote]}")
    return int(bool(failures))
