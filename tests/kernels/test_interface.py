"""The C kernels are typed by their twins, so the two must have one interface."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from edgeclean.kernels import native, reference
from edgeclean.kernels.backend import Backend


def public(names):
    return {name for name in names if not name.startswith("_")}


def test_both_back_ends_have_the_same_kernels():
    assert set(native.__all__) == set(reference.__all__) == public(vars(Backend))


@pytest.mark.parametrize("name", reference.__all__)
def test_a_kernel_has_all_that_its_twin_declares(name):
    ours, twin = getattr(native, name), getattr(reference, name)
    declared = [getattr(kind, "__annotations__", {}) for kind in getattr(twin, "__mro__", ())]
    assert public(dir(twin)).union(*map(public, declared)) <= set(dir(ours))
    calls = [(getattr(ours, method), getattr(twin, method)) for method in public(dir(twin))]
    for pair in calls or [(ours, twin)]:
        first, second = (list(inspect.signature(call).parameters) for call in pair)
        assert first == second


def test_mypy_rejects_a_misspelt_kernel_or_attribute():
    pytest.importorskip("mypy")
    program = """
from edgeclean import kernels
from edgeclean.methods.base import Setup

def slips(setup: Setup) -> None:
    setup.kernels.Dwt(1, 8, "haar", 1).forward([[0.0]])
    setup.kernels.Dwtt("nonsense")
    setup.kernels.FastICA(2, 8).fit([[0.0]]).unmixxing
    kernels.Kurtosis(2, 8).updat([[0.0]])
"""
    command = [sys.executable, "-m", "mypy", "--strict", "-c", program]
    report = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    errors = [line for line in report.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 3, report.stdout
    for slip, error in zip(("Dwtt", "unmixxing", "updat"), errors, strict=True):
        assert f'no attribute "{slip}"' in error
