import csv
import json
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import mne
import numpy as np
import pytest
from headsets import Cyton
from helpers import CYTON, SteppedClock
from loopback import loopback_only
from pythonosc import dispatcher, osc_server, udp_client
from streams import datagrams_at, udp_receiver

import edgeclean
from edgeclean.cli import main
from edgeclean.gateway import markers
from edgeclean.gateway.config import Settings
from edgeclean.gateway.loop import Gateway, open_gateway
from edgeclean.gateway.service import Service
from edgeclean.markers.base import MOST_TAKEN, Arrival
from edgeclean.markers.osc import OscMarkers
from edgeclean.markers.udp import UdpMarkers
from edgeclean.recordings.annotations import is_event
from edgeclean.system.clock import Clock

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def send(port, *datagrams):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram in datagrams:
            sender.sendto(datagram, ("127.0.0.1", port))


class Script:
    """Markers that come at these times of a stepped clock, `late_s` after their stamps."""

    overflowed = 0

    def __init__(self, clock, times_s, late_s=0):
        self._clock, self._due_s, self._late_s = clock, list(times_s), late_s

    def poll(self):
        now_s = self._clock.now_s()
        come = [time_s for time_s in self._due_s if time_s + self._late_s <= now_s]
        self._due_s = self._due_s[len(come) :]
        return [Arrival(now_s - time_s, f"at {time_s}") for time_s in come]


@pytest.mark.parametrize("late_s", [0, 0.5])
@pytest.mark.parametrize(("block", "delay"), [(0.004, 0), (0.04, 0.2), (0.2, 0), (0.2, 2)])
def test_a_marker_lands_on_the_sample_that_was_being_measured(tmp_path, block, delay, late_s):
    board, times_s, blocks = Cyton(tmp_path / "port"), [2.0, 2.513, 3.337, 3.341, 4.199], []
    with board.source() as source:
        settings = Settings(block=block, delay=delay, method="none")
        script = Script(board.clock, times_s, late_s)
        gateway = Gateway(source, settings, Service(board.clock), marker_inputs=[script])
        gateway.observers.append(lambda _, cleaned: blocks.append(cleaned))
        gateway.run(7)
    ticks = np.hstack([block.samples[0] for block in blocks]) / board.microvolts_per_count
    samples = [note.sample for block in blocks for note in block.annotations]
    assert ticks[samples] / 250 == pytest.approx(times_s, abs=0.012)
    codes = np.hstack([block.aux[-1] for block in blocks])
    late = gateway.health().markers.late
    assert late == (5 if late_s > delay else 0)
    assert late or (
        codes[samples].tolist() == [1001, 1002, 1003, 1004, 1005] and codes.astype(bool).sum() == 5
    )


@pytest.mark.parametrize("block", [0.004, 0.04])
def test_codes_that_crowd_a_block_go_on_in_the_next(tmp_path, block):
    board, blocks = Cyton(tmp_path / "port"), []
    with board.source() as source:
        inputs = [Script(board.clock, 2 + 1e-5 * np.arange(25))]
        settings = Settings(block=block, method="none", delay=0.2)
        gateway = Gateway(source, settings, Service(board.clock), marker_inputs=inputs)
        gateway.observers.append(lambda _, cleaned: blocks.append(cleaned))
        gateway.run(3)
    codes = np.hstack([block.aux[-1] for block in blocks])
    assert np.trim_zeros(codes).tolist() == list(range(1001, 1026))


@pytest.mark.parametrize("step_s", [-60, 0.5, 3600])
def test_markers_keep_their_samples_when_the_clock_is_set(tmp_path, step_s):
    board, times_s, blocks = Cyton(tmp_path / "port"), [2.0, 2.9, 2.99, 3.01, 3.1, 4.2], []
    clock = board.clock
    clock.unix_s = lambda: 1_800_000_000 + clock.seconds + step_s * (clock.seconds > 3)
    with board.source() as source:
        settings, inputs = Settings(method="none", delay=0.5), [Script(clock, times_s)]
        gateway = Gateway(source, settings, Service(clock), marker_inputs=inputs)
        gateway.observers.append(lambda _, cleaned: blocks.append(cleaned))
        gateway.run(7)
    ticks = np.hstack([block.samples[0] for block in blocks]) / board.microvolts_per_count
    notes = [note for block in blocks for note in block.annotations]
    samples = [note.sample for note in notes if is_event(note.text)]
    assert len(notes) == len(times_s) + 1
    assert ticks[samples] / 250 == pytest.approx(times_s, abs=0.012)


