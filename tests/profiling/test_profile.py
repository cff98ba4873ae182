import json
import types

import numpy as np
import pytest
from helpers import simulate, write_gui_text

from edgeclean import kernels
from edgeclean.cli import main
from edgeclean.deploy import selftest
from edgeclean.kernels import native
from edgeclean.kernels.backend import Backend
from edgeclean.kernels.common import compiler
from edgeclean.methods import METHODS
from edgeclean.profiling import machine, measure, saved, workloads

QUICK = ["profile", "--seconds", "6", "--method", "dwt-zone"]


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Every timed call takes `step_s`."""
    clock = types.SimpleNamespace(now_s=0.0, step_s=0.002)

    def read():
        clock.now_s += clock.step_s
        return clock.now_s

    monkeypatch.setattr(measure, "time", types.SimpleNamespace(perf_counter=read))
    return clock


@pytest.fixture
def one_kernel(monkeypatch):
    monkeypatch.setattr(workloads, "KERNELS", {"DWT": workloads.KERNELS["DWT"]})


def row_of(name, printed):
    return next(line for line in printed.splitlines() if line.startswith(name)).split()


def test_every_kernel_and_method_is_measured_and_saved(tmp_path, capsys):
    assert main(["profile", "--seconds", "4", "--json", str(tmp_path / "p.json")]) == 0
    profile, printed = saved.load(tmp_path / "p.json"), capsys.readouterr().out
    assert [row.name for row in profile.kernels] == list(workloads.KERNELS)
    assert [row.name for row in profile.methods] == list(METHODS)
    assert f"{compiler()}; {kernels.vector_path()}" in printed
    assert row_of("scica", printed)[1:7] == ["2.0", "ms", "2.0", "ms", "5.000", "%"]
    assert 0 < profile.kernels[0].difference < 1e-4
    assert profile.kernels[0].memory_bytes > 2 * workloads.mixture().nbytes  # the C's own arrays


def test_a_saved_profile_is_set_beside_this_one(one_kernel, clock, tmp_path, capsys):
    path = str(tmp_path / "desktop.json")
    assert main([*QUICK, "--json", path]) == 0
    capsys.readouterr()
    clock.step_s *= 7
    assert main([*QUICK, "--seconds", "3", "--against", path, "--json", path]) == 0
    printed = capsys.readouterr().out
    assert row_of("DWT", printed)[-3:] == row_of("dwt-zone", printed)[-3:] == ["2.0", "ms", "7.0x"]
    assert "(there, from 6 s of simulated EEG" in printed


def test_a_method_that_cannot_keep_up_fails(one_kernel, clock, capsys):
    clock.step_s = 1.01 * measure.BLOCK_S
    assert main(QUICK) == 1
    assert "FAIL dwt-zone cannot keep up" in capsys.readouterr().out


@pytest.mark.parametrize("factor", [1.1, np.nan])
def test_a_wrong_native_result_fails(one_kernel, monkeypatch, tmp_path, capsys, factor):
    class Wrong(kernels.Dwt):
        def inverse(self, bands):
            return factor * super().inverse(bands)

    monkeypatch.setattr(native, "Dwt", Wrong)
    assert main([*QUICK, "--json", str(tmp_path / "p.json")]) == 1
    printed, profile = capsys.readouterr().out, saved.load(tmp_path / "p.json")
    assert "FAIL DWT is out of tolerance" in printed
    assert "FAIL dwt-zone is out of tolerance" in printed
    assert profile.kernels[0].difference == pytest.approx(0.1 if factor > 0 else 1, rel=0.01)


def test_a_recording_is_cut_and_what_cannot_run_on_it_is_left_out(one_kernel, tmp_path, caplog):
    source = write_gui_text(tmp_path / "a.txt", simulate(9, channels=["Fp1"]).recorded)
    flags = ["--seconds", "4", "--channels", "Fp1", "--json", str(tmp_path / "p.json")]
    assert main(["profile", str(source), *flags]) == 0
    profile = saved.load(tmp_path / "p.json")
    assert profile.signal == "4 s of 'a.txt', 1 x 250 Hz"
    assert [row.name for row in profile.methods] == ["adaptive", "dwt-zone", "swt-sure", "none"]
    assert "scica is left out: ICA cannot separate a single channel" in caplog.text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--seconds", "nan"], "seconds must be from 3"),
        (["--rate", "500"], "name its file"),
        (["short.txt"], "lasts under 3 s"),
        (["--json", "short.txt"], "is not a profile"),
        (["--json", "no/p.json"], "no folder"),
        (["--against", "short.txt"], "not a saved profile"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    content = write_gui_text(tmp_path / "short.txt", np.ones((2, 100))).read_bytes()
    assert main(["profile", *flags]) == 1
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out
    assert (tmp_path / "short.txt").read_bytes() == content


ROW = {"name": "SWT", "time_s": 1, "worst_s": 2.5, "real_time_share": 0.25, "memory_bytes": 9}
ROW |= {"difference": 0, "within_tolerance": True, "added_later": None}
VERSION_1 = {"format": "edgeclean profile", "version": 1, "signal": "", "kernels": [ROW]}
VERSION_1 |= {
    "machine": {"cpu": "a", "compiler": "b", "vector_path": "neon", "software": "c"},
    "methods": [],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_is_read(tmp_path, encoding):
    (path := tmp_path / "p.json").write_text(json.dumps(VERSION_1), encoding)
    assert saved.load(path).kernels == [saved.Row("SWT", 1, 2.5, 0.25, 9, 0, True)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2.*upgrade"),
        ({"format": "other", "version": 2}, "not a saved profile"),
        ({"signal": "\x1b[2J"}, "not a saved profile"),
        ({"methods": None}, "not a saved profile"),
        *(({"kernels": [ROW | {"time_s": t}]}, "not a saved") for t in ("1", -1, np.nan, 10**400)),
    ],
)
def test_a_damaged_or_newer_profile_is_refused(tmp_path, change, message):
    (path := tmp_path / "p.json").write_text(json.dumps(VERSION_1 | change))
    with pytest.raises(ValueError, match=message):
        saved.load(path)


def test_a_raspberry_pi_is_named_with_its_core(tmp_path, monkeypatch):
    for name, text in {
        "CPU_INFO": "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd08\n",
        "BOARD_MODEL": "Raspberry Pi 4 Model B Rev 1.4\0",
    }.items():
        (tmp_path / name).write_text(text)
        monkeypatch.setattr(machine, name, tmp_path / name)
    assert machine.describe().cpu.startswith("Raspberry Pi 4 Model B Rev 1.4, Cortex-A72, ")


def test_the_workloads_use_every_kernel():
    used = set()

    class Watched:
        def __getattr__(self, name):
            used.add(name)
            return getattr(native, name)

    for workload in workloads.KERNELS.values():
        workload.prepare(Watched(), workloads.mixture())()
    members = {name for name, member in vars(Backend).items() if isinstance(member, property)}
    assert members - used == {"AdaptiveFilter"}  # which is profiled as a method


def test_the_self_test_passes_and_catches_a_wrong_kernel(monkeypatch, capsys):
    selftest.main()
    assert capsys.readouterr().out.startswith("passed")
    monkeypatch.setattr(native, "slope", lambda x, half, right=native.slope: 1.01 * right(x, half))
    with pytest.raises(SystemExit, match="shaping of an epoch is off"):
        selftest.main()
