import re

import numpy as np
from helpers import CYTON

from edgeclean.cli import main
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.report.study import Study


def test_averages_and_trials_won_back():
    x, markers = np.zeros((2, 15_000)), np.zeros((1, 15_000))
    bump = np.exp(-((np.arange(-100, 100) / 8) ** 2))
    starts = range(1000, 14_000, 500)
    for start in starts:
        x[1, start - 25 : start + 175] += 10 * bump
    markers[0, starts[::2]] = 3
    notes = [Annotation(n, 0, "target") for n in starts[1::2]] + [Annotation(7, 1, "~blink")]
    blinky = x.copy()
    for start in starts[:5]:
        blinky[0, start : start + 200] += 200 * bump
    raw = Block(0, blinky, markers, np.zeros(15_000), np.zeros(15_000, np.uint8), [], notes)
    study = Study(StreamInfo(250, CYTON[:2], ("marker",)), ["ideal"])
    study.add(0, raw, raw.replaced(x, raw.flags))
    study.finish()
    found = study.responses.frequent()
    counts = {label: (r.trials, *r.usable, r.won[1]) for label, r in found.items()}
    assert counts == {
        "all together": (26, 21, 26, 5),
        "3": (13, 10, 13, 3),
        "target": (13, 11, 13, 2),
    }
    average = found["target"].averages()[1, 1]
    assert study.responses.times_s[average.argmax()] == 0.3 and 9.5 < average.max() < 10.5


def test_a_markers_text_stays_text_in_the_page(tmp_path):
    rows = np.random.default_rng(0).normal(0, 5, (2000, 1))
    lines = (f"{row[0]:.2f},{'<i>$x' * (n % 400 == 99)}\n" for n, row in enumerate(rows))
    (path := tmp_path / "a.csv").write_text("# fs=250\nFp1,event\n" + "".join(lines))
    page = tmp_path / "a.html"
    assert main(["clean", str(path), "-o", str(tmp_path / "b.csv"), "--report", str(page)]) == 0
    assert re.search(r"<td>&lt;i&gt;\$x</td><td>adaptive</td><td>5</td>", page.read_text())
    assert "<i>" not in page.read_text()
