"""Keeps samples flowing when cleaning fails or falls behind."""

import logging
import math
from contextlib import suppress

import numpy as np

from edgeclean.cleaner import Cleaner
from edgeclean.core.stream import Block, Flag, StreamInfo
from edgeclean.gateway.stage import CleaningStage
from edgeclean.gateway.wearer_file import MakeCleaner
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

MAX_LAG_S = 1
LONGEST_STEP_S = 0.2  # a slow Cleaner must be caught before it has all of a backlog
SHORTEST_REST_S, LONGEST_REST_S = 5, 300
LOAD_WINDOW_S = 5
Pairs = list[tuple[Block, Block]]


class FallbackStage:
    """A CleaningStage that takes jumps, and that rests a Cleaner which cannot cope.

    During a rest, samples pass flagged and at the same delay. A new Cleaner follows it, with what
    the old one had learned. Without a clock, the source can wait, and no Cleaner is too slow.
    """

    def __init__(
        self,
        info: StreamInfo,
        make_cleaner: MakeCleaner,
        clock: Clock | None,
        first: Cleaner | None = None,
    ) -> None:
        self._info, self._make_cleaner = info, make_cleaner
        self._now_s = clock.now_s if clock else lambda: 0.0
        self._longest_step = math.ceil(LONGEST_STEP_S * info.rate_hz)
        self._wearer: bytes | None = None
        self._cleaner = cleaner = first or make_cleaner(None)
        self._stage, self.delay_s = CleaningStage(info, cleaner), cleaner.delay
        self._next_sample: int | None = None  # None once flushed
        self._lag_s = self._since_switch_s = self._rest_s = 0.0
        self.passing = False
        self.load = 0.0
        self.finds_events = False

    def process(self, block: Block) -> Pairs:
        """The samples now due, as one or more (raw, cleaned)."""
        count = len(block)
        if not count:
            return [(block, block)]
        if count > self._longest_step:
            return self._process_in_parts(block)
        pairs = self.flush() if block.first_sample != self._next_sample else []
        if self.passing and self._since_switch_s >= self._rest_s:
            pairs += self._resume()
        self._next_sample = block.first_sample + count
        signal_s = count / self._info.rate_hz
        self._since_switch_s += signal_s
        start_s = self._now_s()
        pairs.append(self._attempt(block))
        took_s = self._now_s() - start_s
        self.load += (took_s - self.load * signal_s) / LOAD_WINDOW_S
        if (self._lag_s or took_s > signal_s) and self._falls_behind(took_s - signal_s):
            pairs += self.flush()
            self._rest("cleaning fell behind; choose a lighter method or fewer channels")
        return pairs

    def flush(self) -> Pairs:
        """What is held. Cheap to repeat."""
        if self._next_sample is None:
            return []
        self._next_sample = None
        return [self._attempt(None)]

    def wearer(self) -> bytes | None:
        """What has been learned so far, or None with a method that keeps nothing."""
        with suppress(ValueError):  # as during a rest
            self._wearer = self._cleaner.save_wearer()
        return self._wearer

    def _process_in_parts(self, block: Block) -> Pairs:
        most = self._longest_step
        parts = (block.part(start, start + most) for start in range(0, len(block), most))
        return [pair for part in parts for pair in self.process(part)]

    def _attempt(self, block: Block | None) -> tuple[Block, Block]:
        try:
            raw, cleaned = self._stage.flush() if block is None else self._stage.process(block)
            if self.finds_events and block:
                raw.events = cleaned.events = self._stage.pop_events(block)
        except Exception as error:  # the Cleaner outlives its method's failures, but not its own
            raw = cleaned = self._stage.abandon()
            self._rest(f"cleaning failed ({error!r})")
        if self.passing:
            cleaned = cleaned.replaced(cleaned.samples, cleaned.flags | np.uint8(Flag.UNCLEANED))
        return raw, cleaned

    def _falls_behind(self, lost_s: float) -> bool:
        """One long pause is forgiven if the time is then made up."""
        behind = self._lag_s > MAX_LAG_S and lost_s > 0
        self._lag_s = max(0, self._lag_s + lost_s)
        return behind and not self.passing

    def _rest(self, reason: str) -> None:
        with suppress(Exception):  # the Cleaner may be what has failed
            self.wearer()
        relapse = self._since_switch_s < LONGEST_REST_S
        self._rest_s = min(max(2 * self._rest_s * relapse, SHORTEST_REST_S), LONGEST_REST_S)
        log.warning("samples pass uncleaned for %.0f s: %s", self._rest_s, reason)
        self._switch(
            Cleaner(self._info.rate_hz, len(self._info.channels), "none", self.delay_s), True
        )

    def _resume(self) -> Pairs:
        pairs = self.flush()
        try:
            self._switch(self._make_cleaner(self._wearer), False)
            log.info("cleaning again")
        except Exception as error:
            self._rest(f"cleaning failed ({error!r})")
        return pairs

    def _switch(self, cleaner: Cleaner, passing: bool) -> None:
        self._cleaner, self.passing = cleaner, passing
        self._stage = CleaningStage(self._info, cleaner)
        self._lag_s = self._since_switch_s = 0
