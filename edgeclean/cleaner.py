"""`Cleaner` and `clean`: output = input - a method's ocular estimate, at a fixed delay."""

import functools
import logging
import numbers
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.core import montage, options, wearers
from edgeclean.core.arrays import (
    MAX_CHANNELS,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Floats,
    Mask,
    check_count,
    check_shape,
)
from edgeclean.core.delay_line import DelayLine
from edgeclean.core.zones import Event, Zone
from edgeclean.kernels.backend import backend_named
from edgeclean.methods import METHODS
from edgeclean.methods.base import Method, Setup
from edgeclean.methods.subset import Subset
from edgeclean.recordings import mne_raw, roles

log = logging.getLogger(__name__)

BLOCK_SAMPLES = 4096  # of a whole recording
MAX_DELAY_S = 60
OPENING_S = 30  # offline, the background at the start is taken from this much
MAX_UNCLAIMED_ZONES = 4096  # hours of blinks: memory stays flat if nobody pops them
MAX_UNCLAIMED_RUNS = 8  # of a method, between restarts, whose events are kept


class Cleaner:
    """Removes blinks and eye movements from a stream of (channels, n) blocks in microvolts.

    `rate` is in Hz. `channels` is the electrodes' names, or only their number. `delay` is the most
    seconds that the output may lag; None takes the method's own, 0.2 for "adaptive". `backend` is
    "native" (C) or "reference" (float64 NumPy). `eeg` says which channels may be changed, by their
    names or by numbers that count from 1; None is all but those named as other sensors. `wearer`
    is what `save_wearer` gave for the same channels. Further keywords are the method's options.
    """

    def __init__(
        self,
        rate: float,
        channels: int | Iterable[str],
        method: str = "adaptive",
        delay: float | None = None,
        backend: str = "native",
        *,
        eeg: roles.Wanted = None,
        wearer: bytes | None = None,
        **method_options: Any,
    ) -> None:
        self._setup = Setup(
            _check_range("rate", rate, MIN_RATE_HZ, MAX_RATE_HZ, "Hz"),
            channel_names(channels),
            None if delay is None else _check_range("delay", delay, 0, MAX_DELAY_S, "seconds"),
            backend_named(backend),
            None if wearer is None else _check_bytes(wearer),
        )
        factory = options.look_up("method", method, METHODS)
        bound = options.bind(f"the {method} method", factory, method_options)
        self._make: Callable[[Setup], Method] = functools.partial(factory, **bound)
        if len(rows := roles.rows_to_clean(self._setup.channels, eeg)) < len(self._setup.channels):
            self._make = functools.partial(Subset, rows=rows, make=self._make)
        self._start_stream()
        if wearer is not None:
            self.save_wearer()  # which refuses a method that would ignore it
        if self._method.caution:
            log.warning(self._method.caution)

    @property
    def delay(self) -> float:
        """Seconds by which the output lags the input."""
        return self._method.delay_samples / self._setup.rate_hz

    @property
    def uncleaned(self) -> Mask:
        """For each sample last returned, whether it passed without the method's judgement.

        That happens while a method warms up, after a disturbance or a failure, where an estimate
        is far larger than the signal that it came from, and to samples that are not finite.
        """
        return self._line.uncleaned

    def process(self, block: ArrayLike) -> Floats:
        """Takes (channels, n) samples and returns the (channels, m) now due, as float64."""
        if (usable := self._line.push(block)) is not None:
            self._correct(usable)
        return self._line.release(self._method.delay_samples)

    def flush(self) -> Floats:
        """Returns what is still held. Later samples start a new stream on the same time line, and
        what was learned about the wearer is kept."""
        if self._line.received > self._method_start:
            self._correct(None)
            self._setup = replace(self._setup, wearer=self._method.save_wearer())
            self._start_method()
        return self._line.release(0)

    def save_wearer(self) -> bytes:
        """What has been learned about the wearer, for a later Cleaner to start from."""
        if (wearer := self._method.save_wearer()) is None:
            raise ValueError("only the adaptive method learns a wearer")
        return bytes(wearer)

    def pop_zones(self) -> list[Zone]:
        """The zones that finished since the last call."""
        if not self._zones:
            return []
        zones = list(self._zones)
        self._zones.clear()
        return zones

    def pop_events(self) -> list[Event]:
        """The blinks and eye movements found since the last call, whatever the delay."""
        events = []
        for origin_s, pop in self._runs:
            events += [replace(event, time=origin_s + event.time) for event in pop()]
        while len(self._runs) > 1:
            self._runs.popleft()
        return events

    def _start_stream(self) -> None:
        self._line = DelayLine(len(self._setup.channels), self._setup.rate_hz)
        self._zones: deque[Zone] = deque(maxlen=MAX_UNCLAIMED_ZONES)
        self._runs: deque[tuple[float, Callable[[], list[Event]]]] = deque(
            maxlen=MAX_UNCLAIMED_RUNS
        )
        self._failures = 0
        self._start_method()

    def _start_method(self) -> None:
        self._method = self._make(self._setup)
        self._method_start = self._line.received
        self._runs.append((self._method_start / self._setup.rate_hz, self._method.pop_events))

    def _correct(self, block: Floats | None) -> None:
        """Subtracts the method's answer to a block, or to the stream's end, from what is held."""
        method = self._method
        try:
            self._line.subtract(method.flush() if block is None else method.process(block))
        except Exception as error:  # the stream never stops, whatever a method does
            self._pass_uncleaned(error)
        else:
            if method.zones or method.skipped:
                self._collect_zones()

    def _collect_zones(self) -> None:
        method, origin = self._method, self._method_start
        origin_s = origin / self._setup.rate_hz
        for zone in method.zones:
            self._zones.append(
                replace(zone, start=origin_s + zone.start, stop=origin_s + zone.stop)
            )
        for start, stop in method.skipped:
            self._line.mark(origin + start, origin + stop)
        method.zones.clear()
        method.skipped.clear()

    def _pass_uncleaned(self, error: Exception) -> None:
        self._failures += 1
        if self._failures.bit_count() == 1:  # ever more rarely
            log.warning("cleaning failed (%r); samples pass uncleaned while it restarts", error)
        self._line.skip()
        self._start_method()


