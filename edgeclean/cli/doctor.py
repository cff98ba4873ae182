"""edgeclean doctor"""

import argparse

from edgeclean.gateway.checkup import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It opens no port and changes nothing. The status is 1 if a check fails."
    parser.add_argument(
        "ports", nargs="*", metavar="PORT", help="to check beside the dongles found"
    )


def execute(arguments: argparse.Namespace) -> int:
    failed = False
    for finding in examine(arguments.ports):
        print(f"{finding.verdict:<5} {finding.text}")
        if finding.cure:
            print(f"      fix: {finding.cure}")
        failed |= finding.verdict == "FAIL"
    return int(failed)
