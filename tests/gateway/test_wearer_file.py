"""--wearer FILE, and what one run keeps of the wearer through its mishaps."""

import os

import numpy as np
import pytest
from helpers import CYTON, SteppedClock, write_gui_text
from streams import block_of, gateway_for
from wearers import RATE, at, wearer

import edgeclean
from edgeclean.cleaner import Cleaner
from edgeclean.cli import main
from edgeclean.core.stream import Flag
from edgeclean.gateway import wearer_file


def blocks(start_s, stop_s, jump=0):
    x = wearer().recorded
    for first in range(start_s * RATE, stop_s * RATE, 50):
        yield block_of(x[:, first % x.shape[1] :][:, :50], first + jump)


def uncleaned(stream, clock=None, **settings):
    gateway, received = gateway_for(stream, clock, method="adaptive", **settings)
    gateway.run()
    return np.hstack([block.flags for block in received]) & Flag.UNCLEANED > 0


def test_a_second_run_starts_from_the_file(tmp_path, caplog):
    path = str(tmp_path / "wearer")
    assert uncleaned(blocks(0, 10), wearer=path)[at(0, 1)].all()
    assert not uncleaned(blocks(10, 20), wearer=path)[at(0.1, 10)].any()
    assert not caplog.records and list(tmp_path.iterdir()) == [tmp_path / "wearer"]


def test_it_is_saved_while_the_stream_runs(tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(wearer_file, "write", lambda path, content: saved.append(content))
    uncleaned(blocks(0, 70), wearer=str(tmp_path / "wearer"))
    assert len(set(saved)) == 2


def test_a_run_without_samples_leaves_the_file_alone(tmp_path):
    (path := tmp_path / "wearer").write_bytes(b"not yet judged")
    gateway_for([], method="adaptive", wearer=str(path))[0].run()
    assert path.read_bytes() == b"not yet judged"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"ECWR", "is damaged"), (b"", "not a saved wearer"), (Cleaner(RATE, 4).save_wearer(), "CH4")],
    ids=["damaged", "empty", "other channels"],
)
def test_a_file_that_will_not_do_is_warned_of_and_kept(tmp_path, caplog, content, cause):
    (path := tmp_path / "wearer").write_bytes(content)
    (tmp_path / "wearer.refused-1").write_bytes(b"earlier")
    flags = uncleaned(blocks(0, 10), wearer=str(path))
    assert flags[at(0, 1)].all() and not flags[at(3, 10)].any()
    assert str(path) in caplog.messages[0] and cause in caplog.messages[0]
    assert [p.read_bytes() for p in sorted(tmp_path.glob("*.refused-*"))] == [b"earlier", content]
    Cleaner(RATE, CYTON, wearer=path.read_bytes())


def test_a_failed_save_leaves_the_last_file_and_the_stream(tmp_path, caplog, monkeypatch):
    uncleaned(blocks(0, 5), wearer=str(path := tmp_path / "wearer"))
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    assert len(uncleaned(blocks(0, 70), wearer=str(path))) == 70 * RATE
    assert path.read_bytes() == before and len(caplog.records) == 1


def test_an_outage_keeps_what_was_learned():
    assert not uncleaned([*blocks(0, 10), *blocks(10, 15, jump=9999)])[at(10.1, 15)].any()


def test_a_rest_keeps_what_was_learned(monkeypatch):
    def process(self, block, original=Cleaner.process):
        if np.array_equal(block, wearer().recorded[:, at(10, 10.2)]):
            raise MemoryError
        return original(self, block)

    monkeypatch.setattr(Cleaner, "process", process)
    flags = uncleaned(blocks(0, 20), SteppedClock())
    assert flags[at(10, 15)].all() and not flags[at(15.4, 20)].any()


def test_the_clean_command_loads_saves_and_refuses(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = edgeclean.read(write_gui_text(tmp_path / "in.txt", wearer().recorded[:, at(0, 12)])).samples

    def clean(*flags):
        return main(["clean", "in.txt", "-o", "out.txt", "--overwrite", *flags])

    assert clean("--wearer", "w") == 0
    expected = edgeclean.clean(x, RATE, CYTON, wearer=(tmp_path / "w").read_bytes()).samples
    assert clean("--wearer", "w") == 0
    np.testing.assert_allclose(edgeclean.read("out.txt").samples, expected, atol=0.02)
    for flags, cause in [
        (["--wearer", "in.txt"], "in.txt: it is not a saved wearer"),
        (["--wearer", "out.txt"], "is an output too"),
        (["--wearer", "nowhere/w"], "there is no folder"),
        (["--wearer", "w", "--method", "scica"], "only the adaptive method"),
        (["--wearer", "w", "--eeg", "1-4"], "w: the wearer was saved for the channels"),
    ]:
        assert clean(*flags) != 0 and cause in capsys.readouterr().err


def test_the_configuration_names_it_and_keeps_it_from_the_recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.toml").write_text('source = "demo?speed=0"\nseconds = 3\nwearer = "w.csv"\n')
    assert main(["run", "--config", "g.toml", "--to", "file:w.csv", "--check"]) != 0
    assert main(["run", "--config", "g.toml"]) == 0
    Cleaner(RATE, CYTON, wearer=(tmp_path / "w.csv").read_bytes())
