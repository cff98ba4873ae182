"""The Ganglion through its emulated dongle. BrainFlow vouches for the emulator."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from bluez import ganglion_step_uv
from headsets import Cyton, Headset, Received, read_for
from helpers import edgeclean_process, open_source, write_gui_text
from serial.tools import list_ports

import edgeclean
from edgeclean.cli import main
from edgeclean.protocols import bgapi
from edgeclean.protocols.ganglion_dongle import GanglionDongle
from edgeclean.sources.brainflow import load_brainflow
from edgeclean.sources.ganglion import GanglionSource
from edgeclean.system.clock import Clock

both_firmwares = pytest.mark.parametrize("firmware", [2, 3])
ADDRESS = "C0:00:00:00:EC:01"
MESSAGE_BYTES = 29


class Ganglion(Headset):
    kind, rate_hz, channels = "ganglion", 200.0, 4

    def __init__(self, link, firmware=3):
        super().__init__(link)
        self.microvolts_per_count = ganglion_step_uv(firmware)
        self.dongle, self.in_range, self.lost_packets = GanglionDongle(firmware), True, 0

    def packets(self, ticks):
        samples_uv = self.counts(ticks) * self.microvolts_per_count
        data = self.dongle.packets(samples_uv, np.tile([[0.16], [-0.32], [0.96]], len(ticks)))
        lost = min(self.lost_packets, len(data) // MESSAGE_BYTES)
        self.lost_packets -= lost
        return data[lost * MESSAGE_BYTES :]

    def answer(self, received):
        if received == bgapi.SCAN.pack(2) and not self.in_range:
            return bgapi.REPLIES[bgapi.SCAN].pack(0)
        return self.dongle.answer(received)

    def leave_range(self):
        self.in_range = False
        self.dongle.answer(bgapi.DISCONNECT.pack(0))
        self.wire += bgapi.DISCONNECTED.pack(0, 0x208)


@pytest.fixture
def board(tmp_path):
    return Ganglion(tmp_path / "port")


@pytest.mark.parametrize(
    ("firmware", "address", "command", "tolerance_uv"),
    [(2, "", "n", 0.25), (2, ADDRESS, "N", 0.25), (3, ADDRESS, "n", 0.25), (3, ADDRESS, "N", 0.13)],
)
def test_brainflow_reads_the_emulator(tmp_path, firmware, address, command, tolerance_uv):
    shim, random = load_brainflow(), np.random.default_rng(0)
    sent_uv = random.normal(0, 25, (4, 450)) + np.c_[[0, 300, -7000, 7000]]
    path = write_gui_text(tmp_path / "eeg.txt", sent_uv, rate=200)
    emulate = ("emulate", path, "--ganglion", "--firmware", firmware, "--speed=10", "--loop")
    with edgeclean_process(*emulate) as emulator:
        parameters = shim.BrainFlowInputParams()
        parameters.serial_port, parameters.mac_address = emulator.stdout.readline().strip(), address
        # BrainFlow scans only when it is to guess the firmware, and then it guesses 2.
        parameters.other_info = f"fw:{firmware}" if address else "fw:auto"
        board = shim.BoardShim(shim.BoardIds.GANGLION_BOARD, parameters)
        board.prepare_session()
        try:
            board.config_board(command)
            board.start_stream()
            deadline_s = time.monotonic() + 20
            while board.get_board_data_count() < 450 and time.monotonic() < deadline_s:
                time.sleep(0.02)
            table = board.get_board_data()[:, :450]
        finally:
            board.release_session()
    np.testing.assert_allclose(table[1:5], sent_uv, atol=tolerance_uv)
    expected_g = [0.44, 0.42, -0.238] if command == "n" else [0, 0, 0]
    np.testing.assert_allclose(table[5:8, -1], expected_g, atol=0.02)


@both_firmwares
def test_values_times_and_acceleration(tmp_path, firmware):
    board = Ganglion(tmp_path / "port", firmware)
    with board.source() as source:
        got = Received(read_for(source, board.clock, 10))
        assert (source.health.lost_samples, source.health.discarded_bytes) == (0, 0)
    assert len(got.numbers) > 1980 and not got.slips(board).any()
    measured_s = 1_800_000_000 + got.samples[0] / board.microvolts_per_count / 200
    np.testing.assert_allclose(got.times_s[-200:], measured_s[-200:], rtol=0, atol=0.015)
    np.testing.assert_allclose(got.aux[:, -1], [0.16, -0.32, 0.96])
    assert not board.dongle.streaming


@both_firmwares
@pytest.mark.parametrize("packets", [1, 37, 100, 101, 150])
def test_losses_are_counted_exactly(tmp_path, firmware, packets):
    board = Ganglion(tmp_path / "port", firmware)
    with board.source() as source:
        blocks = read_for(source, board.clock, 3.5)
        board.lost_packets = packets
        got = Received(blocks + read_for(source, board.clock, 6))
        lost = source.health.lost_samples
    wrong = np.count_nonzero(got.slips(board)[~got.bridged])
    # Just one whole cycle leaves no gap in the ids, and so no sign that differences are missing.
    assert wrong <= (200 if (firmware, packets) == (2, 101) else 0)
    assert got.slips(board)[-1] == 0 and lost == got.bridged.sum()
    # Firmware 2 also loses the rest of that second.
    assert lost == 2 * packets if firmware == 3 else -2 < lost - 2 * packets < 201


@pytest.mark.parametrize("fault", ["disconnected", "unplugged"])
def test_it_resumes_after_an_outage(board, fault, caplog):
    with board.source() as source:
        blocks = read_for(source, board.clock, 3)
        board.unplug() if fault == "unplugged" else board.leave_range()
        blocks += read_for(source, board.clock, 12)
        assert not source.health.connected
        board.in_range = True
        if fault == "unplugged":
            board.dongle = GanglionDongle(3)
            board.plug_in()
        got = Received(blocks + read_for(source, board.clock, 10))
        assert (source.health.connected, source.health.reconnects) == (True, 1)
    assert abs(got.slips(board)).max() <= 3 and got.numbers[-1] > 24 * 200
    assert caplog.text.count(fault) == 1


def test_a_dongle_that_a_killed_program_left_streaming(board):
    killed = open_source(f"ganglion:{board.link}", board.clock)
    killed._radio._port.close()
    board.clock.sleep(0.3)
    board.wire = b"\x04\x05\x00torn" + board.wire
    assert board.dongle.streaming
    with board.source() as source:
        assert not Received(read_for(source, board.clock, 2)).slips(board).any()


def first_fault(device, **options):
    source = GanglionSource(str(device.link), device.clock, **options)
    with pytest.raises((OSError, ValueError)) as fault:
        for seconds in source.connect():
            device.clock.sleep(seconds)
    source.close()
    device.unplug()
    return str(fault.value)


def test_it_takes_only_the_headset_that_is_named(board):
    for wanted in (ADDRESS.lower(), "Ganglion-EC01"):
        source = open_source(f"ganglion:{board.link}?headset={wanted}", board.clock)
        assert board.dongle.streaming
        source.close()
    assert "found no Ganglion Ganglion-ffff" in first_fault(board, headset="Ganglion-ffff")


def test_another_device_on_the_port_is_sent_no_letters(tmp_path):
    cyton = Cyton(tmp_path / "port")
    assert "does not answer as a BLED112" in first_fault(cyton)
    assert cyton.commands and max(cyton.commands) < ord(" ")


def test_an_unknown_firmware_is_not_guessed(tmp_path):
    assert "give firmware=2 or firmware=3" in first_fault(Ganglion(tmp_path / "port", 4))
    assert GanglionSource("", Clock(), firmware=2).parser(b"3.0.2").counter_wrap == 201


def test_the_dongle_is_found_by_its_usb_id(board, monkeypatch):
    dongle = SimpleNamespace(device=str(board.link), vid=0x2458, pid=1)
    found = [SimpleNamespace(device="other", vid=0x0403, pid=0x6015)]
    monkeypatch.setattr(list_ports, "comports", lambda: found)
    with pytest.raises(FileNotFoundError, match="ganglion:ble"):
        open_source("ganglion", board.clock)
    found.append(dongle)
    open_source("ganglion", board.clock).close()
    found.append(dongle)
    with pytest.raises(OSError, match="name one"):
        open_source("ganglion", board.clock)
    board.unplug()


def test_the_gateway_records_the_emulated_demo(tmp_path):
    path = tmp_path / "eeg.csv"
    with edgeclean_process("emulate", "--ganglion", "--speed=5") as emulator:
        port = emulator.stdout.readline().strip()
        assert main(["run", f"ganglion:{port}", "--seconds=2", "--to", f"file:{path}"]) == 0
    spread_uv = edgeclean.read(path).samples.std(axis=1)
    assert len(spread_uv) == 4 and all(spread_uv > 1) and all(spread_uv < 500)


def test_bad_settings_are_explained(tmp_path, capsys):
    path = write_gui_text(tmp_path / "eeg.txt", np.zeros((8, 500)))
    for arguments, message in [
        (["emulate", str(path), "--ganglion"], "up to 4 at 200 Hz"),
        (["emulate", "--firmware=2"], "add --ganglion"),
        (["run", "ganglion?firmware=4", "--check"], "2 or 3"),
        (["run", f"ganglion:{ADDRESS}?headset=x", "--check"], "leave out headset="),
        (["run", "muse:/dev/ttyACM0", "--check"], "no port"),
    ]:
        assert main(arguments) != 0 and message in capsys.readouterr().err
