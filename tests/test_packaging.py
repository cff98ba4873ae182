"""An sdist builds a wheel that runs outside the checkout, on the oldest NumPy supported."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from edgeclean.deploy.wheel import sources

ROOT = Path(__file__).parents[1]


@pytest.mark.packaging
def test_the_installed_package_runs_the_demo(tmp_path):
    def run(*command):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    leftovers = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "*.so")
    shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)
    run(sys.executable, "-m", "build", "--outdir", "dist", "source")
    (wheel,) = tmp_path.glob("dist/*-cp311-abi3-*.whl")
    run(sys.executable, "-m", "venv", "fresh")
    oldest = ["numpy==1.24.*"] if sys.version_info < (3, 12) else []
    run("fresh/bin/pip", "install", wheel, *oldest)
    assert "blink" in run("fresh/bin/edgeclean", "run", "demo?speed=0", "--seconds", "10")
    # What `edgeclean bundle` reads must be the checkout's, to the byte.
    listing = "from edgeclean.deploy import wheel; print(sorted(wheel.sources().items()))"
    assert run("fresh/bin/python", "-Ic", listing) == f"{sorted(sources().items())}\n"
