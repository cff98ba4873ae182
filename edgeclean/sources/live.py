"""What every live source shares: waiting for samples, noticing an outage, and reconnecting."""

import logging
from abc import abstractmethod
from collections.abc import Generator, Iterator

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import CLOCK_SET, Annotation, Block, StreamInfo
from edgeclean.protocols.rows import Rows
from edgeclean.recordings.base import Told
from edgeclean.sources.base import Source, SourceHealth
from edgeclean.sources.clock_recovery import LONGEST_BRIDGE_S, ClockRecovery
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

LONGEST_READ_S = 0.4
SILENCE_S = LONGEST_BRIDGE_S
RETRY_S = 1.0
SHORTEST_POLL_S, LONGEST_POLL_S = 0.001, 0.047  # no multiple of a usual period
WAKE_STEP_S, MOST_WAKE_OFFSET_S = 0.00003, 0.002
CHECK_EVERY_S = 1.0
RATE_TOLERANCE = 0.02
LEAST_WALL_STEP_S = 0.25  # systemd-timesyncd steps the clock from 0.4 s, and slews it below that


class LiveSource(Source):
    """A headset says how to connect, receive and disconnect.

    It reports a fault by raising TimeoutError if it is off or silent, FileNotFoundError if it is
    unplugged, and otherwise OSError or ValueError. Each kind is logged once in an outage.
    """

    counter_wrap: int | None = None

    def __init__(self, name: str, clock: Clock, wait: bool, unit: str | float | None) -> None:
        """`unit` is that of its counts, by name or in microvolts, if known before `connect`."""
        self.microvolts_per_count: float | Floats | None = Told.checked(None, unit).unit_uv
        self._name, self._clock, self._wait = name, clock, wait
        self.health = SourceHealth()
        self._faults_said: set[type] = set()
        self._reconnecting: Iterator[float] | None = None
        self._heard_s = self._resume_s = self._wake_offset_s = self._checked_s = 0.0
        self._rate_warned = False

    def start(self) -> None:
        """Returns once the headset has answered, since only it knows its channels."""
        self.info = self._connect_at_start()
        if self.microvolts_per_count is None:
            log.warning("%s states no unit, so a count is taken as 1 uV; give unit=", self._name)
        self._to_unix_s = self._wall_lead_s = self._clock.unix_s() - self._clock.now_s()
        self._recovery = ClockRecovery(self.info, self._to_unix_s, self.counter_wrap)
        self._start_listening()

    @abstractmethod
    def connect(self) -> Generator[float, None, StreamInfo]:
        """Starts the stream. Instead of waiting, it yields the seconds to wait."""

    @abstractmethod
    def receive(self) -> tuple[Rows, float] | None:
        """Without waiting: any new rows, and when the last of them arrived."""

    @abstractmethod
    def disconnect(self) -> None:
        """Never raises, and may be called at any stage."""

    def explain_silence(self) -> str:
        return f"{self._name} went silent; check its power and its connection"

    def close(self) -> None:
        self.disconnect()

    def now_s(self) -> float:
        return self._clock.now_s() + self._to_unix_s + self.stepped_s

    def read(self, samples: int) -> Block:
        queue, now_s = self._recovery.queue, self._clock.now_s()
        deadline_s = now_s + LONGEST_READ_S
        if self._reconnecting:
            if not queue.ready():
                self.health.connected = False  # only now, so that it follows the last samples
        elif queue.lacks(samples):
            wake_s = self._due_s(samples)
            self._clock.sleep((wake_s if wake_s < deadline_s else deadline_s) - now_s)
            self._poll()
            if wake_s > now_s:
                self._adjust_wake_up(not queue.lacks(samples))
        if queue.lacks(samples):
            self._keep_trying(samples, deadline_s)
        self.health.lost_samples = self._recovery.lost_samples
        block = queue.take(samples)
        if len(block):
            self._follow_wall_clock(block)
        return block

    def _keep_trying(self, samples: int, deadline_s: float) -> None:
        """Polls at lengthening intervals, or goes on reconnecting."""
        while self._recovery.queue.lacks(samples):
            now_s = self._clock.now_s()
            if now_s >= deadline_s or (self._reconnecting and self.health.connected):
                return
            if self._reconnecting:
                self._clock.sleep(min(self._resume_s, deadline_s) - now_s)
                self._go_on_reconnecting(self._reconnecting)
                if not self._reconnecting:
                    self._poll()  # at once, for the true time of what the handshake heard
                continue
            due_s = self._due_s(samples)
            pause_s = min(LONGEST_POLL_S, max(SHORTEST_POLL_S, (now_s - due_s) / 2))
            self._clock.sleep(min(max(due_s, now_s + pause_s), deadline_s) - now_s)
            self._poll()

    def _due_s(self, samples: int) -> float:
        """When this many should be ready."""
        due_s = self._recovery.due_s(samples)
        return self._heard_s if due_s is None else due_s + self._wake_offset_s

    def _adjust_wake_up(self, hit: bool) -> None:
        """Wakes ever earlier until it misses, and so misses about one block in thirty."""
        if not hit:
            self._wake_offset_s = min(MOST_WAKE_OFFSET_S, self._wake_offset_s + 29 * WAKE_STEP_S)
        elif self._wake_offset_s > -MOST_WAKE_OFFSET_S:
            self._wake_offset_s -= WAKE_STEP_S

    def _start_listening(self) -> None:
        scale = 1 if self.microvolts_per_count is None else self.microvolts_per_count
        self._factors = np.full((len(self.info.channels), 1), scale, np.float64)
        self._heard_s = self._clock.now_s()

    def _poll(self) -> None:
        try:
            received, now_s = self.receive(), self._clock.now_s()
            if received:
                rows, at_s = received
                if len(rows.counts) != len(self._factors):  # or NumPy might broadcast them
                    raise ValueError(f"{self._name} gave the wrong number of channels")
                self._heard_s = now_s
                self._recovery.add(rows.counts * self._factors, rows.aux, rows.counters, at_s)
                if self._faults_said or not self.health.connected:
                    self._note_return()
            elif now_s - self._heard_s > SILENCE_S:
                raise TimeoutError(self.explain_silence())
        except OSError as fault:
            self._recovery.disconnect()
            self._retry_later(fault)
            return
        self._recovery.settle(now_s)
        if self._heard_s >= self._checked_s + CHECK_EVERY_S:
            self._checked_s = self._heard_s
            self._check_rate()

    def _note_return(self) -> None:
        if self._faults_said:
            log.info("%s is streaming", self._name)
            self._faults_said.clear()
        if not self.health.connected:
            self.health.connected = True
            self.health.reconnects += 1

    def _follow_wall_clock(self, block: Block) -> None:
        """Only a sudden change counts, so that a slew never adds up to a tear in the times."""
        now_s = self._clock.now_s()
        lead_s = self._clock.unix_s() - now_s
        # A stall between the two readings would look like a step.
        if self._clock.now_s() - now_s < SHORTEST_POLL_S:
            if abs(lead_s - self._wall_lead_s) > LEAST_WALL_STEP_S:
                step_s = lead_s - self._to_unix_s - self.stepped_s
                self.stepped_s += step_s
                size = f"{step_s:+.3f} s"
                block.annotations = [Annotation(block.first_sample, 0, CLOCK_SET + size)]
                log.warning("the system's clock was set by %s, and the times follow it", size)
            self._wall_lead_s = lead_s
        if self.stepped_s:
            block.times_s = block.times_s + self.stepped_s

    def _check_rate(self) -> None:
        clock, stated_hz = self._recovery.clock, self.info.rate_hz
        if self._rate_warned or not clock or not clock.measured_hz:
            return
        if abs(clock.measured_hz / stated_hz - 1) > RATE_TOLERANCE:
            self._rate_warned = True
            log.warning(
                "%s sends %.0f samples a second, not %g; check its rate",
                *(self._name, clock.measured_hz, stated_hz),
            )

    def _connect_at_start(self) -> StreamInfo:
        while True:
            steps = self.connect()
            try:
                while True:
                    self._clock.sleep(next(steps))
            except StopIteration as done:
                info: StreamInfo = done.value
                return info
            except OSError as fault:
                # Once we have said that we will keep trying, the user may well replug it.
                if not (self._wait or self._faults_said or isinstance(fault, TimeoutError)):
                    raise
                self._give_up_link(fault)
            self._clock.sleep(RETRY_S)

    def _reconnect(self) -> Iterator[float]:
        info = yield from self.connect()
        if info != self.info:
            raise ValueError(
                f"{self._name} came back with other channels ({len(info.channels)} at "
                f"{info.rate_hz:g} Hz); restore them, or start edgeclean again"
            )

    def _go_on_reconnecting(self, steps: Iterator[float]) -> None:
        if self._clock.now_s() < self._resume_s - SHORTEST_POLL_S:
            return
        try:
            self._resume_s = next(steps) + self._clock.now_s()
        except StopIteration:
            self._reconnecting = None
            self._start_listening()
        except (OSError, ValueError) as fault:
            self._retry_later(fault)

    def _retry_later(self, fault: Exception) -> None:
        self._give_up_link(fault)
        self._reconnecting, self._resume_s = self._reconnect(), self._clock.now_s() + RETRY_S

    def _give_up_link(self, fault: Exception) -> None:
        self.disconnect()
        if type(fault) not in self._faults_said:
            self._faults_said.add(type(fault))
            log.warning("%s (still trying)", fault)
