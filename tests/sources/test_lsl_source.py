import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest
from headsets import Received
from helpers import open_source
from loopback import loopback_only

from edgeclean.system.clock import Clock

NAME = "Jo's EEG"
LATENCY_S = 0.3


@contextmanager
def sending(pylsl, described=True):
    """A stream in volts whose samples tell when they were measured, in seconds from the start."""
    info = pylsl.StreamInfo(NAME, "EEG", 3, 250, "double64", "test")
    if described:
        info.set_channel_labels(["Fp1", "TRIGGER", "Fp2"])
        info.set_channel_types(["EEG", "EEG", "eeg"])
        info.set_channel_units(["volts", "none", "microvolts"])
    stop, to_unix_s = threading.Event(), Clock().unix_s() - pylsl.local_clock()

    def send():
        outlet, tick = pylsl.StreamOutlet(info), int((pylsl.local_clock() - LATENCY_S) * 250)
        while not stop.wait(0.02):
            while (stamp_s := tick / 250) < pylsl.local_clock() - LATENCY_S:
                outlet.push_sample([1e-4, tick, stamp_s + to_unix_s], stamp_s)
                tick += 1

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def read_samples(source, count):
    blocks = []
    while sum(map(len, blocks)) < count:
        blocks.append(source.read(10))
    return blocks


def check_names_units_times_and_a_restarted_sender(pylsl, caplog):
    namesakes = [pylsl.StreamInfo(NAME, kind, 3, 500, "float32", kind) for kind in ("ACC", "PPG")]
    namesakes = list(map(pylsl.StreamOutlet, namesakes))
    with sending(pylsl):
        source = open_source(f"lsl:{NAME}", Clock())
        namesakes.clear()
        blocks = read_samples(source, 150)
    with closing(source):
        while source.health.connected:
            blocks.append(source.read(10))
        with sending(pylsl):
            received = Received(blocks + read_samples(source, 200))
    assert (source.info.channels, source.info.aux) == (("Fp1", "Fp2"), ("TRIGGER",))
    np.testing.assert_allclose(received.samples[0], 100)
    assert np.abs(received.times_s - received.samples[1]).max() < 0.02
    assert np.ptp((received.aux[0] - received.numbers)[~received.bridged]) <= 1
    assert source.health.reconnects == 1 and source.health.lost_samples > 250
    assert len(caplog.messages) == 1


def check_a_bare_stream_and_a_stream_of_markers(pylsl, caplog):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("events", "Markers", 1, 0, "string", "test"))
    with pytest.raises(ValueError, match="holds markers"):
        open_source("lsl:events", Clock())
    del outlet
    with sending(pylsl, described=False):
        with closing(open_source(f"lsl:{NAME}", Clock())) as source:
            assert source.info.channels == ("ch1", "ch2", "ch3")
            assert source.likely_eeg == (1,)  # the others count
        assert "give --eeg" in caplog.text and "states no unit" in caplog.text
        with closing(open_source(f"lsl:{NAME}?eeg=1-2", Clock())) as source:
            assert (source.info.channels, source.info.aux) == (("ch1", "ch2"), ("ch3",))
        with closing(open_source(f"lsl:{NAME}?unit=V", Clock())) as source:
            np.testing.assert_allclose(Received(read_samples(source, 10)).samples[0], 100)


@loopback_only
def test_the_lsl_source(caplog):
    pylsl = pytest.importorskip("pylsl")
    check_names_units_times_and_a_restarted_sender(pylsl, caplog)
    caplog.clear()
    check_a_bare_stream_and_a_stream_of_markers(pylsl, caplog)
