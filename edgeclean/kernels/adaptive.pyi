"""The default method. The sizes and tables are those of csrc/adaptive/, which explains them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeclean.core.arrays import Floats
from edgeclean.core.hops import Findings

FRAME_RATE_HZ: int
HOP: int
WINDOW: int
SOURCES: int
TAPS: int
JUDGED_AGE: int
VERTICAL_AGE: int
HORIZONTAL_AGE: int
HEAD_FRAMES: tuple[int, ...]
TUNING: dict[str, float]
FEATURES: dict[str, int]
"""How many values each has, in the order in which the network takes them."""
WEIGHTS_NAME: str
LAYERS: dict[str, tuple[int, ...]]
"""The shape of each, in the order of `ec_weights`."""

def built_in_layers() -> dict[str, Floats]: ...
def guess_maps(names: Sequence[str]) -> tuple[Floats, float]:
    """The (vertical, horizontal) maps, and the share of the names that tell something."""

def private_filter(rate_hz: float) -> Floats: ...

class AdaptiveFilter:
    channels: int
    head: int
    lag: int
    """By how many samples the estimate lags."""
    def __init__(
        self,
        rate_hz: float,
        names: Sequence[str],
        delay_s: float,
        spared: Sequence[int] = (),
        wearer: bytes | None = None,
    ) -> None:
        """The `spared` rows serve as evidence, and their estimate is zero."""

    def save_wearer(self) -> bytes: ...
    def process(self, block: ArrayLike) -> Findings: ...
    def coast(self, samples: int) -> Findings:
        """Holds the signal still, to end a stream."""

    def use(self, layers: Mapping[str, Floats]) -> None:
        """Takes these weights, cut to bfloat16, in place of the built-in ones."""

    def trace(self, block: ArrayLike) -> NDArray[np.void]:
        """As `process`, but gives an `ec_trace` and the maps for each hop, to train on."""
