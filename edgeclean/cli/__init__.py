"""The command line: arguments and messages only. A command is a module, and a row here."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import edgeclean
from edgeclean.cli import console
from edgeclean.core.errors import explain

COMMANDS = {
    "run": "clean a live stream and forward it",
    "clean": "clean a recording",
    "compare": "run every method on a recording, and report them side by side",
    "emulate": "play a recording as a Cyton on a pseudo-terminal",
    "doctor": "check ports, permissions, speed and extras",
    "profile": "time each kernel and method, and check it against the reference",
    "bundle": "pack all that a board needs into one file",
    "deploy": "install or upgrade boards over ssh",
    "flash": "make a Raspberry Pi OS image install the gateway on first boot",
}
LINUX_ONLY = {"win32": ("bundle", "deploy", "flash"), "darwin": ("flash",)}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    parser = Parser(prog="edgeclean", description=edgeclean.__doc__)
    parser.add_argument("--version", action="version", version=f"edgeclean {edgeclean.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name in argv[:1] and name in LINUX_ONLY.get(sys.platform, ()):
            parser.exit(1, f"edgeclean: {name} needs Linux; run it there\n")
        if name in argv[:1]:  # the others stay unimported, for a quick start
            module = importlib.import_module(f"edgeclean.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(execute=module.execute)
    if not argv:
        parser.print_help()
        return 0
    arguments = parser.parse_args(argv)
    logging.basicConfig(handlers=[console.LogHandler()], level=logging.INFO)
    try:
        return int(arguments.execute(arguments) or 0)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `edgeclean run demo | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting complains
        return 141
    except Exception as error:
        if os.environ.get("EDGECLEAN_DEBUG"):
            raise
        print(console.prefix(logging.ERROR) + explain(error), file=sys.stderr)
        return 1
