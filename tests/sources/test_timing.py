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
    board.rate_hz, clock, last_s, notes = 250.3, board.clock, 0, []

    def set_by_s():
        return -60 * (clock.seconds > 1200) + 3660 * (clock.seconds > 2400)

    clock.unix_s = lambda: START_UNIX_S + clock.seconds + set_by_s()
    with board.source() as source:
        while clock.seconds < 3600:
            block = source.read(99)
            steady_s = block.times_s - set_by_s()
            assert np.diff(steady_s, prepend=last_s).min() > 0.0039
            last_s, tick = steady_s[-1], board.start_tick + block.first_sample + len(block) - 1
            assert board.tick - tick < 5
            assert abs(last_s - START_UNIX_S - tick / 250.3) < 0.005
            assert 0 <= source.now_s() - block.times_s[-1] + 0.005 < 0.03
            for note in block.annotations:
                assert note.sample == block.first_sample and not note.is_boundary
                notes.append((round(clock.seconds, -1), note.text))
    assert source.health.lost_samples == 0
    assert notes == [(1200, "clock set by -60.000 s"), (2400, "clock set by +3660.000 s")]
    assert len(caplog.messages) == 2 and "-60.000 s" in caplog.text and "+3660.000 s" in caplog.text


def test_a_slewed_wall_clock_does_not_tear_the_times(board, caplog):
    board.clock.unix_s = lambda: START_UNIX_S + 1.05 * board.clock.seconds
    with board.source() as source:
        received = Received(read_for(source, board.clock, 30))
    np.testing.assert_allclose(np.diff(received.times_s), 0.004, rtol=0.011)
    assert not caplog.messages and not any(block.annotations for block in received.blocks)


def test_a_stall_between_the_readings_of_the_two_clocks_is_no_step(board):
    clock, stalls_s = board.clock, []

    def unix_s():
        clock.seconds += stalls_s.pop() if stalls_s else 0
        return START_UNIX_S + clock.seconds

    clock.unix_s = unix_s
    with board.source() as source:
        stalls_s.append(0.3)
        blocks = [source.read(10) for _ in range(50)]
    assert not stalls_s and not any(block.annotations for block in blocks)


def test_a_clock_set_during_an_outage_is_noted_on_the_next_sample(board):
    with board.source() as source:
        read_for(source, board.clock, 2)
        board.unplug()
        read_for(source, board.clock, 5)
        board.clock.unix_s = lambda: START_UNIX_S + board.clock.seconds + 86400
        assert not any(block or block.annotations for block in read_for(source, board.clock, 5))
        board.plug_in()
        blocks = [block for block in read_for(source, board.clock, 8) if block]
    assert [len(block.annotations) for block in blocks] == [1] + [0] * (len(blocks) - 1)
    assert blocks[-1].times_s[-1] == pytest.approx(board.clock.unix_s(), abs=0.05)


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
