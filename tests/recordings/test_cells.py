"""The compiled reader and writer of numbers give exactly what Python's own would."""

import numpy as np
import pytest

from edgeclean.recordings._cells import Cells

RANDOM = np.random.default_rng(0)
VALUES = RANDOM.normal(size=3000) * 10.0 ** RANDOM.integers(-6, 12, 3000)
VALUES = [*VALUES.tolist(), 0.0, -0.0, 0.5, 0.125, 0.99999999, -1e-12, 2.0**32, 1e300, 5e-324]
HALFWAY = ["9007199254740993", "4503599627370496.5", "4503599627370497.5", "2251799813685248.25"]


@pytest.mark.parametrize("spelling", ["{!r}", "{:.2f}", "{:+.6f}", "{:.17e}", "{:.5E}", "{:.25f}"])
@pytest.mark.parametrize("mark", ".,")
def test_numbers_are_read_to_the_last_bit(spelling, mark):
    texts = [*map(spelling.format, VALUES), *HALFWAY, "1e999", ".5", "7.", "1" * 30]
    lines = [f" {text} \r\n".replace(".", mark) for text in texts]
    values, _, is_plain = Cells(";", mark, 1, [0], []).read(lines)
    assert is_plain.all()
    assert values.tobytes() == np.array([float(text) for text in texts]).tobytes()


@pytest.mark.parametrize("decimals", [0, 1, 2, 4, 9, 10, 30])
@pytest.mark.parametrize("mark", ".,")
def test_numbers_are_written_to_the_last_digit(decimals, mark):
    lines, values = ["007;  1 ;x\n"] * len(VALUES), np.array([[np.nan, v] for v in VALUES])
    Cells(";", mark, 3, [0, 1], []).rewrite(lines, range(len(lines)), values, [0, decimals])
    assert lines == [f"007; {value:.{decimals}f};x\n".replace(".", mark) for value in VALUES]


@pytest.mark.parametrize(
    "line",
    ["a,1,2", "a,1,2,3\n", "#a,1,2\n", '"a",1,2\n', "é,1,2\n", "\udcff,1,2\n", "a\0,1,2\n"]
    + [f"a,{cell},2\n" for cell in ("-", ".", "1e", "1e+", "1 2", "1.2.3", "nan", "0x1", "1_0")],
)
def test_a_line_with_anything_odd_is_not_plain(line):
    assert Cells(",", ".", 3, [1, 2], [0]).read([line, "a,1,2\n"])[2].tolist() == [False, True]


def test_texts_gaps_and_runs_of_spaces():
    values, texts, is_plain = Cells(",", ".", 3, [1, 2], [0]).read(["a b,,2,,\n", ",1\n"])
    assert np.array_equal(values[1:], [[np.nan, 1], [2, np.nan]], equal_nan=True)
    assert texts[0] == ["a b", ""] and is_plain.all()
    cells, lines = Cells(" ", ".", 2, [0, 1], []), ["  1   2 \n"]
    assert cells.read(lines)[0].tolist() == [[1], [2]]
    cells.rewrite(lines, [0], np.array([[np.nan, 3]]), [0, 1])
    assert lines == ["  1   3.0 \n"]
