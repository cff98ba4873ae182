"""The stream outlives outages, and a Cleaner that is slow or broken."""

import numpy as np
import pytest
from helpers import SteppedClock
from streams import START_S, gateway_for, numbers_in, ramp, ramps

from edgeclean.cleaner import Cleaner
from edgeclean.core.stream import Flag
from edgeclean.core.zones import Zone
from edgeclean.methods import METHODS
from edgeclean.methods.none import NoCleaning


class Marking(NoCleaning):
    """Subtracts 1, marks a zone at each multiple of 1,000 in a ramp, and calls `on_block`."""

    on_block = None
    _seen = 0

    def process(self, block):
        Marking.on_block(int(block[0, 0]))
        for at in self._seen + np.flatnonzero(block[0] % 1000 == 0):
            self.zones.append(Zone(at / 250, (at + 5) / 250, "blink", 1))
        self._seen += block.shape[1]
        return np.ones_like(block)


@pytest.fixture(autouse=True)
def marking(monkeypatch):
    monkeypatch.setitem(METHODS, "marking", f"{__name__}:Marking")
    monkeypatch.setattr(Marking, "on_block", lambda number: None)


def run(blocks, cost_s=lambda number: 0, **settings):
    """Checks what must always hold. Gives the numbers of uncleaned samples, zones and health."""
    clock, blocks = SteppedClock(), list(blocks)
    Marking.on_block = lambda number: clock.sleep(cost_s(number))
    gateway, received = gateway_for(blocks, clock, method="marking", delay=0.2, **settings)
    gateway.run()
    numbers = np.array(numbers_in(received))
    assert numbers.tolist() == numbers_in(blocks)
    assert np.array_equal(np.hstack([b.times_s for b in received]), START_S + numbers / 250)
    flags = np.hstack([block.flags for block in received])
    uncleaned = flags == Flag.UNCLEANED
    assert np.array_equal(flags == Flag.CORRECTED, ~uncleaned)
    assert np.array_equal(np.hstack([b.samples[0] for b in received]), numbers - ~uncleaned)
    starts = [round(zone.start * 250, 6) for block in received for zone in block.zones]
    assert gateway.health().uncleaned_samples == uncleaned.sum()
    return numbers[uncleaned], starts, gateway.health()


def test_numbers_times_and_zones_stay_true_across_outages():
    uncleaned, starts, health = run([*ramps(5), ramp(1250, 0), *ramps(5, 7777), *ramps(1, 20_990)])
    assert (len(uncleaned), starts) == (0, [0, 1000, 8000, 9000, 21_000])
    assert (health.samples, health.missed_samples) == (2750, 21_240 - 2750)


def test_held_samples_go_out_when_the_source_is_lost():
    def blocks():
        yield from ramps(1)
        assert len(numbers_in(received)) == 200
        yield ramp(250, 0)
        assert len(numbers_in(received)) == 250
        assert gateway.health().state == "waiting"
        yield from ramps(1, 250)

    gateway, received = gateway_for(blocks(), delay=0.2)
    gateway.run()
    assert (numbers_in(received), gateway.health().state) == (list(range(500)), "cleaning")


def test_a_slow_spell_passes_flagged_and_then_cleaning_resumes(caplog):
    uncleaned, starts, _ = run(ramps(20), lambda number: 0.1 * (500 <= number < 1000))
    assert uncleaned.tolist() == list(range(680, 680 + 1260))[: len(uncleaned)]
    assert len(uncleaned) == pytest.approx(5 * 250, abs=10)
    assert starts == [0, 2000, 3000, 4000]
    assert sum("fell behind" in message for message in caplog.messages) == 1


def test_a_method_that_is_always_slow_is_tried_ever_more_rarely(caplog):
    uncleaned, _, health = run(ramps(100), lambda number: 0.1)
    assert (len(uncleaned) > 0.95 * 25_000, health.state) == (True, "passing")
    assert [record.args[0] for record in caplog.records] == [5, 10, 20, 40, 80]


def test_slow_epochs_add_up_but_one_long_pause_is_forgiven():
    assert len(run(ramps(10), lambda number: 1.5 * (number % 250 == 0))[0]) > 0
    assert len(run(ramps(10), lambda number: 3 if number == 500 else 0.02)[0]) == 0


def test_a_backlog_is_not_handed_whole_to_a_slow_method():
    uncleaned, _, _ = run([ramp(0, 1000)], lambda number: 2)
    assert uncleaned.tolist() == list(range(100, 1000))


def test_a_source_that_can_wait_never_falls_behind():
    assert len(run(ramps(10), lambda number: 1, real_time=False)[0]) == 0


def test_samples_outlive_a_cleaner_that_raises(monkeypatch):
    def process(self, block, original=Cleaner.process):
        if block[0, 0] == 500:
            raise MemoryError
        return original(self, block)

    monkeypatch.setattr(Cleaner, "process", process)
    uncleaned, starts, _ = run(ramps(10))
    assert (uncleaned[0], starts) == (450, [0, 2000])
    assert len(uncleaned) == pytest.approx(60 + 5 * 250, abs=10)
