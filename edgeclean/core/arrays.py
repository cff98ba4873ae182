"""Array types, and the argument checks that both back ends and the Cleaner share."""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]

# As in csrc/edgeclean.h.
MAX_CHANNELS = 512
MAX_SAMPLES = 1 << 26
MAX_LEVEL = 20

MIN_RATE_HZ, MAX_RATE_HZ = 50, 20_000
MAX_MICROVOLTS = 1e12  # past this a value is not a voltage, and its square strains float32


def check_count(name: str, value: int, most: int, least: int = 1) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        count = least - 1
    if not least <= count <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return count


def check_size(channels: int, samples: int) -> tuple[int, int]:
    return (
        check_count("channels", channels, MAX_CHANNELS),
        check_count("samples", samples, MAX_SAMPLES),
    )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_shape(name: str, values: ArrayLike, *shape: int | None) -> Floats:
    """`values` as real floats of this shape, where None is any length. Copies only to convert."""
    array = np.asarray(values)
    if (kind := array.dtype.kind) not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype.name}")
    if array.shape != shape and not _fits(array.shape, shape):
        wanted = ", ".join("n" if length is None else str(length) for length in shape)
        cure = "; transpose it" if _fits(array.shape[::-1], shape) else ""
        raise ValueError(f"{name} must have shape ({wanted}), not {array.shape}{cure}")
    return array if kind == "f" else array.astype(np.float64)


def _fits(actual: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    if len(actual) != len(wanted):
        return False
    for axis, length in enumerate(wanted):
        if length is not None and length != actual[axis]:
            return False
    return True
