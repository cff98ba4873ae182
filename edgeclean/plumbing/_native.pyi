from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from edgeclean.arrays import Floats, Mask, Tabular
from edgeclean.zones import Zone

FASTEST_PACE: int

class Grid:
    """A bare `Tabular`. It lets a block go from a Cyton to a datagram without entering NumPy."""

    def __len__(self) -> int: ...

class Rows:
    """Decoded samples, one a column."""

    def __init__(self, counts: Floats, aux: Floats, counters: list[int]) -> None: ...
    @property
    def counts(self) -> Floats:
        """In the headset's own units."""
    @property
    def aux(self) -> Floats: ...
    @property
    def counters(self) -> list[int]:
        """Each is one more than the last, unless samples are missing or the counter has wrapped."""
    def stacked(self, factors: Tabular) -> Grid:
        """The counts times a column of factors, above the aux rows."""

class Block:
    """Consecutive samples. Every array has one column a sample."""

    def __init__(
        self,
        first_sample: int,
        samples: Floats,
        aux: Floats,
        times_s: Floats,
        flags: NDArray[np.uint8],
        zones: list[Zone] | None = None,
    ) -> None: ...
    first_sample: int
    """Counts from the stream's start, lost samples included."""
    samples: Floats
    """Microvolts."""
    aux: Floats
    times_s: Floats
    """When each was measured, in Unix seconds."""
    flags: NDArray[np.uint8]
    zones: list[Zone]
    """Zones that finished since the last block, in seconds from the stream's start."""
    @property
    def bare_samples(self) -> Any:
        """`samples`, left a Grid if they are one."""
    def __len__(self) -> int: ...
    def part(self, start: int, stop: int) -> Block:
        """A view of some samples. The zones go with the last."""
    def replaced(self, samples: Floats, flags: NDArray[np.uint8]) -> Block: ...
    def cleaned(self, samples: Tabular, uncleaned: Tabular) -> Block:
        """With these samples, flagged where they differ and where `uncleaned`."""

class StreamCounts:
    """Counts what goes out."""

    @property
    def samples(self) -> int: ...
    @property
    def next_sample(self) -> int: ...
    @property
    def zones(self) -> dict[str, int]: ...
    def add(self, block: Block) -> None: ...
    def flagged(self, flag: int) -> int: ...

class Fifo:
    """Columns go in at the back and come out at the front. Each is moved O(1) times."""

    def __init__(self, rows: int, dtype: DTypeLike = np.float64) -> None: ...
    def __len__(self) -> int: ...
    @property
    def held(self) -> NDArray[Any]:
        """A writable view, good until the next push."""
    def push(self, columns: Tabular) -> None: ...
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

class DelayLine:
    """The Cleaner's samples, from when they come in until they are due.

    Fed with Grids, it answers with Grids.
    """

    def __init__(self, channels: int) -> None: ...
    @property
    def received(self) -> int: ...
    def push(self, block: ArrayLike) -> Tabular | None:
        """Gives the block as a method may see it, or None if it is empty.

        A channel's last good value stands in for one that is no voltage, and that sample is marked.
        """
    def subtract(self, estimate: Tabular) -> None:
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
    is the headset's true period, if that is within `FASTEST_PACE` of the stated one.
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
    def append(self, rows: Tabular, schedule: Schedule, flags: int = 0) -> None: ...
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
    """`aux` is one of `protocols.cyton.AuxMode`."""

    def __init__(self, daisy: bool, aux: str, g_per_count: float) -> None: ...
    def decode(self, packets: bytes) -> Rows: ...

def gui_message(block: Block) -> bytes:
    """The JSON of a block that is not empty, however long that is."""
