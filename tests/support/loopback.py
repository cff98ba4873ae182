"""Runs a test where its multicast cannot leave the machine. LSL runs nowhere else.

    @loopback_only
    def test_something(tmp_path):
        import pylsl  # inside the body, which runs only in the namespace

Fixtures and parameters work as usual, but fixtures are set up outside the namespace too, so they
must not touch LSL. Processes that the body starts share its namespace. Each test costs a start of
pytest, so prefer a few long ones.
"""

import functools
import os
import subprocess
import sys
from pathlib import Path

import pytest

INSIDE = "EDGECLEAN_TEST_IN_LOOPBACK"
SET_UP = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"'
ENTER = ["unshare", "--map-root-user", "--net", "sh", "-c", SET_UP, "sh"]
TIMEOUT_S = 180


def loopback_only(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        if os.environ.get(INSIDE):
            assert _interfaces_up() == ["lo"]
            test(*arguments, **fixtures)
        else:
            _run_again_inside(os.environ["PYTEST_CURRENT_TEST"].removesuffix(" (call)"))

    return run


def _interfaces_up():
    listing = subprocess.check_output(["ip", "-brief", "link", "show", "up"], text=True)
    return [line.split()[0] for line in listing.splitlines() if line.strip()]


def _run_again_inside(node_id):
    options = {
        "env": os.environ | {INSIDE: "1", "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"},
        "cwd": Path(__file__).parents[2],
        "capture_output": True,
        "text": True,
        "timeout": TIMEOUT_S,
    }
    try:
        subprocess.run([*ENTER, "true"], check=True, **options)
    except (OSError, subprocess.CalledProcessError):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs unshare --net, and ip")
    again = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", node_id]
    child = subprocess.run([*ENTER, *again], **options)
    if child.returncode:
        pytest.fail(child.stdout + child.stderr, pytrace=False)
    if "1 passed" not in child.stdout:
        pytest.skip(child.stdout)
