import csv
import errno
import os
import signal
from contextlib import closing

import numpy as np
import pytest
from helpers import CYTON, edgeclean_process, simulate, write_gui_text

import edgeclean
from edgeclean.cli import COMMANDS, main
from edgeclean.system.ports import PseudoTerminal


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "noise.bin").write_bytes(np.random.default_rng(0).bytes(5000))
    return write_gui_text(tmp_path / "in.txt", simulate(12).recorded)


def status_of(command):
    try:
        return main(command.split())
    except SystemExit as stop:
        return stop.code


def test_the_demo_lists_what_it_removed(capsys):
    assert status_of("run demo?speed=0 --seconds 10") == 0
    *zones, summary = capsys.readouterr().out.splitlines()
    assert "blink" in zones[0]
    assert summary.startswith("10.0 s, 2500 samples")


def test_live_and_offline_cleaning_agree_and_aux_stays_aligned(recording):
    assert status_of("run file:in.txt?speed=0 --to file:live.csv") == 0
    assert status_of("clean in.txt -o offline.csv") == 0
    live, offline = (
        np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1).T for n in ("live", "offline")
    )
    assert np.array_equal(np.delete(live, 1, 0), np.delete(offline, 1, 0))
    raw = edgeclean.read(recording).samples
    expected = edgeclean.clean(raw, 250, CYTON).samples
    assert np.abs(live[2:10] - expected).max() < 1e-4
    assert np.allclose(live[10], live[0] % 1000 / 1000 + 0.001)
    assert np.array_equal(live[-1].astype(int) & 1, (expected != raw).any(axis=0))


def test_clean_keeps_the_format_and_all_but_the_eeg(recording):
    assert status_of("clean in.txt -o out.txt") == 0
    before, after = (
        p.read_text().splitlines() for p in (recording, recording.with_name("out.txt"))
    )
    assert before[:300] == after[:300]
    assert [line.split(",")[9:] for line in before] == [line.split(",")[9:] for line in after]
    expected = edgeclean.clean(edgeclean.read(recording).samples, 250, CYTON).samples
    assert np.abs(edgeclean.read("out.txt").samples - expected).max() < 1e-4


def test_a_failed_clean_leaves_the_old_output_and_no_litter(recording):
    recording.write_text(recording.read_text().replace("\n99, ", "\n99, x"))
    assert status_of("clean in.txt -o noise.bin --overwrite") == 1
    assert sorted(path.name for path in recording.parent.iterdir()) == ["in.txt", "noise.bin"]
    assert recording.with_name("noise.bin").stat().st_size == 5000


def test_channel_names_stay_text_in_csv(recording):
    command = 'run demo?channels=2&speed=0 --seconds 1 --to file:out.csv --channels =1+1,a"b'
    assert status_of(command) == 0
    with recording.with_name("out.csv").open() as file:
        assert next(csv.reader(file))[2:4] == ["'=1+1", 'a"b']


def test_serial_output_is_a_line_a_sample():
    with closing(PseudoTerminal()) as terminal:
        sink = f"serial:{terminal.path}?format=lines"
        assert status_of(f"run demo?speed=0 --seconds 0.1 --to {sink}") == 0
        received = np.loadtxt(terminal.read().decode().splitlines(), delimiter=",").T
    assert np.abs(received - simulate(0.1).recorded).max() < 0.0051


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_in_good_order(number):
    with edgeclean_process("run", "demo?speed=20") as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.wait(30) == 0
        assert "samples untouched" in process.stdout.read()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run emotiv", "unknown source 'emotiv'; choose from demo"),
        ("run in.txt", "as in file:in.txt"),
        ("run /dev/missing", "as in cyton:/dev/missing"),
        ("run demo --to 127.0.0.1:12345", "as in udp://127.0.0.1:12345"),
        ("run cyton:/dev/missing", "no such port"),
        ("run cyton:in.txt", "not a serial port"),
        ("run demo?sped=2", "no option 'sped'"),
        ("run demo --method magic", "unknown method"),
        ("run demo --option delay=1", "not a method's option"),
        ("run demo --channels Fp1,Fp2", "2 names for 8 channels"),
        ("run demo --seconds -1", "not a positive number"),
        ("run demo --to udp://127.0.0.1", "not a host and port"),
        ("run demo --to serial:/dev/missing?baud=9600", "baud=115200"),
        ("run demo --to file:no/such.csv", "no folder"),
        ("clean missing.txt -o out.txt", "missing.txt: No such file"),
        ("clean noise.bin -o out.txt", "noise.bin"),
        ("clean in.txt -o noise.bin", "add --overwrite"),
        ("clean in.txt -o in.txt --overwrite", "is the input"),
        ("emulate in.txt --rate 500", "cannot send 8 channels at 500 Hz"),
        ("emulate --link in.txt", "is not a link"),
    ],
)
def test_bad_input_gets_one_line(capsys, command, message):
    assert status_of(command) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_forbidden_port_names_the_cure(capsys, monkeypatch):
    def forbidden(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:  # root, as which tests may run, is forbidden nothing
        patch.setattr(os, "open", forbidden)
        assert status_of("run cyton:/dev/missing") == 1
    assert "dialout" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_help(capsys, command):
    assert status_of(f"{command} --help") == 0
    assert f"usage: edgeclean {command}" in capsys.readouterr().out


def test_the_bare_command_prints_its_help(capsys):
    assert main([]) == 0
    assert set(COMMANDS) < set(capsys.readouterr().out.split())
