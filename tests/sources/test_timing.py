"""Time stamps, and when `read` wakes."""

import numpy as np
import pytest
from headsets import Arduino, Cyton, Received, read_for

from edgeclean.sources.clock_recovery import counter_gaps

START_UNIX_S = 1_800_000_000


@pytest.fixture
def board(tmp_path):
    return Cyton(tmp_path / "port")


@pytest.mark.parametrize("lump_s", [0.016, 0.48])
def test_lumps_give_even_stamps_and_no_alarm(board, lump_s, caplog):
    board.lump_s = lump_s
    with board.source() as source:
        blocks = []
        for samples in (1, 7, 10, 37) * 3:
            blocks += read_for(source, board.clock, 3, samples)
        assert source.health.connected and source.health.lost_samples == 0
    received = Received(blocks)
    np.testing.assert_allclose(np.diff(received.times_s), 0.004, rtol=0.025)
    true_s = START_UNIX_S + (board.start_tick + received.numbers) / 250
    assert np.abs(received.times_s - true_s).max() < lump_s / 8 + 0.004
    assert not caplog.messages


def test_an_hour_of_drift_with_a_step_of_the_wall_clock_each_way(board, caplog):
    board.rate_hz, clock, last_s = 250.3, board.clock, 0
    clock.unix_s = lambda: (
        START_UNIX_S + clock.seconds - 60 * (clock.seconds > 1200) + 3660 * (clock.seconds > 2400)
    )
    with board.source() as source:
        while clock.seconds < 3600:
            block = source.read(99)
            assert np.diff(block.times_s, prepend=last_s).min() > 0.0039
            last_s, tick = block.times_s[-1], board.start_tick + block.first_sample + len(block) - 1
            assert board.tick - tick < 5
            assert abs(last_s - START_UNIX_S - tick / 250.3) < 0.005
    assert source.health.lost_samples == 0
    assert len(caplog.messages) == 2 and "-60 s" in caplog.text and "+3600 s" in caplog.text


@pytest.mark.parametrize("rate_hz", [249.7, 250, 250.3])
def test_read_wakes_about_once_a_block_and_soon_after_its_last_packet(board, rate_hz):
    board.rate_hz, waits_s = rate_hz, []
    with board.source() as source:
        read_for(source, board.clock, 10)
        steps = board.steps
        for _ in range(500):
            block = source.read(10)
            assert len(block) == 10
            waits_s.append(
                board.clock.seconds - (board.start_tick + block.first_sample + 9) / rate_hz
            )
    assert board.steps - steps < 1.2 * 500
    assert max(waits_s) < 0.002


def test_a_wrong_rate_is_warned_of_and_not_taken_for_loss(tmp_path, caplog):
    arduino = Arduino(tmp_path / "port")
    arduino.rate_hz = 220
    with arduino.source() as source:
        received = Received(read_for(source, arduino.clock, 60))
    assert source.health.lost_samples == 0
    assert ["220 samples a second, not 250" in message for message in caplog.messages] == [True]
    assert received.times_s[-1] == pytest.approx(arduino.clock.unix_s(), abs=0.01)


def test_a_hurried_replay_that_hesitates_loses_nothing(board):
    board.rate_hz = 3750
    with board.source() as source:
        blocks = read_for(source, board.clock, 8)
        board.drop = 1024  # whole wraps, so to the counter it is a hesitation
        received = Received(blocks + read_for(source, board.clock, 2))
    assert source.health.lost_samples == 0
    np.testing.assert_allclose(np.diff(received.times_s), 0.004, rtol=0.011)


@pytest.mark.parametrize(
    ("counters", "last", "wrap", "gaps"),
    [
        ([254, 255, 0, 1], 253, 256, {}),
        ([3, 4, 4, 2], 255, 256, {0: 3, 2: 255, 3: 253}),
        ([2**40, 2**40 + 300], 2**40 - 1, 0, {1: 299}),
    ],
)
def test_gaps_in_a_counter(counters, last, wrap, gaps):
    assert counter_gaps(counters, last, wrap) == gaps
