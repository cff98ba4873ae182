import sys
import time
from contextlib import closing

import numpy as np
import pytest
from helpers import CYTON, open_sink, split_randomly
from loopback import loopback_only
from streams import block_of, datagrams_at, stream_info, udp_receiver

from edgeclean.cli import main
from edgeclean.core.stream import CLOCK_SET, Annotation, EyeEvent
from edgeclean.core.zones import Zone


def pull(inlet, count):
    values, stamps = zip(*(inlet.pull_sample(timeout=30) for _ in range(count)), strict=True)
    return np.array(values), np.array(stamps)


@loopback_only
def test_pylsl_reads_names_microvolts_even_stamps_flags_and_zones():
    pylsl = pytest.importorskip("pylsl")
    sine = np.tile(50 * np.sin(2 * np.pi * 10 * np.arange(600) / 250), (8, 1))
    whole = block_of(sine, first=5000)
    whole.times_s = time.time() + np.arange(600) / 250.3
    expected_start_s = pylsl.local_clock()
    whole.flags[100:200] = 1
    with closing(open_sink("lsl:test", stream_info())) as sink:
        eeg, aux, zones = (
            pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0])
            for name in ("test", "test-aux", "test-zones")
        )
        for inlet in (eeg, aux, zones):
            inlet.open_stream(30)
        info = eeg.info()
        assert (info.type(), info.nominal_srate(), zones.info().type()) == ("EEG", 250, "Markers")
        assert info.get_channel_labels() == list(CYTON)
        assert info.get_channel_units() == ["microvolts"] * 8
        for part in split_randomly(600, seed=0, longest=25):
            block = whole.part(part.start, part.stop)
            if part.start <= 210 < part.stop:
                block.zones = [Zone(5100 / 250, 5200 / 250, "blink", 80)]
            sink.write(block)
        samples, stamps_s = pull(eeg, 600)
        assert np.array_equal(samples.T, sine.astype(np.float32))
        assert np.abs(np.diff(stamps_s) - 1 / 250.3).max() < 1e-6
        assert abs(stamps_s[0] - expected_start_s) < 0.5
        assert np.array_equal(pull(aux, 600)[0].T, np.vstack([whole.aux, whole.flags]))
        markers, marked_s = pull(zones, 2)
        assert markers.ravel().tolist() == ["blink", "blink-end"]
        assert np.abs(marked_s - stamps_s[[100, 200]]).max() < 0.001


@loopback_only
def test_stamps_stay_on_lsls_clock_through_steps_of_the_wall_clock(monkeypatch):
    pylsl, true_time = pytest.importorskip("pylsl"), time.time
    steps_s = {205: 86400, 405: -60}
    whole = block_of(np.zeros((8, 600)))
    whole.times_s, start_s = time.time() + np.arange(600) / 250, pylsl.local_clock()
    for sample, step_s in steps_s.items():
        whole.times_s[sample:] += step_s
    whole.annotations = [Annotation(sample, 0, CLOCK_SET) for sample in steps_s]
    with closing(open_sink("lsl:test", stream_info())) as sink:
        eeg, events = (
            pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0])
            for name in ("test", "test-events")
        )
        for inlet in (eeg, events):
            inlet.open_stream(30)
        for first in range(0, 500, 10):
            # The source is 50 samples ahead of the output, and the events with it.
            set_s = sum(step_s for sample, step_s in steps_s.items() if sample <= first + 50)
            monkeypatch.setattr(time, "time", lambda set_s=set_s: true_time() + set_s)
            block = whole.part(first, first + 10)
            if (sample := first + 50) in (100, 220, 420):
                block.events = [EyeEvent("blink", sample, whole.times_s[sample], 80)]
            sink.write(block)
        stamps_s = pull(eeg, 500)[1]
        assert np.abs(stamps_s - start_s - np.arange(500) / 250).max() < 0.5
        assert np.abs(np.diff(stamps_s) - 1 / 250).max() < 1e-4
        texts, marked_s = pull(events, 5)
        assert texts.ravel().tolist() == ["blink", "blink", CLOCK_SET, "blink", CLOCK_SET]
        assert np.abs(marked_s - stamps_s[[100, 220, 205, 420, 405]]).max() < 1e-4


@pytest.mark.parametrize("failure", ["RuntimeError", "OSError"])
def test_a_pylsl_that_does_not_load_harms_only_lsl(tmp_path, monkeypatch, capsys, failure):
    (tmp_path / "pylsl.py").write_text(f"raise {failure}('no liblsl\\nhere')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    command = ["run", "demo?speed=0", "--method", "none", "--seconds", "1", "--to"]
    with udp_receiver() as (receiver, name):
        assert main([*command, name]) == 0
        assert len(datagrams_at(receiver)) == 25
    capsys.readouterr()
    assert main([*command, "lsl:eeg"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no liblsl" in line
    assert "PYLSL_LIB" in line