def rehearse(cleaner: Cleaner, pieces: Iterable[Floats | None]) -> None:
    """Runs a new Cleaner over a whole recording, in which None is a boundary. It is then as new,
    but knows the maps of all of it, and the background of its opening."""
    if cleaner._method.save_wearer() is None:
        return
    opening, left = None, round(OPENING_S * cleaner._setup.rate_hz)
    for piece in pieces:
        if piece is None:
            cleaner.flush()
            continue
        if 0 < left <= piece.shape[1]:  # to the sample, so that the size of pieces does not matter
            cleaner.process(piece[:, :left])
            opening, piece, left = cleaner.save_wearer(), piece[:, left:], 0
        cleaner.process(piece)
        left = max(0, left - piece.shape[1])
    whole = cleaner.save_wearer()
    wearer = wearers.with_background_of(whole, opening or whole)
    cleaner._setup = replace(cleaner._setup, wearer=wearer)
    cleaner._start_stream()


@dataclass(frozen=True)
class Result:
    samples: Floats
    """(channels, n) microvolts, aligned with the input."""
    zones: list[Zone]
    uncleaned: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """For each of the n samples, whether it passed without the method's judgement."""


Raw = TypeVar("Raw", bound=mne_raw.MneRaw)
Channels = int | Iterable[str] | None


