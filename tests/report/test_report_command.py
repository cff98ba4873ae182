import base64
import io
import os
import re
import runpy
import sys
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import edgeclean
from edgeclean.cli import main
from edgeclean.report import charts, style
from edgeclean.sources.demo.simulator import Simulator

NAMES = ("Fp1", "Fp2", "C3", "C4", "O1")
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "WIDE", (style.WIDE[0], 40))
    monkeypatch.setattr(style, "NARROW", (style.NARROW[0], 40))
    save(eeg())


@pytest.fixture
def unpainted(monkeypatch):
    """For tests of the text: painting takes most of a report's time."""
    monkeypatch.setattr(style, "png", lambda figure: b"")


def eeg():
    return Simulator(250, NAMES).take(20 * 250).recorded


def save(samples, name="in.csv"):
    header = "# fs = 250\n" + ",".join(f"{name} (uV)" for name in NAMES[: len(samples)])
    np.savetxt(name, samples.T, "%.3f", ",", header=header, comments="")


def clean(*flags, source="in.csv"):
    return main(["clean", source, "-o", "out.csv", *flags])


def report(*flags, source="in.csv"):
    assert clean("--report", "r.html", "--overwrite", *flags, source=source) == 0
    return Path("r.html").read_text()


def rows(page):
    cells = (re.findall("<td[^>]*>(.*?)</td>", row) for row in page.split("<tr>"))
    return [[unescape(cell) for cell in row] for row in cells if row]


def test_the_page_holds_its_pictures_and_lists_the_zones():
    page = report()
    links = re.findall(r'(?:src|href)="(.*?)"', page)
    assert len(links) >= 5
    for link in links:
        picture = base64.b64decode(link.removeprefix("data:image/png;base64,"), validate=True)
        assert np.ptp(Image.open(io.BytesIO(picture)).convert("L")) > 100
    zones = edgeclean.clean(edgeclean.read("in.csv").samples, 250, NAMES).zones
    starts = sorted(zone.start for zone in zones)
    assert starts
    assert [row[2] for row in rows(page)[1:]] == [f"{start:.2f}" for start in starts]
    assert "display filter of 0.25 to 40 Hz" in page


@pytest.mark.usefixtures("unpainted")
def test_a_compared_method_scores_as_it_does_alone_and_the_first_goes_to_out():
    alone = rows(report("--method", "dwt-zone"))
    assert clean("--overwrite") == 0
    cleaned = Path("out.csv").read_bytes()
    both = rows(report("--method", "adaptive", "--method", "dwt-zone"))
    # The last column is of the channel that all the compared methods change most.
    assert both[1][:-1] == alone[0][:-1]
    assert both[-len(alone[1:]) :] == alone[1:]
    assert Path("out.csv").read_bytes() == cleaned
    assert rows(report("--method", "dwt-zone", "--method", "none"))[0] == alone[0]


@pytest.mark.usefixtures("unpainted")
def test_the_output_filter_is_not_taken_for_the_eyes():
    page = report("--method", "none", "--band-pass", "1,40")
    assert rows(page) == [["none", "none", "100.0 %", "0.0 %", "0.0"]]
    assert "No zones were found" in page


@pytest.mark.usefixtures("unpainted")
def test_options_belong_to_the_first_method_which_may_face_its_defaults():
    page = report("--method", "adaptive", "--delay", "0.4", "--method", "adaptive")
    assert [row[0] for row in rows(page)[:2]] == ["adaptive (delay=0.4)", "adaptive"]


def test_names_stay_text():
    source = os.fsdecode(b"<script>&\xff.csv")
    save(eeg(), source)
    page = report("--channels", r"<b>$\oops$,$\frac{$,脳波,_x," + "y" * 300, source=source)
    assert "<h1>&lt;script&gt;&amp;?.csv</h1>" in page
    assert "<script" not in page and "<b>" not in page


def with_gaps(samples):
    samples[0, :300] = samples[1, 2000:2100] = samples[2] = np.nan
    samples[3] = 187_500
    return samples


@pytest.mark.parametrize(
    ("samples", "has_spectra"),
    [(eeg()[:1], True), (with_gaps(eeg()), True), (eeg()[:, :100], False), (eeg()[:, :1], False)],
    ids=["one channel", "gaps and a railed channel", "0.4 s", "one sample"],
)
@pytest.mark.filterwarnings("error")
def test_awkward_recordings_get_a_page(samples, has_spectra):
    save(samples)
    page = report()
    assert ("Power spectra" in page) == has_spectra
    assert "nan" not in str(rows(page))


def test_maps_put_the_left_eye_at_the_top_left_and_fall_back_to_bars():
    maps = [("blink", np.array([1, 0, 0, 0, 0.0]))]
    image = charts.scalp_maps(maps, NAMES).axes[0].images[0]
    row, column = np.unravel_index(image.get_array().argmax(), image.get_array().shape)
    assert image.origin == "lower" and row > 60 and column < 35
    (axes,) = charts.scalp_maps(maps, list("abcde")).axes
    assert [bar.get_height() for bar in axes.patches] == [1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--report old.html", "add --overwrite"),
        ("--report in.csv --overwrite", "is the input"),
        ("--report ./out.csv", "is OUT too"),
        ("--report nowhere/r.html", "no folder"),
        ("--method adaptive --method none", "add --report"),
        ("--report r.html --method adaptive --method icaa", "icaa"),
    ],
)
def test_mistakes_are_refused_before_cleaning(flags, words, capsys):
    Path("old.html").write_text("kept")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert clean(*flags.split()) == 1
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_missing_extra_is_named_before_cleaning(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert clean("--report", "r.html") == 1
    assert "edgeclean[plot]" in capsys.readouterr().err
    assert not Path("out.csv").exists()


def test_the_demo_picture_can_be_remade(monkeypatch):
    monkeypatch.undo()
    picture = runpy.run_path(str(DOCS / "make_demo.py"))["draw"]()
    assert len(picture) < 100_000
    assert Image.open(io.BytesIO(picture)).size == Image.open(DOCS / "demo.png").size
