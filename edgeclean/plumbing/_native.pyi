from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from edgeclean.arrays import Floats, Mask
from edgeclean.zones import Zone

@dataclass
class Block:
    """Consecutive samples. Every array has one column a sample."""

    first_sample: int
    """Counts from the stream's start, lost samples included."""
    samples: Floats
    """Microvolts."""
    aux: Floats
    times_s: Floats
    """When each was measured, in Unix seconds."""
    flags: NDArray[np.uint8]
    zones: list[Zone] = field(default_factory=list)
    """Zones that finished since the last block, in seconds from the stream's start."""
    def __len__(self) -> int: ...
    def part(self, start: int, stop: int) -> Block:
        """A view of some samples. The zones go with the last."""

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

class BlockFifo:
    """A queue of consecutive samples, with all that travels beside them but their zones."""

    first_sample: int
    """The number of the next to come out."""
    def __init__(self, channels: int, aux_rows: int, first_sample: int = 0) -> None: ...
    def __len__(self) -> int: ...
    def push(self, block: Block) -> None: ...
    def pop(self, count: int) -> Block: ...

def flag_cleaning(raw: Block, cleaned: Floats, uncleaned: Mask) -> Block:
    """`raw` with the cleaned samples, flagged where they differ and where `uncleaned`."""

class DelayLine:
    """The Cleaner's samples, from when they come in until they are due."""

    def __init__(self, channels: int) -> None: ...
    @property
    def received(self) -> int: ...
    def push(self, block: ArrayLike) -> Floats | None:
        """Gives the block as a method may see it, or None if it is empty.

        A channel's last good value stands in for one that is no voltage, and that sample is marked.
        """
    def subtract(self, estimate: Floats) -> None:
        """From the oldest samples that have had none. Refuses one that is not finite."""
    def mark(self, start: int, stop: int) -> None:
        """Notes these sample numbers as uncleaned."""
    def skip(self) -> None:
        """Marks all that still wait for an estimate, and expects none for them."""
    def release(self, keep: int) -> Floats:
        """All but the newest `keep` samples."""
    @property
    def uncleaned(self) -> Mask:
        """The marks of the last release."""

class Schedule:
    """The line, from sample number to the host's steady clock, on which samples can arrive.

    A link only ever adds delay, so the line follows the earliest arrival of each second. Its slope
    is the headset's true period, if that is within a factor of two of the stated one.
    """

    def __init__(self, rate_hz: float, sample: int, at_s: float) -> None: ...
    @property
    def period_s(self) -> float: ...
    @property
    def measured_hz(self) -> float | None: ...
    def due_s(self, sample: int) -> float: ...
    def observe(self, sample: int, at_s: float) -> None: ...
    def shift(self, seconds: float) -> None:
        """The headset paused, or restarted in another phase."""

class Ledger:
    """Numbers and stamps rows of EEG above aux, and keeps them until they are taken."""

    def __init__(
        self, channels: int, aux_rows: int, recent_samples: int, to_unix_s: float
    ) -> None: ...
    @property
    def next_sample(self) -> int: ...
    @property
    def ready(self) -> int:
        """How many consecutive samples can be taken."""
    @property
    def broken(self) -> bool:
        """Whether a jump follows those, so that no more can join them."""
    @property
    def recent(self) -> Floats:
        """The newest rows since any jump, taken or not."""
    def append(self, rows: Floats, schedule: Schedule, flags: int = 0) -> None: ...
    def jump(self, samples: int) -> None: ...
    def take(self, count: int) -> Block: ...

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
