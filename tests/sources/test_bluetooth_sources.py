"""The Muse and the Ganglion through real bleak. Its thread makes these run in real time."""

import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from bluez import MUSE_UUID, Ganglion, Muse, bluez_on, private_bus
from headsets import Received
from helpers import edgeclean_process, open_source

from edgeclean.cli import main
from edgeclean.sources import bluetooth, live
from edgeclean.sources.muse import MuseSource
from edgeclean.system.clock import Clock


@pytest.fixture(autouse=True)
def bus(tmp_path_factory, monkeypatch, need_tools):
    need_tools("dbus-daemon")
    monkeypatch.setattr(live, "RETRY_S", 0.05)
    monkeypatch.setattr(bluetooth, "SCAN_S", 0.3)
    with private_bus(tmp_path_factory.mktemp("bus")) as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address


@pytest.fixture
def bluez(bus):
    with bluez_on(bus) as bluez:
        yield bluez


def opened(name):
    return closing(open_source(name, Clock()))


def read_until(source, is_done):
    blocks, deadline_s = [], time.monotonic() + 20
    while not is_done(sum(map(len, blocks))):
        assert time.monotonic() < deadline_s
        blocks.append(source.read(12))
    return blocks


def read(source, samples):
    return read_until(source, lambda count: count >= samples)


def test_a_muse_streams_counts_its_losses_and_is_stopped(bluez):
    bluez.peripherals += [Ganglion(3), muse := Muse()]
    threads = threading.active_count()
    with opened("muse") as source:
        blocks = read(source, 60)
        muse.drop = 2  # packets, each of one electrode
        got = Received(blocks + read(source, 200))
        assert source.info.channels == ("TP9", "AF7", "AF8", "TP10")
        assert source.health.lost_samples == got.bridged.sum() == 12
    assert not got.slips(muse)[~got.bridged].any()
    assert set(np.diff(got.samples[:, ~got.bridged], axis=0).flat) == {100 * 0.48828125}
    assert got.aux[:, -1].tolist() == [0.25, -0.5, 1]
    np.testing.assert_allclose(np.diff(got.times_s[-50:]), 1 / 256, rtol=0.02)
    assert got.times_s[-1] == pytest.approx(time.time(), abs=2)
    assert muse.commands == [b"\x02h\n", b"\x04p21\n", b"\x02d\n", b"\x02h\n"]
    assert not bluez.is_connected(muse) and threading.active_count() == threads


@pytest.mark.parametrize(
    ("firmware", "target"), [(2, "ble"), (3, "d1:00:00:00:1a:2b"), (3, "Ganglion-1a2b")]
)
def test_a_ganglion_streams_with_the_firmware_that_it_states(bluez, firmware, target):
    other = Muse() if target == "ble" else Ganglion(3, "Ganglion-ffff", "D1:00:00:00:FF:FF")
    bluez.peripherals += [other, board := Ganglion(firmware)]
    with opened(f"ganglion:{target}") as source:
        got = Received(read(source, 60))
    assert not got.slips(board).any()
    np.testing.assert_allclose(got.aux[:, -1], [0.16, -0.32, 0.96])
    assert (board.commands, other.commands) == ([b"n", b"b", b"s"], [])


def test_after_an_outage_it_returns_to_the_same_headset(bluez, caplog):
    bluez.peripherals.append(muse := Muse())
    with opened("muse") as source:
        blocks = read(source, 100)
        muse.on = False
        bluez.peripherals.insert(0, neighbour := Muse("Muse-FFFF", "00:55:DA:B0:FF:FF"))
        blocks += read_until(source, lambda _: not source.health.connected)
        blocks.append(source.read(12))  # with only the neighbour in range
        muse.on, muse.refusals = True, 1
        blocks += read_until(source, lambda _: source.health.reconnects)
        got = Received(blocks + read(source, 400))
        assert (source.health.connected, source.health.lost_samples > 60) == (True, True)
    assert abs(got.slips(muse)[-1]) < 0.2 * 256  # the gap is sized by the clock of a busy machine
    assert not neighbour.commands and "the Muse disconnected" in caplog.text


def test_it_resumes_when_the_bluetooth_service_is_restarted(bus, monkeypatch):
    monkeypatch.setattr(live, "SILENCE_S", 0.5)
    with closing(MuseSource("", Clock())) as source:
        for restarts in (0, 1):
            with bluez_on(bus) as bluez:
                bluez.peripherals.append(muse := Muse())
                if not restarts:
                    source.start()
                read_until(source, lambda count: count and muse.streaming)
                read(source, 24)
        assert source.health.reconnects >= 1


def test_it_takes_back_a_named_headset_that_a_killed_program_left_connected(bluez):
    bluez.peripherals += [other := Muse("Muse-FFFF", "00:55:DA:B0:FF:FF"), muse := Muse()]
    bluez.leave_connected(other)
    bluez.leave_connected(muse)
    source = MuseSource("muse-1a2b", Clock())
    with closing(source):
        for seconds in source.connect():
            time.sleep(seconds)
        assert muse.streaming
    assert bluez.is_connected(other)


@pytest.mark.parametrize("name", ["muse", "muse:Muse-1A2B"])
def test_without_the_bluetooth_service(name):
    with pytest.raises(OSError, match=r"Bluetooth cannot be used \(.*org\.bluez.*systemctl start"):
        opened(name)


def test_an_adapter_that_is_off(bluez):
    bluez.adapter["Powered"] = False
    with pytest.raises(OSError, match=r"\(No powered Bluetooth adapters found\).*rfkill unblock"):
        opened("ganglion:ble")


def test_a_muse_of_another_protocol_is_refused_and_let_go(bluez):
    bluez.peripherals.append(muse := Muse("MuseS-1A2B"))
    del muse.flags[MUSE_UUID(3)]
    with pytest.raises(ValueError, match="lacks the characteristic 273e0003"):
        opened("muse")
    assert not bluez.is_connected(muse)


def test_without_bleak_the_settings_can_still_be_checked(monkeypatch):
    monkeypatch.setitem(sys.modules, "bleak", None)
    assert main(["run", "muse", "--check"]) == 0
    assert main(["run", "muse", "--check", "--channels", "Fp1,Fp2"]) != 0
    with pytest.raises(ImportError, match=r"edgeclean\[ble\]"):
        opened("muse")


def test_the_gateway_records_a_muse(bluez, tmp_path):
    bluez.peripherals.append(muse := Muse())
    path = tmp_path / "muse.csv"
    with edgeclean_process("run", "muse", "--seconds=1", "--to", f"file:{path}") as process:
        log = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in log) == (0, False), log
    assert "AF7" in path.read_text() and len(path.read_text().splitlines()) > 256
    assert not bluez.is_connected(muse)
