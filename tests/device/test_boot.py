"""Flashed cards, booted under QEMU with real systemd, udev and cloud-init: `make test-boot`.

A boot takes minutes, so the tests of a card share it, and run in order.
"""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import HALF_A_COUNT_UV, SteppedClock
from virtual_board import VirtualBoard, make_stock_image

import edgeclean
from edgeclean.deploy import bundle, first_boot
from edgeclean.deploy.remote import Remote
from edgeclean.recordings import open_recording
from edgeclean.sources.demo import DemoSource

CONFIG = b"""\
version = 1
source = "cyton:/dev/ttyUSB0"
outputs = [
    "file:/var/lib/edgeclean/raw-{time}.bdf?signal=raw",
    "pty:/run/edgeclean/port?format=lines",
]
"""
CARD_FOLDER = "/boot/firmware/edgeclean"
BLUETOOTH_PROBE = """\
[Service]
ExecStartPre=python3 -c "import socket as s; s.socket(s.AF_BLUETOOTH, s.SOCK_RAW, s.BTPROTO_HCI)"
ExecStartPre=busctl call org.bluez / org.freedesktop.DBus.ObjectManager GetManagedObjects
"""


@pytest.fixture(scope="module")
def stock(need_tools, tmp_path_factory):
    need_tools("qemu-system-x86_64", "mcopy", "sfdisk", "ssh")
    return make_stock_image(os.environ["EDGECLEAN_DEBIAN_ROOT"], tmp_path_factory.mktemp("stock"))