@pytest.mark.parametrize(
    ("datagram", "label"),
    [
        (b"left", "left"),
        (b"1234", "1234"),
        (b"go!\n", "go!\n"),
        ("réponse".encode(), "réponse"),
        (struct.pack(">f", 2), 2.0),
        (struct.pack(">f", 0.1), 0.1),
        (struct.pack(">f", -1024), -1024.0),
        (b"\xff\xfe", None),
    ],
)
def test_text_and_the_guis_float_are_told_apart(datagram, label):
    with closing(UdpMarkers(f"//127.0.0.1:{(port := free_port())}")) as listener:
        send(port, datagram)
        assert [arrival.label for arrival in listener.poll()] == [label]


def test_a_datagram_is_timed_by_its_arrival_and_not_by_the_poll(monkeypatch):
    with closing(UdpMarkers(f"//127.0.0.1:{(port := free_port())}")) as listener:
        for _ in range(1000):  # the kernel takes a moment to start stamping
            before_s = time.time()
            send(port, b"now")
            after_s = time.time()
            with monkeypatch.context() as patch:
                patch.setattr(time, "time", lambda now_s=after_s + 5: now_s)
                ((age_s, _),) = listener.poll()
            if 5 <= age_s <= 5 + after_s - before_s + 1e-5:
                return
    pytest.fail(f"the last was {age_s} s old")


def run_with(datagrams, *outputs, seconds=6):
    """Sends them after two seconds of the demo."""
    port = free_port()
    settings = Settings("demo", outputs, (f"udp://127.0.0.1:{port}",))
    with open_gateway(settings, Service(SteppedClock())) as gateway:
        gateway.observers.append(lambda raw, _: raw.first_sample == 500 and send(port, *datagrams))
        gateway.run(seconds)
    return gateway.health()


def test_markers_reach_every_output_as_text(tmp_path):
    labels = ['=cmd|"/c", x', "7", "<b>é</b>"]
    files = [f"file:{tmp_path}/eeg.{suffix}" for suffix in ("bdf", "csv", "txt")]
    with udp_receiver() as (events, name), udp_receiver() as (frames, frames_name):
        datagrams = [labels[0].encode(), struct.pack(">f", 7), labels[2].encode() + b"\r\n"]
        run_with(datagrams, *files, f"{name}?signal=events", f"{frames_name}?format=frames")
        messages = [json.loads(datagram) for datagram in datagrams_at(events)]
        row = np.hstack(
            [f.aux[-1] for f in edgeclean.FrameDecoder().feed(b"".join(datagrams_at(frames)))]
        )
    marked = [message for message in messages if message["type"] == "marker"]
    assert sorted(message["label"] for message in marked) == sorted(labels)
    assert sorted(row[row > 0]) == [7, 1001, 1002] and np.flatnonzero(row)[0] == marked[0]["sample"]
    notes = [n for n in mne.read_annotations(tmp_path / "eeg.bdf") if not n["duration"]]
    assert sorted(note["description"] for note in notes) == sorted(labels)
    assert notes[0]["onset"] == pytest.approx(marked[0]["sample"] / 250, abs=1e-4)
    with (tmp_path / "eeg.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(cells["marker"]) for cells in rows] == row.tolist()
    assert all(m["label"] in rows[m["sample"]]["annotation"] for m in marked)
    assert not any(cells["annotation"].startswith("=") for cells in rows)
    assert (
        np.loadtxt(tmp_path / "eeg.txt", delimiter=",", skiprows=5, usecols=-2).tolist()
        == row.tolist()
    )
    blink = next(message for message in messages if message["type"] == "blink")
    assert list(blink) == ["type", "sample", "time", "size"] and abs(blink["size"]) > 50
    assert blink["time"] == pytest.approx(float(rows[blink["sample"]]["time_s"]), abs=0.003)


def test_bad_markers_and_a_flood_are_counted_and_the_eeg_goes_on():
    bad = [b"", b"x" * 257, b"\xff", struct.pack(">f", float("nan"))]
    assert run_with([*bad, b"x" * 256], seconds=3).markers == markers.MarkerHealth(1, 0, 4)
    health = run_with([b"go"] * (MOST_TAKEN - 6), seconds=3)
    assert health.samples == 750
    assert health.markers == markers.MarkerHealth(
        markers.MOST_AT_ONCE, 0, MOST_TAKEN - 6 - markers.MOST_AT_ONCE
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--markers udp://127.0.0.1", "not a host and port"),
        ("--markers lsl:", "need a stream's name"),
        ("--markers pty:x", "unknown marker input"),
        ("--markers udp://127.0.0.1:9 --to udp://127.0.0.1:9", "of their own"),
        ("--to file:x.csv?signal=events", "signal=events is for udp"),
    ],
)
def test_mistakes_are_named(capsys, arguments, message):
    assert main(["run", "demo", "--check", *arguments.split()]) == 1
    assert message in capsys.readouterr().err


