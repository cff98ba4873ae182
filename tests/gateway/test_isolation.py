"""One output's troubles reach neither the source nor another output."""

import dataclasses
import errno
import json
import threading
import time

import numpy as np
import pytest
from streams import ListSink, datagrams_at, gateway_for, numbers_in, ramps, udp_receiver

from edgeclean import FrameDecoder
from edgeclean.cli import main
from edgeclean.gateway import outputs
from edgeclean.gateway.outputs import Output, QueuedOutput
from edgeclean.methods import METHODS
from edgeclean.methods.none import NoCleaning


def run_into(outputs, blocks, **settings):
    gateway, _ = gateway_for(blocks, **settings)
    gateway.outputs = outputs
    gateway.run()
    return gateway


def test_a_blocked_sink_drops_what_its_queue_cannot_hold(caplog):
    released = threading.Event()
    blocked, sound = ListSink(lambda block: released.wait(60)), ListSink()
    both = [QueuedOutput("disk", blocked, 250), Output("net", sound, 250)]
    gateway = run_into(both, ramps(30))
    assert numbers_in(sound.blocks) == list(range(7500))
    disk, net = json.loads(json.dumps(dataclasses.asdict(gateway.health())))["outputs"]
    assert (disk["queued_samples"], disk["dropped_samples"]) == (2500, 5000)
    assert (net["written_samples"], net["problem"]) == (7500, None)
    assert caplog.messages == ["disk is dropping samples: it does not keep up"]
    assert "disk is failing" in gateway.health().line()
    released.set()
    both[0].close()
    assert (numbers_in(blocked.blocks), blocked.closed) == (list(range(2500)), True)


@pytest.mark.parametrize("kind", [Output, QueuedOutput])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyError("bug")])
def test_a_sink_that_raises_is_reported_once_and_may_recover(caplog, kind, error):
    def fail_for_a_while(block):
        if 100 <= block.first_sample < 400:
            raise error

    caplog.set_level("INFO")
    output = kind("disk", sink := ListSink(fail_for_a_while), 250)
    run_into([output], ramps(8))
    output.close()
    assert numbers_in(sink.blocks) == [*range(100), *range(400, 2000)]
    assert dataclasses.astuple(output.health()) == ("disk", 1700, 0, 300, None, None)
    failure, recovery = caplog.messages
    assert error.args[-1] in failure
    assert "300 samples" in recovery


def test_a_sink_that_never_returns_does_not_prevent_the_exit(monkeypatch):
    monkeypatch.setattr(outputs, "STUCK_AFTER_S", 0.02)
    released = threading.Event()
    output = QueuedOutput("disk", ListSink(lambda block: released.wait(60)), 250)
    run_into([output], ramps(1))
    output.close()
    assert (output.health().dropped_samples, output.health().queued_samples) == (250, 0)
    released.set()


def test_a_source_that_can_wait_loses_nothing_to_a_slow_sink():
    sink = ListSink(lambda block: time.sleep(0.3 if block.first_sample == 0 else 0))
    output = QueuedOutput("disk", sink, 250)
    run_into([output], ramps(40), real_time=False, delay=0.2)
    output.close()
    assert numbers_in(sink.blocks) == list(range(10_000))


class SubtractsOne(NoCleaning):
    def process(self, block):
        return np.ones_like(block)


def test_each_output_chooses_its_signal(monkeypatch):
    monkeypatch.setitem(METHODS, "one", f"{__name__}:SubtractsOne")
    with udp_receiver() as (first, raw), udp_receiver() as (second, cleaned):
        outputs = f"--to {raw}?signal=raw&format=frames --to {cleaned}?format=frames"
        assert main(f"run demo?speed=0 --seconds 1 --method one --delay 0.2 {outputs}".split()) == 0
        raws, cleaneds = (FrameDecoder().feed(b"".join(datagrams_at(r))) for r in (first, second))
    assert sum(len(frame.flags) for frame in raws) == 250
    for raw, cleaned in zip(raws, cleaneds, strict=True):
        assert (raw.sample, set(raw.flags), set(cleaned.flags)) == (cleaned.sample, {0}, {1})
        assert np.allclose(raw.samples - cleaned.samples, 1, atol=0.01)
