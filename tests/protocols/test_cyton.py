import numpy as np
import pytest
from helpers import HALF_A_COUNT_UV

from edgeclean.protocols import cyton
from edgeclean.protocols.cyton_board import CytonBoard


def random_packets(count, seed=0):
    counts = np.random.default_rng(seed).integers(-(2**23), 2**23, (8, count))
    return counts, cyton.encode(0, counts, np.zeros((3, count)))


def test_a_packet_written_out_byte_by_byte():
    body = bytes.fromhex("7fffff 800000 ffffff 0003e8" + "000000" * 4 + "1f40 e0c0 0000 c0")
    rows = cyton.Parser(daisy=False).feed(b"\xa0\x07" + body + b"\xa0\x08" + body)
    assert rows.counts[:4, 0].tolist() == [2**23 - 1, -(2**23), -1, 1000]
    assert rows.aux[:, 0].tolist() == [1, -1, 0]
    assert cyton.encode(7, rows.counts, rows.aux)[:33] == b"\xa0\x07" + body
    assert pytest.approx(0.02235174) == cyton.MICROVOLTS_PER_COUNT / 24


def test_a_corrupted_counter_costs_only_its_own_packet():
    data = bytearray(random_packets(20)[1])
    data[10 * 33 + 1] = 77
    assert cyton.Parser(False).feed(bytes(data)).counters == [*range(10), *range(11, 20)]


def test_every_other_packet_may_be_lost():
    data = random_packets(20)[1]
    kept = [0, 1, 3, 5, 7, 9, 11, 12]
    rows = cyton.Parser(False).feed(b"".join(data[n * 33 : n * 33 + 33] for n in kept))
    assert rows.counters == kept


@pytest.mark.parametrize(
    ("mode", "aux", "values"),
    [
        ("analog", "0001 0200 03ff", [1, 512, 1023]),
        ("digital", "0100 0001 0001", [1, 0, 0, 1, 1]),
        ("marker", "0041 0000 0000", [65]),
    ],
)
def test_each_aux_mode(mode, aux, values):
    data = b"".join(
        bytes([0xA0, n]) + bytes(24) + bytes.fromhex(aux if n == 1 else "00" * 6) + b"\xc1"
        for n in range(3)
    )
    nothing = [0] * len(values)
    assert cyton.Parser(False, mode).feed(data).aux.T.tolist() == [nothing, values, nothing]


def test_every_stop_byte_is_accepted_and_only_c0_carries_acceleration():
    data = bytearray(cyton.encode(0, np.zeros((8, 14)), np.tile(np.arange(1, 15) / 8, (3, 1))))
    data[32::33] = bytes(range(0xC0, 0xC7)) * 2
    assert cyton.Parser(False).feed(bytes(data) + b"\xa0").aux[0].tolist() == [0.125] * 7 + [1] * 7


def test_daisy_halves_are_joined_only_when_they_belong_together():
    counts, data = random_packets(12)
    rows = cyton.Parser(daisy=True).feed(data[: 5 * 33] + data[7 * 33 :])
    assert np.array_equal(rows.counts, np.vstack([counts[:, [3, 9, 11]], counts[:, [2, 8, 10]]]))
    assert rows.counters == [1, 4, 5]


@pytest.mark.parametrize("channels", [8, 16])
def test_the_board_is_silent_until_started_and_follows_gains(channels):
    board, daisy = CytonBoard(daisy=channels == 16), channels == 16
    samples, still = np.random.default_rng(0).normal(0, 5e3, (channels, 300)), np.zeros((3, 300))
    assert (b"Daisy" in board.answer(b"v")) == daisy
    assert board.packets(samples, still) == b""
    assert board.answer(b"x10") + board.answer(b"30110X3b") == b"Success: Channel set for 1$$$"
    counts = cyton.Parser(daisy).feed(board.packets(samples, still)).counts
    gains = np.array([[6]] + [[24]] * (channels - 1))
    samples[2] = 0
    assert np.abs(counts * cyton.MICROVOLTS_PER_COUNT / gains - samples).max() < 4 * HALF_A_COUNT_UV


def test_a_daisys_marker_may_be_in_either_half():
    data = np.frombuffer(random_packets(12)[1], np.uint8).reshape(-1, 33).copy()
    data[:, 26:] = [0, 0, 0, 0, 0, 0, 0xC1]
    data[[4, 9], 27] = 65, 66
    assert cyton.Parser(True, "marker").feed(data.tobytes()).aux[0].tolist() == [0, 65, 0, 66, 0]


def test_a_daisy_sends_each_sample_once():
    board = CytonBoard(daisy=True)
    board.answer(b"b")
    assert len(board.packets(np.ones((16, 5)), np.zeros((3, 5)))) == 10 * 33


def test_modes_time_stamps_and_test_signals_are_answered():
    board = CytonBoard(daisy=False)
    assert board.answer(b"-<") == b"Success: Configured internal test signal.$$$Time stamp ON$$$"
    assert board.answer(b"/2//b") == b"Success: analog$$$" * 2
    assert board.packets(np.ones((8, 1)), np.ones((3, 1)))[26:] == bytes(6) + b"\xc1"
