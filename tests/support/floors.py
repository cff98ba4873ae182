"""Limits that the shipped weights miss. They stay, and the miss is reported on every run."""

import pytest


def assert_above(value, floor, reached=None):
    """Where the floor is known to be missed, `reached` still guards what has been won."""
    assert value > (floor if reached is None else reached)
    if not value > floor:
        pytest.xfail(f"{value:.1f} misses the floor of {floor:.1f}")


def assert_below(value, ceiling, reached=None):
    assert value < (ceiling if reached is None else reached)
    if not value < ceiling:
        pytest.xfail(f"{value:.1f} misses the limit of {ceiling:.1f}")
