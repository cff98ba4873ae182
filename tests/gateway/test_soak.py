import subprocess
import sys
from pathlib import Path


def test_minutes_of_every_fault_leave_each_sample_accounted_for():
    script = Path(__file__).parents[2] / "benchmarks/soak.py"
    command = [sys.executable, script, "--hours", "0.07", "--fault-every", "1", "--block", "0.1"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "disk accounts for every sample" in result.stdout