@contextmanager
def flashed_board(stock, folder, carried):
    """Switched on, with an emulated Cyton plugged in."""
    card = folder / "card.img"
    first_boot.prepare_image(stock, card, lambda _: carried, CONFIG)
    command = [sys.executable, "-m", "edgeclean", "emulate"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as cyton:
        board = VirtualBoard(stock, card, cyton.stdout.readline().strip())
        try:
            board.power_on()
            yield board
        finally:
            board.cut_power()
            cyton.terminate()


def streaming_to(board, seconds=10):
    """Waits until the running gateway's newest recording holds this much, and gives its path."""
    newest = (
        "sudo journalctl -q -o cat _SYSTEMD_INVOCATION_ID="
        "$(systemctl show --value -p InvocationID edgeclean) | sed -n 's/.*recording to //p'"
        "| tail -n1"
    )
    records = 'sudo dd if="$part" bs=4 skip=59 count=2 status=none'  # from the BDF's header
    board.wait_until(f'part=$({newest}); [ "$part" ] && [ $({records}) -ge {seconds} ]')
    return board.run(newest)


def assert_is_the_cytons_signal(path):
    """Every sample of a channel is, in order, one that the emulator played."""
    recorded = edgeclean.read(path).samples[:, :2000]
    played = DemoSource("", SteppedClock()).take(250 * 3600)[0]
    (near,) = np.nonzero(np.abs(played - recorded[:, :1]).max(axis=0) < 4 * HALF_A_COUNT_UV)
    assert len(near) == 1 and recorded.shape == (8, 2000)
    assert np.abs(played[:, near[0] : near[0] + 2000] - recorded).max() < 4 * HALF_A_COUNT_UV


class TestANewCard:
    @pytest.fixture(scope="class")
    @classmethod
    def board(cls, stock, tmp_path_factory, whole_bundle):
        with flashed_board(stock, tmp_path_factory.mktemp("new"), whole_bundle) as board:
            yield board

    def test_it_installs_itself_while_the_user_set_up_holds_the_boot(self, board):
        board.wait_until("systemctl is-active userconfig | grep -q activating")
        assert board.run("systemctl show --value -p ActiveState edgeclean-first-boot") != "inactive"
        board.wait_until(f"grep -qE '^(installed|failed)' {CARD_FOLDER}/install.log")
        assert "\ninstalled " in board.run(f"cat {CARD_FOLDER}/install.log")
        waiting = board.run("systemctl list-jobs")
        assert "multi-user.target" in waiting and "cloud-final.service" in waiting

    def test_it_records_the_cyton(self, board, tmp_path):
        assert_is_the_cytons_signal(board.fetch(streaming_to(board), tmp_path))

    def test_only_the_group_may_open_its_pty(self, board):
        assert "Permission denied" in board.run("head -n1 /run/edgeclean/port 2>&1 || true")
        board.run("sudo usermod -aG edgeclean lab")
        line = board.run("sed -n '3{p;q}' <>/run/edgeclean/port")
        assert len([float(value) for value in line.split(",")]) >= 8

    def test_it_follows_the_clock(self, board, tmp_path):
        before, process = streaming_to(board), board.service("MainPID")
        set_s = int(board.run("sudo date --set='+30 days' +%s"))
        board.wait_until("sudo journalctl -u edgeclean | grep -A9 'clock was set' | grep -q raw-")
        after = streaming_to(board)
        assert after != before and board.service("MainPID") == process
        start_s = open_recording(board.fetch(after, tmp_path)).start_unix_s
        assert start_s == pytest.approx(set_s, abs=5)

    def test_the_watchdog_replaces_a_frozen_gateway(self, board, tmp_path):
        before, process = streaming_to(board), board.service("MainPID")
        board.run(f"sudo kill -STOP {process}")
        board.wait_until("[ $(systemctl show --value -p NRestarts edgeclean) = 1 ]")
        assert "Watchdog timeout" in board.run("sudo journalctl -u edgeclean")
        after = streaming_to(board)
        assert after != before
        assert_is_the_cytons_signal(board.fetch(after, tmp_path))

    def test_a_power_cut_keeps_the_recording_and_the_gateway(self, board, tmp_path):
        cut = streaming_to(board, 15)
        seen = edgeclean.read(board.fetch(cut, tmp_path)).samples
        board.cut_power()
        board.power_on()
        after = streaming_to(board)
        assert after != cut
        assert_is_the_cytons_signal(board.fetch(after, tmp_path))
        kept = edgeclean.read(board.fetch(cut, tmp_path)).samples
        safe = seen.shape[1] - 2 * 250
        assert np.array_equal(kept[:, :safe], seen[:, :safe])
        assert board.run(f"grep -c ^installed {CARD_FOLDER}/install.log") == "1"

    def test_the_service_may_use_bluetooth(self, board):
        place = "/run/systemd/system/edgeclean.service.d"
        board.run(f"sudo mkdir {place} && sudo tee {place}/probe.conf", input=BLUETOOTH_PROBE)
        board.run("sudo systemctl daemon-reload && sudo systemctl start bluetooth")
        board.run("sudo systemctl restart edgeclean")
        assert "org.bluez.AgentManager1" in board.run("sudo journalctl -b -u edgeclean")

    def test_the_udev_rule_lowers_the_latency_timer(self, board):
        """QEMU's FTDI adapter has another product id than the dongle's."""
        timer = "/sys/bus/usb-serial/devices/ttyUSB0/latency_timer"
        board.run(f"sudo systemctl stop edgeclean && echo 16 | sudo tee {timer}")
        board.run("sudo sed -i s/6015/6001/ /etc/udev/rules.d/70-edgeclean.rules")
        board.run("sudo udevadm control --reload && sudo udevadm trigger -w -s usb-serial -s tty")
        assert board.run(f"cat {timer}") == "1"
        assert "ID_MM_DEVICE_IGNORE=1" in board.run("udevadm info /dev/ttyUSB0")


class TestACardOfTheEarlierRelease:
    @pytest.fixture(scope="class")
    @classmethod
    def board(cls, stock, tmp_path_factory):
        earlier = bundle.load(Path(os.environ["EDGECLEAN_EARLIER_BUNDLE"]))
        with flashed_board(stock, tmp_path_factory.mktemp("earlier"), earlier) as board:
            yield board

    def test_an_install_that_loses_power_is_made_at_the_next_boot(self, board):
        board.wait_until("[ -d /opt/edgeclean/releases/staging/lib ]")
        assert board.run("sync; ls /opt/edgeclean") == "releases"
        board.cut_power()
        board.power_on()
        board.wait_until(f"grep -qE '^(installed|failed)' {CARD_FOLDER}/install.log")
        assert "\ninstalled " in board.run(f"cat {CARD_FOLDER}/install.log")
        board.wait_until("! systemctl is-active edgeclean-first-boot")
        assert board.run("sudo find /var/tmp -name edgeclean-bundle") == ""

    def test_it_is_upgraded_and_rolled_back(self, board, whole_bundle, tmp_path):
        remote, current = Remote("board", board.ssh_config), "readlink /opt/edgeclean/current"
        earlier, recordings = board.run(current), {streaming_to(board)}
        assert remote.install(whole_bundle, None, []).startswith("installed ")
        assert board.run(current) != earlier
        recordings.add(streaming_to(board))
        assert remote.ask("rollback", []).startswith("restored ")
        assert board.run(current) == earlier
        recordings.add(streaming_to(board))
        assert len(recordings) == 3
        for path in recordings:
            assert_is_the_cytons_signal(board.fetch(path, tmp_path))
