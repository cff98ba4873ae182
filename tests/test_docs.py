"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import socket
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from unittest import mock

import numpy as np
import pytest
from headsets import Headset, Received, read_for
from helpers import CYTON, simulate, write_gui_text

import edgeclean
from edgeclean.cli import main
from edgeclean.sources import SOURCES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "training/README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    """Holds the files that the examples speak of."""
    monkeypatch.chdir(tmp_path)
    recording = write_gui_text(tmp_path / "OpenBCI-RAW.txt", simulate(12).recorded)
    assert main(["clean", recording.name, "-o", "eeg.bdf", "--method", "none"]) == 0
    Path("study").mkdir()
    Path("study/eeg.bdf").symlink_to("../eeg.bdf")
    Path("night.edf").symlink_to("eeg.bdf")
    Path("gateway.toml").write_text(blocks(ROOT / "docs/configuration.md", "toml")[0])


@every_page
def test_python_examples_run(page):
    frame = bytes.fromhex(blocks(ROOT / "docs/outputs.md", "hex")[0])
    receiver = mock.Mock(**{"recv.side_effect": [frame, EOFError]})
    names = {"edgeclean": edgeclean, "np": np, "samples": simulate(12).recorded, "names": CYTON}
    for example in blocks(page, "python"):
        with mock.patch.object(socket, "socket", return_value=receiver), suppress(EOFError):
            exec(example, names)


@every_page
def test_commands_run_or_at_least_check(page):
    """Those that need a headset, a board or the network get as far as their arguments."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(line.removesuffix("&"), comments=True)
        if words[:1] != ["edgeclean"]:
            continue
        if words[1] == "clean":
            assert main([*words[1:], "--overwrite"]) == 0, line
        elif words[1] == "run":
            assert main([*words[1:], "--check"]) == 0, line
        else:
            with mock.patch(f"edgeclean.cli.{words[1]}.execute", return_value=0):
                assert main(words[1:]) == 0, line


@every_page
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(#([^)]*))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_architecture_names_files_that_exist():
    names = re.findall(r"`([\w.]+/[\w./]*)`", (ROOT / "docs/architecture.md").read_text())
    folders = [ROOT, ROOT / "edgeclean", ROOT / "csrc"]
    missing = {name for name in names if not any((folder / name).exists() for folder in folders)}
    assert missing == {"protocols/onebyte.py", "sources/onebyte.py", "data/", "exam/"}


class OneByteBoard(Headset):
    kind, rate_hz, streaming = "onebyte", 200, False

    def packets(self, ticks):
        return np.uint8(ticks % 256).tobytes()

    def answer(self, received):
        self.streaming = received.endswith(b"go")
        return b""


def board_with_driver(code, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onebyte", module := ModuleType("onebyte"))
    monkeypatch.setitem(SOURCES, "onebyte", "onebyte:OneByteSource")
    exec(code, vars(module))
    return OneByteBoard(tmp_path / "port")


def test_a_parser_that_gives_too_few_channels_is_refused(tmp_path, monkeypatch):
    code = blocks(ROOT / "docs/architecture.md", "python")[0].replace('"Fp1",', '"Fp1", "Fp2"')
    board = board_with_driver(code, tmp_path, monkeypatch)
    with board.source() as source, pytest.raises(ValueError, match="wrong number of channels"):
        read_for(source, board.clock, 1)


def test_the_instructions_for_adding_a_headset_give_one_that_works(tmp_path, monkeypatch):
    code = blocks(ROOT / "docs/architecture.md", "python")[0]
    board = board_with_driver(code, tmp_path, monkeypatch)
    with board.source("baud=19200") as source:
        before = Received(read_for(source, board.clock, 3))
        board.unplug()
        read_for(source, board.clock, 2)
        board.plug_in()
        after = Received(read_for(source, board.clock, 5))
        assert (source.info.channels, source.health.reconnects) == (("Fp1",), 1)
    assert set(np.diff(before.samples[0]) % (256 * 2.5)) == {2.5}
    np.testing.assert_allclose(np.diff(before.times_s), 1 / 200, rtol=0.02)
    assert after.numbers[-1] == pytest.approx(10 * 200, abs=100)
    assert board.commands.startswith(b"go") and board.commands.endswith(b"stop")
