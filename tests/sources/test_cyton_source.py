"""The Cyton's dialogue."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from headsets import DONGLE_FAILURE, Cyton, Daisy, Received, read_for
from helpers import HALF_A_COUNT_UV, SteppedClock, band_pass, open_source
from serial.tools import list_ports

import edgeclean
from edgeclean.gateway.emulator import Emulator
from edgeclean.protocols import cyton
from edgeclean.system import ports

BANNERS = {
    1: "OpenBCI V3 16 channel\nADS1299 Device ID: 0x3E\nLIS3DH Device ID: 0x33\n$$$",
    2: "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v2.0.1\n$$$",
    3: Cyton.banner.decode(),
}


@pytest.fixture
def board(tmp_path):
    return Cyton(tmp_path / "port")


def listing(monkeypatch, *devices):
    others = [SimpleNamespace(device="/dev/arduino", vid=0x2341, pid=0x43)]
    dongles = [SimpleNamespace(device=str(path), vid=0x403, pid=0x6015) for path in devices]
    monkeypatch.setattr(list_ports, "comports", lambda: others + dongles)


@pytest.mark.parametrize(
    ("demo", "gain"),
    [("demo", "24"), ("demo", "1,2,4,6,8,12,24,24"), ("demo?rate=125&channels=16", "12")],
)
def test_every_sample_of_the_emulator_arrives_in_microvolts(demo, gain):
    clock = SteppedClock()
    emulator = Emulator(open_source(demo, clock), clock)
    with closing(ports.PseudoTerminal()) as terminal:
        clock.on_step = lambda: emulator.step(terminal)
        with closing(open_source(f"cyton:{terminal.path}?gain={gain}", clock)) as source:
            received = np.hstack([source.read(10).samples for _ in range(60)])
        assert terminal.read() == b"s"
    played = open_source(demo, clock)
    assert source.info.rate_hz == played.info.rate_hz
    assert source.info.channels == played.info.channels
    error_uv = np.abs(received - played.take(600)[0]).max(axis=1)
    assert np.all(error_uv < HALF_A_COUNT_UV * 24 / np.array(gain.split(","), int))


def test_connects_to_a_board_in_mid_stream(board):
    dollars = cyton.encode(0, np.full((8, 62), 0x242424), np.full((3, 62), -cyton.G_PER_COUNT))
    assert b"$$$" in dollars and b"\xff" in dollars
    board.banner, board.bytes_per_s = dollars[7:] + board.banner, 11520
    with board.source() as source:
        received = Received(read_for(source, board.clock, 2))
    assert len(received.numbers) > 400 and not received.slips(board).any()


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(("firmware", "set_up"), [(1, b""), (2, b">"), (3, b">/0")])
def test_each_firmware_connects_and_gets_only_commands_it_knows(board, firmware, set_up, line_end):
    board.banner = BANNERS[firmware].replace("\n", line_end).encode()
    with board.source("gain=24,12,24,24,24,24,24,24") as source:
        assert len(source.read(10)) == 10
    assert board.commands == b"vx2050110X" + set_up + b"bs"


def test_every_stop_byte_keeps_its_sample_even_the_last_before_silence(board):
    def cycling(ticks):
        data = bytearray(Cyton.packets(board, ticks))
        data[32::33] = bytes((0xC0 + ticks % 7).tolist())
        return bytes(data)

    board.packets = cycling
    with board.source() as source:
        blocks = read_for(source, board.clock, 1)
        board.on, sent = False, board.tick - board.start_tick
        received = Received(blocks + read_for(source, board.clock, 1))
    ticks = board.start_tick + np.arange(sent)
    assert len(received.numbers) == sent and not received.slips(board).any()
    np.testing.assert_allclose(received.aux[0, 7:], ((ticks - ticks % 7) % 100 + 1)[7:] / 80)


@pytest.mark.parametrize("healthy_s", [0, 1])
def test_a_stuck_counter_is_reported_and_not_forwarded(board, healthy_s, caplog):
    with board.source() as source:
        read_for(source, board.clock, healthy_s)
        board.packets = lambda ticks: b"".join(
            b"\xa0\x41%c%b\xc0" % (tick % 256, bytes(29)) for tick in ticks
        )
        assert not any(map(len, read_for(source, board.clock, 20)))
        assert not source.health.connected
    assert ["counter is stuck" in message for message in caplog.messages] == [True]


def test_a_board_that_is_off_is_reported_once_and_awaited(board, caplog):
    board.answer = lambda sent: (
        DONGLE_FAILURE if board.clock.seconds < 30 else Cyton.answer(board, sent)
    )
    with board.source() as source:
        assert len(source.read(10)) == 10
    assert ["is off, or on another radio channel" in line for line in caplog.messages] == [True]
    assert 20 < board.commands.count(b"v") < 35


def test_an_unconfirmed_gain_is_never_assumed(board, caplog):
    def deaf_at_first(sent):
        return (
            b"" if sent.startswith(b"x") and board.clock.seconds < 5 else Cyton.answer(board, sent)
        )

    board.answer = deaf_at_first
    with board.source("gain=8"):
        assert board.clock.seconds > 5
    assert "did not confirm a gain" in caplog.text


@pytest.mark.parametrize("restart", [False, True])
def test_a_daisys_first_packet_is_neither_used_nor_counted_as_lost(tmp_path, restart):
    board = Daisy(tmp_path / "port")
    offset = round(40_000 / board.microvolts_per_count)
    board.counts = lambda ticks: np.tile(offset // (1 + (ticks == board.start_tick)), (8, 1))
    with board.source() as source:
        blocks = read_for(source, board.clock, 1.5)
        assert source.health.lost_samples == 0
        if restart:
            board.start_tick = board.tick
        received = Received(blocks + read_for(source, board.clock, 2))
    assert received.samples.shape[0] == 16 and source.health.lost_samples <= 2 * restart
    np.testing.assert_allclose(received.samples, 40_000, atol=HALF_A_COUNT_UV)


@pytest.mark.parametrize("fault", ["drop", "restart"])
@pytest.mark.parametrize("after_s", [8, 8.3, 8.6])
def test_a_glitch_at_a_large_offset_makes_no_spike_and_no_blink(board, fault, after_s):
    eeg_uv = 50_000 + np.random.default_rng(0).normal(0, 5, (8, 4000))
    board.counts = lambda ticks: eeg_uv[:, ticks] / board.microvolts_per_count
    with board.source() as source:
        blocks = read_for(source, board.clock, after_s)
        board.drop = 1
        if fault == "restart":
            board.start_tick = board.tick + 1
        received = Received(blocks + read_for(source, board.clock, 3))
    assert source.health.lost_samples == received.bridged.sum() == 1
    assert np.abs(received.samples - 50_000).max() < 30
    zones = edgeclean.clean(received.samples, 250, source.info.channels).zones
    assert not [zone for zone in zones if zone.size > 3 or abs(zone.start - after_s) < 1]


@pytest.mark.parametrize(("kind", "mains_hz"), [(Cyton, 50.03), (Cyton, 59.95), (Daisy, 60.02)])
@pytest.mark.parametrize("drop", [1, 3, 22, 150, 601])
def test_strong_mains_does_not_turn_a_gap_into_a_pulse(tmp_path, kind, mains_hz, drop):
    board = kind(tmp_path / "port")
    hum_uv = 50_000 + 300 * np.sin(2 * np.pi * mains_hz * np.arange(4000) / 250)
    board.counts = lambda ticks: np.tile(hum_uv[ticks] / board.microvolts_per_count, (8, 1))
    with board.source() as source:
        blocks = read_for(source, board.clock, 3)
        board.drop = drop
        received = Received(blocks + read_for(source, board.clock, 6))
    in_band = band_pass(received.samples[0], source.info.rate_hz, 1, 25)
    edge = round(2.5 * source.info.rate_hz)
    assert received.bridged.any() and np.abs(in_band[edge:-edge]).max() < 10


def test_a_marker_stays_on_its_sample_and_is_not_repeated_in_a_gap(board):
    def marked(ticks):
        data = np.frombuffer(Cyton.packets(board, ticks), np.uint8).reshape(-1, 33).copy()
        data[:, 26:] = [0, 0, 0, 0, 0, 0, 0xC1]
        data[ticks == 300, 27] = ord("A")
        return data[(ticks <= 300) | (ticks > 305)].tobytes()

    board.packets = marked
    with board.source("aux=marker") as source:
        received = Received(read_for(source, board.clock, 2))
    assert b"/4b" in board.commands and received.bridged.sum() == 5
    marker = received.aux[source.info.aux.index("marker")]
    assert marker[marker != 0].tolist() == [65]
    assert received.samples[0, marker != 0] == pytest.approx(300 * board.microvolts_per_count)


def test_digital_mode_is_entered_anew_once_the_wifi_library_has_taken_d13(board):
    answer, sent_s = board.answer, {}
    board.answer = lambda data: sent_s.update({data: board.clock.seconds}) or answer(data)
    with board.source("aux=digital"):
        assert sent_s[b"v"] + 3 < sent_s[b"/0"] < sent_s[b"/3"]


def test_a_daisy_fitted_during_an_outage_is_not_read_as_eight_channels(board, caplog):
    with board.source() as source:
        read_for(source, board.clock, 1)
        board.streaming, board.banner = False, Daisy.banner
        assert not any(map(len, read_for(source, board.clock, 15)))
    assert caplog.text.count("came back with other channels") == 1


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (Cyton, "gain=3", "one of 1, 2, 4"),
        (Cyton, "gain=24,12", "give one gain, or 8"),
    ],
)
def test_options_that_the_board_cannot_obey(tmp_path, kind, options, message):
    with pytest.raises(ValueError, match=message), kind(tmp_path / "port").source(options):
        pass


def test_the_dongle_is_found_again_under_another_name(board, monkeypatch):
    listing(monkeypatch, board.link)
    with closing(open_source("cyton", board.clock)) as source:
        read_for(source, board.clock, 1)
        board.unplug()
        listing(monkeypatch)
        read_for(source, board.clock, 3)
        board.link = board.link.with_name("other")
        board.plug_in()
        listing(monkeypatch, board.link)
        assert sum(map(len, read_for(source, board.clock, 4))) > 250
    board.unplug()


@pytest.mark.parametrize(("count", "message"), [(0, "found no Cyton dongle"), (2, "name one")])
def test_no_port_is_tried_unless_there_is_one_dongle(board, monkeypatch, count, message):
    listing(monkeypatch, *[board.link] * count)
    with pytest.raises(OSError, match=message):
        open_source("cyton", board.clock)
    assert board.terminal.read() == b""
    board.unplug()


@pytest.mark.parametrize("allowed", ["file", "call", "neither"])
def test_the_latency_timer_is_lowered_or_warned_of(board, tmp_path, monkeypatch, caplog, allowed):
    def refuse(*_):
        raise PermissionError  # a file's mode would not stop root

    monkeypatch.setattr(ports, "USB_SERIAL_DEVICES", tmp_path)
    timer, calls = tmp_path / board.link.resolve().name / "latency_timer", []
    timer.parent.mkdir()
    timer.write_text("16\n")
    if allowed != "file":
        monkeypatch.setattr(type(timer), "write_text", refuse)
    if allowed == "call":
        monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, on: calls.append(on))
    with board.source() as source:
        assert len(source.read(10)) == 10
    assert (timer.read_text() == "1") == (allowed == "file")
    assert calls == [True] * (allowed == "call")
    assert [str(timer) in line for line in caplog.messages] == [True] * (allowed == "neither")
