"""This checkout beside an earlier release, each in processes of its own and taking turns."""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import plan
import pytest

from edgeclean.profiling.workloads import CHANNELS, RATE_HZ

HERE = Path(__file__).resolve().parent
FOLDERS = {"now": HERE.parent, "earlier": HERE.parent / "build" / plan.EARLIER_RELEASE}
TURNS = 8

pytestmark = pytest.mark.skipif(not FOLDERS["earlier"].exists(), reason="make bench builds it")


def python(release, *arguments):
    variables = os.environ | {"PYTHONPATH": str(FOLDERS[release]), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", *arguments]
    return subprocess.run(command, env=variables, check=True, capture_output=True).stdout


def test_methods(figures, tmp_path):
    warm_up, measured = (part.recorded for part in plan.signal())
    signal, channels, blocks = tmp_path / "x.npz", plan.ELECTRODES[:CHANNELS], plan.blocks(measured)
    np.savez(signal, rate_hz=RATE_HZ, channels=channels, warm_up=warm_up, blocks=blocks)
    rounds = {(release, method): [] for release in FOLDERS for method in plan.CLEANING}
    for release in [*FOLDERS] * TURNS:
        report = json.loads(python(release, HERE / "block_times.py", signal, *plan.CLEANING))
        assert Path(report["package"]).parents[1] == FOLDERS[release]
        for method, times_s in report["times_s"].items():
            rounds[release, method] += times_s
    for key, times_s in rounds.items():
        blocks_s = np.median(times_s, axis=0)
        figures[key] = blocks_s.sum() / plan.MEASURED_S, blocks_s.max()


def test_cleaning_an_hour(figures, hour_long, tmp_path):
    def processor_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times_s = {release: [] for release in FOLDERS}
    for release in [*FOLDERS] * 3:
        before_s, output = processor_s(), tmp_path / "cleaned.txt"
        python(release, "-m", "edgeclean", "clean", hour_long(".txt"), "-o", output)
        times_s[release].append(processor_s() - before_s)
        output.unlink()
    figures |= {(name, "an hour of the GUI's text"): [np.median(s)] for name, s in times_s.items()}
