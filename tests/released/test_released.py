"""The two promises: what a release stored still opens, and what was written against it still runs.

d50842f/ holds what that release wrote from 0.4 s of its simulator, with a configuration that it
ran, its header, and the names of its flags and options. Add a folder for a new format; change none.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import CYTON, HALF_A_COUNT_UV, SteppedClock

import edgeclean
from edgeclean.cli import main
from edgeclean.core import options
from edgeclean.core.stream import Block
from edgeclean.gateway.config import Settings
from edgeclean.gateway.loop import open_gateway
from edgeclean.gateway.service import Service
from edgeclean.methods import METHODS
from edgeclean.monitor.view import View
from edgeclean.profiling import saved
from edgeclean.protocols import frames, gui_json
from edgeclean.sinks import SINKS
from edgeclean.sources import SOURCES

HERE = Path(__file__).parent
STORED = HERE / "d50842f"
SAMPLES = np.load(STORED / "samples.npy")
NAMES = json.loads((STORED / "names.json").read_text())


def test_a_program_that_uses_the_whole_public_interface_runs():
    command = [sys.executable, HERE / "program.py", STORED]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout == "passed\n", result.stderr


@pytest.mark.parametrize("ending", ["bdf", "csv", "txt"])
def test_a_recording_opens_whole(ending):
    recording = edgeclean.read(STORED / f"recording.{ending}")
    assert (recording.rate, tuple(recording.channels)) == (250, CYTON)
    np.testing.assert_allclose(recording.samples, SAMPLES, rtol=0, atol=2 * HALF_A_COUNT_UV)


def test_a_configuration_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "--config", str(STORED / "gateway.toml")]) == 0
    cleaned, raw = (edgeclean.read(name).samples for name in ("cleaned.csv", "raw.bdf"))
    assert cleaned.shape == raw.shape == (8, 500)
    assert np.abs(cleaned).max() < 1000 < np.abs(raw).max()  # its band-pass takes the offset


def test_a_profile_opens_whole():
    stored = STORED / "profile.json"
    assert json.loads(saved.encode(saved.load(stored))) == json.loads(stored.read_text())


def test_frames_are_read_and_written_to_the_byte():
    stored = (STORED / "frames.bin").read_bytes()
    found = edgeclean.FrameDecoder().feed(stored)
    np.testing.assert_allclose(np.hstack([f.samples for f in found]), SAMPLES, rtol=0, atol=0.01)
    blocks = (Block(f.sample, f.samples, f.aux, np.array([f.time]), f.flags) for f in found)
    assert b"".join(frames.encode(block, 250)[0] for block in blocks) == stored


def test_a_datagram_is_written_to_the_byte():
    stored = (STORED / "datagram.json").read_bytes()
    message = json.loads(stored)
    samples, flags = np.array(message["data"]), np.uint8(message["flags"])
    block = Block(message["sample"], samples, samples[:0], np.full(10, message["time"]), flags)
    assert gui_json.encode(block) == [stored]


def test_the_status_keeps_its_keys(tmp_path):
    stored, view = json.loads((STORED / "status.json").read_text()), View()
    settings = Settings(source="demo", outputs=(f"file:{tmp_path}/eeg.csv",))
    with open_gateway(settings, Service(SteppedClock())) as gateway:
        view.watch(gateway)
        gateway.run(2)
        status = view.status()
    assert stored.keys() <= status.keys()
    for key in ("version", "state", "rate_hz", "delay_s", "channels"):
        assert status[key] == stored[key]
    assert stored["outputs"][0].keys() <= status["outputs"][0].keys()


@pytest.mark.parametrize("command", NAMES["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(NAMES["flags"][command]) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("role", ["sources", "outputs", "methods"])
def test_each_kind_keeps_its_options(role):
    table = {"sources": SOURCES, "outputs": SINKS, "methods": METHODS}[role]
    for kind, names in NAMES[role].items():
        assert set(names) <= set(options.options_of(options.look_up(role, kind, table)))


def test_the_c_header_keeps_its_declarations():
    def declarations(path):
        code = " ".join(re.sub(r"/\*.*?\*/|#[^\n]*", "", path.read_text(), flags=re.S).split())
        code = code.replace("EC_MAX_CHANNELS = 256", "EC_MAX_CHANNELS = 512")  # it may only grow
        return set(re.findall(r"(?:[^;{}]|\{[^{}]*\})+;", code))

    released = declarations(STORED / "edgeclean.h")
    assert len(released) > 70
    assert released <= declarations(HERE.parents[1] / "csrc/edgeclean.h")
