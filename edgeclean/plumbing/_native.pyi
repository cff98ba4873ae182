from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from edgeclean.arrays import Floats, Mask
from edgeclean.stream import Block

def as_table(name: str, values: ArrayLike, rows: int) -> Floats:
    """`values` as (rows, n) float64, or a ValueError that names them. Copies only to convert."""

def hold_last_good(block: Floats, last_good: Floats, limit: float) -> Floats:
    """Lets a row's last good value stand in for one that is NaN, or as large as `limit`.

    Gives the block itself if all are good. Updates `last_good`, which is float64.
    """

def stack_scaled(counts: Floats, scale: float | Floats, aux: Floats) -> Floats:
    """`counts` times one factor, or one for each row, with `aux` below them."""

class Fifo:
    """Columns go in at the back and come out at the front. Each is moved O(1) times."""

    def __init__(self, rows: int, dtype: DTypeLike = np.float64) -> None: ...
    def __len__(self) -> int: ...
    @property
    def held(self) -> NDArray[Any]:
        """A writable view, good until the next push."""
    def push(self, columns: NDArray[Any]) -> None: ...
    def pop(self, count: int) -> NDArray[Any]: ...
    def keep_last(self, count: int) -> None: ...
    def subtract(self, first: int, columns: Floats) -> None:
        """From the float64 columns held, starting at `first`.

        Raises ArithmeticError, and changes nothing, unless all of `columns` is finite.
        """

class BlockFifo:
    """A queue of consecutive samples, with all that travels beside them but their zones."""

    first_sample: int
    """The number of the next to come out."""
    def __init__(self, channels: int, aux_rows: int, first_sample: int = 0) -> None: ...
    def __len__(self) -> int: ...
    def push(self, block: Block) -> None: ...
    def push_rows(self, rows: Floats, first_s: float, step_s: float, flags: int) -> None:
        """Takes EEG above aux rows, evenly spaced in time and flagged alike."""
    def pop(self, count: int) -> Block: ...

def flag_cleaning(raw: Block, cleaned: Floats, uncleaned: Mask) -> Block:
    """`raw` with the cleaned samples, flagged where they differ and where `uncleaned`."""

class Framer:
    """Finds packets made of `start`, a counter byte, data, and a byte among `stops`.

    Those bytes occur in data too. So it locks on only to two packets in a row with consecutive
    counters, and a packet with anything odd about it waits for the next to vouch for it.
    """

    def __init__(self, start: bytes, length: int, stops: range) -> None: ...
    @property
    def discarded_bytes(self) -> int: ...
    def feed(self, data: bytes) -> bytes:
        """The packets that are certain by now, end to end."""
    def flush(self) -> bytes:
        """A packet that was waiting for the next."""

def counter_gaps(counters: list[int], last: int, wrap: int) -> dict[int, int]:
    """How many are missing before each place where some are. A `wrap` of 0 is none."""

class CytonDecoder:
    """Packets to (counts, aux, counters). `aux` is one of `protocols.cyton.AuxMode`."""

    def __init__(self, daisy: bool, aux: str, g_per_count: float) -> None: ...
    def decode(self, packets: bytes) -> tuple[Floats, Floats, list[int]]: ...

def gui_message(block: Block) -> bytes:
    """The JSON of a block that is not empty, however long that is."""
