"""Signals, systemd, the journal and the status line."""

import logging
import os
import re
import select
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import SteppedClock, edgeclean_process
from streams import datagrams_at, gateway_for, ramp, udp_receiver

from edgeclean import FrameDecoder
from edgeclean.cli import common, console, main
from edgeclean.gateway.service import Service
from edgeclean.sources import SOURCES
from edgeclean.sources.base import Source

BRIEF_RUN = [sys.executable, "-m", "edgeclean", "run", "demo", "--method=none", "--seconds=0.7"]


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path, monkeypatch):
    """Stands in for systemd."""
    name = f"@edgeclean-test-{os.getpid()}" if request.param == "abstract" else f"{tmp_path}/n"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        listener.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", name)
        monkeypatch.setenv("WATCHDOG_USEC", "1000000")
        monkeypatch.delenv("WATCHDOG_PID", raising=False)
        yield listener


class AbsentHeadset(Source):
    def __init__(self, target, clock):
        self.clock = clock

    def start(self):
        self.clock.sleep(0.01)
        signal.raise_signal(signal.SIGTERM)
        try:
            self.clock.sleep(60)
        except Exception:
            pytest.fail("a source's retries would swallow the stop")

    def read(self, samples):
        pytest.fail("it never started")


def test_a_gateway_that_waits_for_its_headset_is_ready_and_can_be_stopped(manager, monkeypatch):
    monkeypatch.setitem(SOURCES, "absent", f"{__name__}:AbsentHeadset")
    assert main(["run", "absent"]) == 0
    assert manager.recv(999) == b"READY=1\nWATCHDOG=1\nSTATUS=0:00:00 | waiting for the source"


def test_a_service_waits_for_a_dongle_that_is_not_plugged_in(manager, tmp_path):
    with edgeclean_process("run", f"cyton:{tmp_path}/dongle") as process:
        assert manager.recv(999).startswith(b"READY=1")
        assert manager.recv(999).startswith(b"WATCHDOG=1")
        process.terminate()
        assert process.wait(30) == 0
        assert len(process.stderr.readlines()) == 1


def test_bad_settings_are_never_reported_ready(manager):
    assert main(["run", "demo", "--notch", "200"]) == 1
    assert datagrams_at(manager) == []


def test_the_watchdog_is_fed_through_a_long_wait(manager):
    fed_s = []
    clock = SteppedClock(lambda: fed_s.extend(clock.seconds for _ in datagrams_at(manager)))
    Service(clock).sleep(60)
    assert clock.seconds == pytest.approx(60)
    assert 0.3 < np.diff(fed_s).min() <= np.diff([0, *fed_s, 60]).max() <= 0.5


def test_another_process_s_watchdog_is_left_alone(manager, monkeypatch):
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid() + 1))
    Service(SteppedClock()).sleep(1)
    assert b"WATCHDOG" not in b"".join(datagrams_at(manager))


def test_a_manager_that_does_not_listen_stalls_nothing(manager):
    clock = SteppedClock()
    blocks = (clock.sleep(1) or ramp(first, 10) for first in range(0, 10_000, 10))
    gateway, _ = gateway_for(blocks, clock)
    gateway.run()
    assert gateway.health().samples == 10_000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_flushes_every_output(tmp_path, number):
    with udp_receiver() as (receiver, name):
        outputs = ["--to", f"{name}?format=frames", "--to", f"file:{tmp_path}/out.csv"]
        with edgeclean_process("run", "demo?speed=5", "--method=none", "--delay=2", *outputs) as it:
            first = receiver.recv(1400)
            it.send_signal(number)
            assert it.wait(30) == 0
            reported = int(re.search(r"(\d+) samples;", it.stdout.read())[1])
        frames = FrameDecoder().feed(first + b"".join(datagrams_at(receiver)))
    in_file = len((tmp_path / "out.csv").read_text().splitlines()) - 1
    assert sum(len(frame.flags) for frame in frames) == in_file == reported > 500


def test_only_a_late_second_signal_forces_the_exit(monkeypatch):
    now_s, stops = [0], []
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])
    with common.stopping_on_signals(lambda: stops.append(now_s[0])):
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        now_s[0] = 10
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
    assert stops == [0, 0]


def test_a_flood_of_one_line_is_cut_short_and_counted(capsys):
    clock, log = SteppedClock(), logging.Logger("test")
    log.addHandler(console.LogHandler(clock.now_s))
    for second in range(130):
        clock.seconds = second
        log.warning("lost\n%d", second)
    log.warning("news")
    lines = capsys.readouterr().err.splitlines()
    assert lines[:10] == [f"edgeclean: lost {second}" for second in range(10)]
    assert [line.endswith("similar lines were left out)") for line in lines[10:]] == [1, 1, 0]


def test_a_full_pipe_loses_log_lines_and_not_samples(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", 0) as far_end, os.fdopen(writing, "w") as stream:
        while select.select([], [stream], [], 0)[1]:
            os.write(writing, bytes(4096))
        monkeypatch.setattr(sys, "stderr", stream)
        log = logging.Logger("test")
        log.addHandler(console.LogHandler())
        for _ in range(2):
            log.warning("trouble")
            last = far_end.read(1 << 20)
    assert last == b"edgeclean: trouble (1 similar lines were left out)\n"


def test_the_journal_gets_priorities_and_no_status_line(tmp_path):
    with (tmp_path / "journal").open("w") as journal:
        status = os.fstat(journal.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"}
        command = [*BRIEF_RUN, "--to", f"serial:{tmp_path}/unplugged"]
        assert subprocess.run(command, stderr=journal, env=environment).returncode == 1
    lines = (tmp_path / "journal").read_bytes().splitlines()
    assert [line[:3] for line in lines] == [b"<6>", b"<4>", b"<4>"]
    assert lines[-1].endswith(b"unplugged dropped 175 samples")


def test_a_terminal_gets_one_status_line_that_goes_at_the_end():
    screen, terminal = os.openpty()
    with os.fdopen(screen, "rb", 0) as screen, os.fdopen(terminal, "wb") as terminal:
        subprocess.run(BRIEF_RUN, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
        shown = screen.read(4096).decode()
    _, status = shown.split("\n")
    assert f"{console.ERASE_LINE}0:00:00 | cleaning | 0 zones | 0 lost | 0 dropped" in status
    assert status.endswith(console.ERASE_LINE)


def test_it_runs_without_any_extra():
    script = (
        "import sys; sys.modules.update(brainflow=None, pylsl=None, edfio=None, scipy=None)\n"
        "from edgeclean.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    with udp_receiver() as (receiver, name):
        command = ["run", "demo?speed=0", "--seconds=0.12", "--to", f"{name}?format=brainflow"]
        subprocess.run([sys.executable, "-c", script, *command], check=True)
        assert len(datagrams_at(receiver)) == 10
