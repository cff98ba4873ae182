"""The Cleaner: output = input - a method's ocular estimate, at a fixed delay."""

import importlib
import logging
import numbers
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from edgeclean import montage, options
from edgeclean.arrays import MAX_CHANNELS, Floats, Mask, Tabular, check_choice, check_count
from edgeclean.methods import METHODS
from edgeclean.methods.base import Method, Setup
from edgeclean.plumbing import DelayLine
from edgeclean.zones import Zone

log = logging.getLogger(__name__)

BACKENDS = {"native": "edgeclean.kernels", "reference": "edgeclean.reference"}
MIN_RATE_HZ, MAX_RATE_HZ = 50, 20_000
MAX_DELAY_S = 60
MAX_UNCLAIMED_ZONES = 4096  # hours of blinks: memory stays flat if nobody pops them


class Cleaner:
    """Removes blinks and eye movements from a stream of (channels, n) blocks in microvolts.

    `rate` is in Hz. `channels` is the electrodes' names, or only their number. `delay` is the most
    seconds that the output may lag; None takes the method's own, 0.2 for "adaptive". `backend` is
    "native" (C) or "reference" (float64 NumPy). Further keywords are the method's options.
    """

    def __init__(
        self,
        rate: float,
        channels: int | Iterable[str],
        method: str = "adaptive",
        delay: float | None = None,
        backend: str = "native",
        **method_options: Any,
    ) -> None:
        check_choice("backend", backend, BACKENDS)
        self._setup = Setup(
            _check_range("rate", rate, MIN_RATE_HZ, MAX_RATE_HZ, "Hz"),
            channel_names(channels),
            None if delay is None else _check_range("delay", delay, 0, MAX_DELAY_S, "seconds"),
            importlib.import_module(BACKENDS[backend]),
        )
        self._factory: Callable[..., Method] = options.look_up("method", method, METHODS)
        self._options = options.bind(f"the {method} method", self._factory, method_options)
        self._line = DelayLine(len(self._setup.channels), self._setup.rate_hz)
        self._zones: deque[Zone] = deque(maxlen=MAX_UNCLAIMED_ZONES)
        self._failures = 0
        self._start_method()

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
        """Returns what is still held. Any later samples start afresh, on the same time line."""
        if self._line.received > self._method_start:
            self._correct(None)
            self._start_method()
        return self._line.release(0)

    def pop_zones(self) -> list[Zone]:
        """The zones that finished since the last call."""
        if not self._zones:
            return []
        zones = list(self._zones)
        self._zones.clear()
        return zones

    def _start_method(self) -> None:
        self._method = self._factory(self._setup, **self._options)
        self._method_start = self._line.received

    def _correct(self, block: Tabular | None) -> None:
        """Subtracts the method's answer to a block, or to the stream's end, from what is held."""
        method = self._method
        try:
            self._line.subtract(method.flush() if block is None else method.process(block))
        except Exception as error:  # the stream never stops, whatever a method does
            self._pass_uncleaned(error)
        else:
            if method.zones or method.skipped:
                self._collect_events()

    def _collect_events(self) -> None:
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


def _check_range(name: str, value: object, least: float, most: float, unit: str) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most} {unit}, not {value!r}")
    return float(value)


def channel_names(channels: int | Iterable[str]) -> tuple[str, ...]:
    if isinstance(channels, str):
        raise ValueError(f"channels must be a list of names or a number, not the text {channels!r}")
    if not isinstance(channels, Iterable):
        return montage.numbered(check_count("channels", channels, MAX_CHANNELS))
    names = tuple(str(name) for name in channels)
    check_count("the number of channels", len(names), MAX_CHANNELS)
    return names
