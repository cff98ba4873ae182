"""Loss, stalls and reconnecting, for every serial headset."""

import logging

import numpy as np
import pytest
from headsets import Arduino, Chords, Cyton, Daisy, Received, ThinkGear, read_for
from helpers import SteppedClock, open_source

every_headset = pytest.mark.parametrize("kind", [Cyton, Chords, ThinkGear, Arduino])


@pytest.fixture
def link(tmp_path):
    return tmp_path / "port"


def losses(headset, source, faults, apart_s=6):
    """The count after each fault, and all that was received."""
    blocks, counts = read_for(source, headset.clock, 3), []
    for fault in faults:
        before = source.health.lost_samples
        fault()
        blocks += read_for(source, headset.clock, apart_s)
        counts.append(source.health.lost_samples - before)
    return counts, Received(blocks)


def dropping(headset, count):
    return lambda: setattr(headset, "drop", count)


@pytest.mark.parametrize(
    ("kind", "bytes_per_s", "lump_s"),
    [(Cyton, np.inf, None), (Cyton, 11520, None), (Cyton, 11520, 0.016), (Chords, 23040, None)],
)
def test_losses_are_counted_exactly_and_a_delay_is_none(link, kind, bytes_per_s, lump_s, caplog):
    headset = kind(link)
    headset.bytes_per_s, headset.lump_s = bytes_per_s, lump_s
    drops = [2, 256, 258, 255, 512, 700]
    faults = [dropping(headset, count) for count in drops]
    faults += [lambda s=s: headset.hold(s) for s in (1.1, 256 / headset.rate_hz)]
    with headset.source() as source:
        counts, received = losses(headset, source, faults)
    assert counts == [*drops, 0, 0]
    assert received.bridged.sum() == sum(drops) and not received.slips(headset).any()
    np.testing.assert_allclose(np.diff(received.times_s), 1 / headset.rate_hz, rtol=0.02)
    assert not caplog.messages


def test_a_whole_wrap_lost_just_after_a_backlog_is_counted(link):
    board = Cyton(link)

    def delay_and_lose():
        board.hold(1.25)
        board.clock.sleep(0.4)
        board.drop = 256

    with board.source() as source:
        counts, received = losses(board, source, [delay_and_lose])
    assert counts == [256] and not received.slips(board).any()


def test_a_daisy_loses_each_sample_that_lacks_a_half(link):
    board = Daisy(link)
    with board.source() as source:
        counts, _ = losses(board, source, [dropping(board, count) for count in (1, 255, 257)])
    assert counts == [1, 128, 129]


def test_a_pause_of_the_board_loses_nothing_and_moves_the_times(link):
    board = Cyton(link)

    def pause():
        board.drop, board.start_tick = 275, board.start_tick + 275

    with board.source() as source:
        counts, received = losses(board, source, [pause])
    assert counts == [0]
    assert np.diff(received.times_s).max() == pytest.approx(1.104, abs=0.005)


@pytest.mark.parametrize("kind", [ThinkGear, Arduino])
def test_without_a_counter_the_clock_counts_a_dropout(link, kind):
    headset = kind(link)
    with headset.source() as source:
        counts, _ = losses(headset, source, [dropping(headset, 300), lambda: headset.hold(1.1)])
    assert abs(counts[0] - 300) <= 1 and counts[1] == 0


def test_a_stalled_host_finds_the_gap_where_its_buffer_overflowed(link):
    board = Cyton(link)

    def stall():
        board.clock.sleep(0.4)
        board.drop = 2000
        board.clock.sleep(8.1)

    with board.source() as source:
        counts, received = losses(board, source, [stall])
    assert counts == [2000] and not received.slips(board).any()
    assert source.health.reconnects == 0


@every_headset
@pytest.mark.parametrize(("fault", "outage_s"), [("off", 10), ("unplugged", 3), ("unplugged", 100)])
def test_an_outage_is_said_once_and_the_stream_resumes(link, kind, fault, outage_s, caplog):
    caplog.set_level(logging.INFO)
    headset = kind(link)
    headset.counts = lambda ticks: np.tile(ticks // 4, (headset.channels, 1))
    with headset.source() as source:
        blocks = read_for(source, headset.clock, 8)
        headset.on, headset.streaming = False, kind.streaming
        if fault == "unplugged":
            headset.terminal.write(headset.packets(np.array([headset.tick]))[:3])
            blocks.append(source.read(10))
            headset.unplug()
        steps = headset.steps
        blocks += read_for(source, headset.clock, outage_s)
        assert not source.health.connected
        assert headset.steps - steps < 35 * outage_s
        headset.on = True
        if fault == "unplugged":
            headset.plug_in()
        received = Received(blocks + read_for(source, headset.clock, 12))
        assert source.health.connected and source.health.reconnects == 1
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]
    ticks = 4 * received.samples[0] / headset.microvolts_per_count
    assert np.ptp(ticks - received.numbers) < 4 + 2 + 1e-4 * outage_s * headset.rate_hz
    assert np.all(np.diff(received.numbers) > 0) and not received.bridged.any()
    assert source.health.lost_samples == received.numbers[-1] + 1 - len(received.numbers)
    assert np.ptp(received.times_s - ticks / headset.rate_hz) < 0.03


def test_a_quick_replug_is_bridged(link):
    board = Cyton(link)
    with board.source() as source:
        counts, received = losses(board, source, [lambda: (board.unplug(), board.plug_in())])
    assert counts == [received.bridged.sum()] and 250 < counts[0] < 500
    assert np.abs(received.slips(board)).max() <= 1


@every_headset
def test_a_missing_port_is_an_error_unless_told_to_wait(link, kind, caplog):
    headset = kind(link)
    headset.unplug()
    with pytest.raises(OSError, match="no such port"), headset.source():
        pass

    def plug_in_late():
        if not headset.terminal and headset.clock.seconds > 20:
            headset.plug_in()
        headset.step()

    headset.clock.on_step = plug_in_late
    with headset.source("wait=yes") as source:
        assert len(source.read(10)) >= 10
    assert ["no such port" in message for message in caplog.messages] == [True]


@every_headset
def test_the_clock_can_stop_a_start_that_waits_and_the_port_is_freed(link, kind, caplog):
    def stop_late():
        if clock.seconds > 60:
            raise KeyboardInterrupt

    headset, clock = kind(link), SteppedClock(stop_late)
    with pytest.raises(KeyboardInterrupt):
        open_source(f"{kind.kind}:{link}?{kind.options}", clock)
    assert len(caplog.messages) == 1
    headset.terminal.read()
    with headset.source() as source:
        assert len(source.read(10)) >= 10


@pytest.mark.parametrize("seed", range(4))
def test_every_sample_keeps_its_number_through_random_faults(link, seed):
    board, random = Cyton(link), np.random.default_rng(seed)
    board.rate_hz, dropped = random.uniform(249.5, 250.5), 0
    with board.source() as source:
        blocks = read_for(source, board.clock, 1)
        for _ in range(40):
            if random.random() < 0.3:
                board.hold(random.uniform(0, 1.5))
            else:
                board.drop = int(random.choice([1, 3, random.integers(700), 256]))
                dropped += board.drop
            while board.drop or board.wire or not len(blocks[-1]):
                blocks.append(source.read(10))
            blocks += read_for(source, board.clock, random.uniform(0.05, 1.7))
        received = Received(blocks + read_for(source, board.clock, 3))
    assert source.health.lost_samples == dropped and not received.slips(board).any()
    assert np.diff(received.times_s).min() > 0.0039