def test_osc_markers_are_read():
    with closing(OscMarkers(f"//127.0.0.1:{(port := free_port())}")) as listener:
        client = udp_client.SimpleUDPClient("127.0.0.1", port)
        for value in ("target", 3, 0.1, [], b"blob"):
            client.send_message("/openbci/marker", value)
        send(port, b"no OSC")
        labels = [arrival.label for arrival in listener.poll()]
    assert labels == ["target", 3, 0.1, "/openbci/marker", None, None]


def test_a_real_osc_server_receives_samples_and_events(tmp_path):
    heard, routes = {}, dispatcher.Dispatcher()
    routes.set_default_handler(
        lambda address, *values: heard.setdefault(address, []).append(values)
    )
    with osc_server.BlockingOSCUDPServer(("127.0.0.1", 0), routes) as server:
        server.timeout, port = 0, free_port()
        name = f"osc://127.0.0.1:{server.server_address[1]}"
        outputs = (name, f"{name.replace('//', '')}?signal=events", f"file:{tmp_path}/eeg.csv")
        with open_gateway(
            Settings("demo", outputs, (f"udp://127.0.0.1:{port}",)), Service(SteppedClock())
        ) as gateway:
            gateway.observers.append(lambda raw, _: raw.first_sample == 500 and send(port, b"cue"))
            gateway.observers.append(lambda *_: [server.handle_request() for _ in range(12)])
            gateway.run(6)
    rows = [np.concatenate(heard[f"/openbci/time-series-raw/ch{n}"]) for n in range(8)]
    assert np.abs(rows - edgeclean.read(tmp_path / "eeg.csv").samples).max() < 0.01
    assert heard["/openbci/marker"][0][0] == "cue" and abs(heard["/openbci/blink"][0][0]) > 50


@loopback_only
def test_lsl_markers_land_at_their_stamps_and_events_go_out():
    pylsl = pytest.importorskip("pylsl")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "test"))
    service, heard = Service(Clock()), {}
    with open_gateway(Settings("demo", ("lsl:out",), ("lsl:cues",)), service) as gateway:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "out-events", timeout=30)[0])
        inlet.open_stream(30)
        (thread := threading.Thread(target=gateway.run, args=[60])).start()
        try:
            while "blink" not in heard:
                (text,), heard[text] = inlet.pull_sample(timeout=30)
            assert outlet.wait_for_consumers(30)
            outlet.push_sample(["cue"], stamp_s := pylsl.local_clock() - 0.5)
            while "cue" not in heard:
                (text,), heard[text] = inlet.pull_sample(timeout=30)
        finally:
            service.stop()
            thread.join()
    assert heard["cue"] == pytest.approx(stamp_s, abs=0.012)


def test_the_blink_switch_toggles_at_triple_blinks(tmp_path):
    times_s = np.arange(5000) / 250
    lid = sum(
        np.exp(-(((times_s - s) / 0.07) ** 2)) for s in (4, 4.4, 7, 7.4, 7.8, 11, 15, 15.4, 15.8)
    )
    x = np.random.default_rng(0).normal(0, 8, (8, 5000))
    x += 200 * np.outer([1, 1, 0.2, 0.2, 0.05, 0.05, 0, 0], lid)
    np.savetxt(path := tmp_path / "eeg.csv", x.T, delimiter=",", header=",".join(CYTON))
    command = [sys.executable, EXAMPLES / "blink_switch.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as switch:
        try:
            output = f"udp://127.0.0.1:{switch.stdout.readline().split()[-1]}?signal=events"
            assert main(["run", f"file:{path}?rate=250&speed=0", "--to", output]) == 0
            (watchdog := threading.Timer(30, switch.kill)).start()
            assert [switch.stdout.readline() for _ in range(2)] == ["on\n", "off\n"]
            watchdog.cancel()
        finally:
            switch.kill()


def test_the_oddball_experiment_ends_in_averages(tmp_path):
    command = [sys.executable, EXAMPLES / "oddball.py", "demo?speed=2", "5", str(free_port())]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "standard: 4 trials" in result.stdout and "target: 1 trials" in result.stdout, (
        result.stderr
    )
