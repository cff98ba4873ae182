from typing import Literal

import pytest

from edgeclean.core import options


def factory(
    target,
    *,
    count: int,
    size_uv: float | None = None,
    quiet: bool = False,
    rule: Literal["z", "limit"] = "z",
    gains: tuple[int, ...] = (),
):
    pass


def test_text_and_values_give_the_same_arguments():
    values = {"count": 3, "size_uv": 2.0, "quiet": True, "rule": "limit", "gains": (1, 24)}
    text = {"count": "3", "size-uv": "2", "quiet": "yes", "rule": "limit", "gains": "1,24"}
    assert options.bind("it", factory, text) == options.bind("it", factory, values) == values


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "it needs the option count"),
        ({"count": 2.5}, "count must be a whole number, not 2.5"),
        ({"count": True}, "count must be a whole number"),
        ({"size_uv": "nan"}, "size_uv must be a number"),
        ({"rule": "y"}, "rule must be z or limit"),
        ({"target": 1}, "no option 'target'; its options are count, size_uv"),
    ],
)
def test_refusals_name_the_option(given, message):
    with pytest.raises(ValueError, match=message):
        options.bind("it", factory, given)
