"""`pytest benchmarks` measures on one thread, and prints docs/performance.md's tables."""

import functools

import pytest
import tables
from threadpoolctl import threadpool_info, threadpool_limits

from edgeclean.cli import main
from edgeclean.profiling import machine

FIGURES = {}


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def figures():
    """Where a benchmark leaves its result, under the key that `tables` looks for."""
    return FIGURES


@pytest.fixture(scope="session")
def hour_long(tmp_path_factory):
    """Gives the path of an hour of the demo, recorded in the format with this ending."""

    @functools.cache
    def record(suffix):
        path = tmp_path_factory.mktemp("hour") / f"hour{suffix}"
        output = f"file:{path}?signal=raw"
        assert not main(
            ["run", "demo?speed=0", "--seconds", "3600", "--block", "0.2", "--to", output]
        )
        return path

    return record


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary(terminalreporter):
    yield
    here = machine.describe()
    blas = {
        f"{p['internal_api']} {p.get('architecture')}"
        for p in threadpool_info()
        if p["user_api"] == "blas"
    }
    terminalreporter.write(
        f"\nMeasured on {here.cpu}; {here.compiler}; {here.vector_path}; {here.software}; "
        f"{', '.join(sorted(blas))}.\n\n{tables.everything(FIGURES)}\n"
    )
