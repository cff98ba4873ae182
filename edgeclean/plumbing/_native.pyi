from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from edgeclean.arrays import Floats, Mask, Tabular
from edgeclean.cleaner import Cleaner
from edgeclean.stream import StreamInfo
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
    def __len__(self) -> int: ...
    def part(self, start: int, stop: int) -> Block:
        """A view of some samples. The zones go with the last."""
    def replaced(self, samples: Floats, flags: NDArray[np.uint8]) -> Block: ...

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

class DelayLine:
    """The Cleaner's samples, from when they come in until they are due.

    Fed with Grids, it answers with Grids.
    """

    def __init__(self, channels: int, rate_hz: float) -> None: ...
    @property
    def received(self) -> int: ...
    def push(self, block: ArrayLike) -> Tabular | None:
        """Gives the block as a method may see it, or None if it is empty.

        A channel's last good value stands in for one that is no voltage, and that sample is marked.
        """
    def subtract(self, estimate: Tabular) -> None:
        """From the oldest samples that have had none. Refuses one that is not finite.

        Where it is far beyond its channel's recent range, the samples stay as they are, marked.
        """
    def mark(self, start: int, stop: int) -> None:
        """Notes these sample numbers as uncleaned."""
    def skip(self) -> None:
        """Marks all that still wait for an estimate, and expects none for them."""
    def release(self, keep: int) -> Floats:
        """All but the newest `keep` samples."""
    @property
    def uncleaned(self) -> Mask:
        """The marks of the last release."""

class CleaningStage:
    """Cleans blocks, and keeps all that travels with the samples aligned through the delay."""

    def __init__(self, info: StreamInfo, cleaner: Cleaner) -> None: ...
    def process(self, block: Block) -> tuple[Block, Block]:
        """The samples now due, as (raw, cleaned). Flush before a jump in the sample number."""
    def flush(self) -> tuple[Block, Block]: ...
    def abandon(self) -> Block:
        """All that is held, raw, for when the Cleaner itself has raised."""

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

    schedule: Schedule | None
    counter: int | None
    """Of the last row heard on this link, whether or not it has been appended."""
    heard_s: float
    """When that arrived."""
    def __init__(
        self,
        channels: int,
        aux_rows: int,
        recent_samples: int,
        to_unix_s: float,
        wrap: int,
        on_time_s: float,
    ) -> None: ...
    @property
    def next_sample(self) -> int: ...
    @property
    def recent(self) -> Floats:
        """The newest rows since any jump, taken or not."""
    def follow(self, rows: Rows, factors: Tabular, at_s: float) -> bool:
        """Appends rows if they plainly come next: with no gap in their counter, and on time."""
    def append(self, rows: Tabular, flags: int = 0) -> None: ...
    def jump(self, samples: int) -> None: ...
    def ready(self) -> int:
        """How many consecutive samples can be taken."""
    def lacks(self, samples: int) -> bool:
        """Whether fewer are ready, and more can still join them."""
    def due_s(self, samples: int) -> float | None:
        """When this many should be ready, if there is a schedule."""
    def take(self, samples: int) -> Block:
        """As many times this many as are ready, or else all that are."""

def counter_gaps(counters: list[int], last: int, wrap: int) -> dict[int, int]:
    """How many are missing before each place where some are. A `wrap` of 0 is none."""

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

class CytonDecoder:
    """`aux` is one of `protocols.cyton.AuxMode`."""

    def __init__(self, daisy: bool, aux: str, g_per_count: float) -> None: ...
    def decode(self, packets: bytes) -> Rows: ...

def gui_message(block: Block, most_bytes: int) -> bytes | None:
    """A block's JSON. None if it is empty, or is too long and has more than one sample."""
