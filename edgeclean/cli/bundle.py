"""edgeclean bundle, and what deploy and flash share with it"""

import argparse
import functools
import logging
from collections.abc import Callable
from pathlib import Path

from edgeclean.deploy import bundle, targets, tools
from edgeclean.gateway import config

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "on the board:\n  tar -xzf FILE\n  sudo python3 edgeclean-bundle/install.py"
    parser.add_argument(
        "--arch", choices=targets.TARGETS, help="the board's system (this machine's)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="the .tar.gz to write"
    )


def execute(arguments: argparse.Namespace) -> None:
    tools.check_replaceable(arguments.output)
    made = _build(arguments.arch or targets.host_arch())
    bundle.save(made, arguments.output)
    print(f"wrote {arguments.output} for {made.arch}, {len(made.content) / 1e6:.1f} MB")
    warn_of_system_packages(made.arch)


def warn_of_system_packages(arch: str) -> None:
    if not targets.look_up(arch).has_numpy_wheels:
        log.warning("an %s board needs: sudo apt install python3-numpy python3-pywt", arch)


def add_payload_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="the gateway's settings")
    parser.add_argument(
        "--bundle",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="use this instead of building one; repeat it for other architectures",
    )


def checked_config(arguments: argparse.Namespace) -> bytes | None:
    path: Path | None = arguments.config
    if path is None:
        return None
    config.load(path).check()
    return path.read_bytes()


def bundle_supplier(arguments: argparse.Namespace) -> Callable[[str], bundle.Bundle]:
    """A function from an architecture to its bundle: one that was given, or else a new one."""
    given = {found.arch: found for found in map(bundle.load, arguments.bundle)}
    if len(given) < len(arguments.bundle):
        raise ValueError("two bundles are for the same architecture; give one of them")

    def choose(arch: str) -> bundle.Bundle:
        targets.look_up(arch)
        if arch not in given:
            raise ValueError(
                f"the bundle is for {' and '.join(given)}, and the system is {arch}; "
                f"make one with edgeclean bundle --arch {arch}"
            )
        return given[arch]

    return choose if given else functools.cache(_build)


def _build(arch: str) -> bundle.Bundle:
    log.info("building the %s bundle", arch)
    return bundle.build(arch)