@overload
def clean(
    samples: Raw, *, channels: Channels = None, offline: bool = False, **settings: Any
) -> Raw: ...
@overload
def clean(
    samples: ArrayLike,
    rate: float,
    channels: Channels = None,
    *,
    offline: bool = False,
    **settings: Any,
) -> Result: ...
def clean(
    samples: Any,
    rate: Any = None,
    channels: Channels = None,
    *,
    offline: bool = False,
    **settings: Any,
) -> Any:
    """Cleans a whole recording exactly as a `Cleaner` with these settings would clean it live.

    (channels, n) microvolts at `rate` Hz give a `Result`. An MNE Raw gives a cleaned copy, with
    the zones added to its annotations; `channels` may then rename its good EEG and EOG channels.

    With `offline`, a first pass learns the wearer, and cleaning begins with the first sample.
    """
    if mne_raw.is_raw(samples):
        return _clean_raw(samples, rate, channels, offline, settings)
    if rate is None:
        raise ValueError("an array needs its sampling rate, as in clean(samples, rate=250)")
    return _clean_array(samples, rate, channels, offline, settings)


def _clean_raw(
    raw: Any, rate: float | None, channels: Channels, offline: bool, settings: Any
) -> Any:
    if rate not in (None, rate_hz := raw.info["sfreq"]):
        raise ValueError(f"this Raw is at {rate_hz:g} Hz, not {rate!r}; leave the rate out")
    renamed = () if channels is None else channel_names(channels)
    picks, names = mne_raw.choose_eeg(raw, settings.get("eeg"), renamed)
    copy = mne_raw.RawCopy(raw, picks)
    cleaned, zones = copy.samples.copy(), []
    cleaner, given = Cleaner(rate_hz, names, **settings | {"eeg": "all"}), 0
    if offline:
        pieces = (cleaned[:, start:stop] for start, stop in copy.pieces())
        rehearse(cleaner, (block for piece in pieces for block in (None, *_blocks(piece))))
    for start, stop in copy.pieces():
        result = _clean_whole(cleaner, cleaned[:, start:stop])
        cleaned[:, start:stop], left_out_s = result.samples, (start - given) / rate_hz
        zones += [
            replace(z, start=left_out_s + z.start, stop=left_out_s + z.stop) for z in result.zones
        ]
        given += stop - start
    return copy.filled(cleaned, zones)


def _clean_array(
    samples: ArrayLike, rate: float, channels: Channels, offline: bool, settings: Any
) -> Result:
    samples = check_shape("samples", samples, None, None)
    if channels is None and len(samples) > MAX_CHANNELS:
        raise ValueError(f"samples must be (channels, n), not {samples.shape}; transpose it")
    names = channel_names(len(samples) if channels is None else channels)
    check_shape("samples", samples, len(names), None)
    cleaner = Cleaner(rate, names, **settings)
    if offline:
        rehearse(cleaner, _blocks(samples))
    return _clean_whole(cleaner, samples)


def _blocks(samples: Floats) -> Iterator[Floats]:
    return (samples[:, n : n + BLOCK_SAMPLES] for n in range(0, samples.shape[1], BLOCK_SAMPLES))


def _clean_whole(cleaner: Cleaner, samples: Floats) -> Result:
    parts, uncleaned, zones = [], [], []
    for block in _blocks(samples):
        parts.append(cleaner.process(block))
        uncleaned.append(cleaner.uncleaned)
        zones += cleaner.pop_zones()
    parts.append(cleaner.flush())
    uncleaned.append(cleaner.uncleaned)
    return Result(np.hstack(parts), zones + cleaner.pop_zones(), np.hstack(uncleaned))


def _check_range(name: str, value: object, least: float, most: float, unit: str) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most} {unit}, not {value!r}")
    return float(value)


def _check_bytes(wearer: object) -> bytes:
    if not isinstance(wearer, bytes | bytearray | memoryview):
        raise ValueError(f"wearer must be the bytes that save_wearer gave, not {wearer!r:.60}")
    return bytes(wearer)


def channel_names(channels: int | Iterable[str]) -> tuple[str, ...]:
    if isinstance(channels, str):
        raise ValueError(f"channels must be a list of names or a number, not the text {channels!r}")
    if not isinstance(channels, Iterable):
        return montage.numbered(check_count("channels", channels, MAX_CHANNELS))
    names = tuple(str(name) for name in channels)
    check_count("the number of channels", len(names), MAX_CHANNELS)
    return names
