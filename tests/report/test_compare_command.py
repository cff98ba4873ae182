import re

import numpy as np
from helpers import simulate, write_gui_text

from edgeclean.cli import main
from edgeclean.core.stream import Annotation, Block, StreamInfo
from edgeclean.recordings.blocks import averaged_down

PUBLISHED = ["ica-vote", "ica-kurtosis", "scica", "dwt-zone", "swt-sure"]


def printed_rows(capsys):
    _, *rows, _ = (re.split(" {2,}", line) for line in capsys.readouterr().out.splitlines())
    return {row[0]: row[1:] for row in rows}


def test_every_method_is_compared_with_its_delay_and_cost(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_gui_text(tmp_path / "<b>.txt", simulate(12).recorded)
    assert main(["compare", "<b>.txt"]) == 0
    rows, page = printed_rows(capsys), (tmp_path / "<b>-compare.html").read_text()
    assert list(rows) == ["adaptive", *PUBLISHED]
    assert [row[-2] for row in rows.values()] == ["0.20"] + ["2.00"] * 5
    assert all(float(row[-3]) > 10 and float(row[-1]) > 0 for row in rows.values())
    assert all(f">{cell}</td>" in page for row in rows.values() for cell in row)
    assert "<b>" not in page and "cleaned file holds" not in page
    assert main(["compare", "<b>.txt"]) == 1
    assert "add --overwrite" in capsys.readouterr().err


def test_a_method_that_does_not_fit_is_left_out_with_the_reason(tmp_path, capsys, caplog):
    path = write_gui_text(tmp_path / "a.txt", simulate(6).recorded[:1])
    assert main(["compare", str(path), "-o", str(tmp_path / "a.html"), "--delay", "1"]) == 0
    assert list(printed_rows(capsys)) == ["adaptive", "dwt-zone", "swt-sure"]
    assert "scica is left out: ICA cannot separate a single channel" in caplog.text


def test_the_report_never_replaces_the_recording(tmp_path, capsys):
    path = write_gui_text(tmp_path / "a.txt", simulate(1).recorded)
    assert main(["compare", str(path), "-o", str(path), "--overwrite"]) == 1
    assert "is the input" in capsys.readouterr().err


def test_averaging_down_keeps_each_code_and_annotation_in_its_place():
    info, x = StreamInfo(1000, ("a",), ("marker",)), np.arange(100.0)[None]
    codes = 7.0 * (x == 42)
    notes = {40: [Annotation(42, 0, "tone"), Annotation(49, 0, "late")]}
    parts = ((n, np.s_[:, n : n + 10]) for n in range(0, 100, 10))
    blocks = (
        Block(n, x[s], codes[s], x[s][0], np.zeros(10, "u1"), [], notes.get(n, []))
        for n, s in parts
    )
    fewer = list(averaged_down(blocks, info, 4))
    assert np.array_equal(np.hstack([b.samples[0] for b in fewer]), np.arange(1.5, 100, 4))
    assert np.flatnonzero(np.hstack([b.aux[0] for b in fewer])).tolist() == [10]
    placed = [(b.first_sample + b.index_of(a), a.sample) for b in fewer for a in b.annotations]
    assert placed == [(10, 10), (12, 12)]
