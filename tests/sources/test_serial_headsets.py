"""What is particular to lines:, chords: and thinkgear:."""

import numpy as np
import pytest
from headsets import Arduino, Chords, Received, ThinkGear, read_for, thinkgear_packet
from helpers import SteppedClock, open_source


@pytest.fixture
def link(tmp_path):
    return tmp_path / "port"


@pytest.mark.parametrize(
    ("kind", "commands"), [(Arduino, b""), (ThinkGear, b""), (Chords, b"WHORU\nSTART\nSTOP\n")]
)
def test_each_is_read_exactly_and_hears_only_its_own_commands(link, kind, commands, caplog):
    headset = kind(link)
    with headset.source() as source:
        received = Received(read_for(source, headset.clock, 2))
    assert (source.info.rate_hz, len(source.info.channels)) == (kind.rate_hz, kind.channels)
    assert len(received.numbers) > 1.9 * kind.rate_hz and not received.slips(headset).any()
    assert headset.commands == commands and not caplog.messages


def test_an_arduino_that_boots_slowly_and_labels_its_values(link):
    arduino = Arduino(link)
    arduino.options, arduino.wire = "rate=250&unit=0.5", b"\xff\x00boot\r\nEEG shield 2\r\n"
    arduino.packets = lambda ticks: b"".join(
        b"Fp1:%d\tFp2: -1.5\n" % tick for tick in ticks[ticks >= 500]
    )
    with arduino.source() as source:
        block = source.read(10)
    assert source.info.channels == ("Fp1", "Fp2") and source.health.lost_samples == 0
    assert block.samples[:, :2].tolist() == [[250, 250.5], [-0.75, -0.75]]


def test_a_missing_unit_is_said(link, caplog):
    arduino = Arduino(link)
    arduino.options = "rate=250"
    with arduino.source():
        assert "taken as 1 uV" in caplog.text


@pytest.mark.parametrize("kind", [Arduino, ThinkGear])
def test_a_wrong_baud_rate_is_suspected(link, kind, caplog):
    headset, noise = kind(link), np.random.default_rng(0)
    headset.packets = lambda ticks: (
        noise.bytes(len(ticks)) if ticks[0] < 12 * kind.rate_hz else kind.packets(headset, ticks)
    )
    with headset.source():
        assert ["baud rate" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("name", "channels", "options", "rate_hz"),
    [(b"NPG-LITE", 3, "", 500), (b"NPG-LITE", 6, "", 500), (b"NEW-BOARD", 16, "rate=400", 400)],
)
def test_chords_packets_are_measured(link, name, channels, options, rate_hz):
    board = Chords(link)
    board.name, board.channels, board.rate_hz = name, channels, rate_hz
    with board.source(options) as source:
        assert (source.info.rate_hz, len(source.read(10).samples)) == (rate_hz, channels)


def test_an_unknown_chords_board_needs_a_rate(link):
    board = Chords(link)
    board.name = b"NEW-BOARD"
    with pytest.raises(ValueError, match="rate of a NEW-BOARD"), board.source():
        pass


def test_a_chords_clone_is_found_at_its_slower_baud_rate(link, monkeypatch, caplog):
    from edgeclean.system import ports

    def open_serial(path, baud, real=ports.open_serial):
        board.on = baud == 115_200
        return real(path, baud)

    board = Chords(link)
    monkeypatch.setattr(ports, "open_serial", open_serial)
    with board.source() as source:
        assert len(source.read(10)) >= 10 and not caplog.messages


def test_thinkgear_contact_quality_travels_beside_the_eeg(link):
    headset = ThinkGear(link)
    with headset.source() as source:
        source.read(10)
        headset.wire += thinkgear_packet(b"\x02\xc8\x83\x18" + bytes(24) + b"\x04\x32\x05\x3c")
        block = read_for(source, headset.clock, 0.1)[-1]
    expected = {"poor_signal": 200, "attention": 50, "meditation": 60}
    assert dict(zip(source.info.aux, block.aux[:, -1], strict=True)) == expected
    assert source.health.lost_samples == 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lines:port", "needs the option rate"),
        ("lines:port?rate=0", "rate must be"),
        ("lines:port?rate=250&unit=0", "unit must be"),
        ("lines:port?rate=250&baud=0&wait=yes", "baud must be"),
        ("chords:port?rate=-1", "rate must be"),
        ("chords", "needs a port"),
        ("thinkgear", "needs a port"),
    ],
)
def test_bad_options(name, message):
    with pytest.raises(ValueError, match=message):
        open_source(name, SteppedClock())


def test_a_mindwaves_dongle_is_told_to_connect(tmp_path):
    dongle = ThinkGear(tmp_path / "port")
    dongle.streaming = False
    dongle.answer = lambda data: setattr(dongle, "streaming", data == b"\xc2") or b""
    with dongle.source("dongle=yes") as source:
        assert source._port.baudrate == 115_200
        assert len(Received(read_for(source, dongle.clock, 1)).numbers) > 400
