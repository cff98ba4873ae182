"""Keeps a sink's troubles from the gateway and from the other sinks, and counts what it drops."""

import logging
import queue
import threading
from dataclasses import dataclass, replace
from typing import Literal

from edgeclean.core.endpoints import Endpoint, parse_endpoint
from edgeclean.core.provenance import Provenance
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.gateway.health import OutputHealth
from edgeclean.sinks import SINKS
from edgeclean.sinks.base import Sink

log = logging.getLogger(__name__)

QUEUE_S = 10  # outlasts the pauses of an SD card
RECOVERED_AFTER_S = 5
STUCK_AFTER_S = 5
Signal = Literal["cleaned", "raw", "events"]


class Output:
    """Calls a sink that never blocks."""

    def __init__(self, name: str, sink: Sink, rate_hz: float, signal: Signal = "cleaned") -> None:
        self.name, self._sink, self._rate_hz, self._signal = name, sink, rate_hz, signal
        # Each count has one thread that writes it.
        self._offered = self._refused = 0
        self._written = self._failed = 0
        self._problem: str | None = None
        self._recovered_at = 0

    @property
    def congested(self) -> bool:
        return self._sink.congested

    @property
    def wants_events(self) -> bool:
        return self._signal == "events" or self._sink.always_sends_events

    def health(self) -> OutputHealth:
        written, dropped = self._written, self._refused + self._failed
        queued = self._offered - written - dropped
        return OutputHealth(
            self.name, written, queued, dropped, self._problem, self._sink.recording
        )

    def send(self, raw: Block, cleaned: Block) -> None:
        self._offered += len(raw)
        self._accept(raw if self._signal == "raw" else cleaned)

    def close(self) -> None:
        self._close_sink()

    def _write(self, block: Block) -> None:
        try:
            self._sink.write(block)
        except Exception as error:  # whatever a sink does, the stream goes on
            self._failed += len(block)
            self._complain(_describe(error))
        else:
            self._written += len(block)
            if self._problem and self._written >= self._recovered_at:
                self._problem = None
                dropped = self._refused + self._failed
                log.info("%s works again; it has dropped %d samples in all", self.name, dropped)

    _accept = _write

    def _close_sink(self) -> None:
        try:
            self._sink.close()
        except Exception as error:
            self._complain(_describe(error))

    def _complain(self, problem: str) -> None:
        self._recovered_at = self._written + round(RECOVERED_AFTER_S * self._rate_hz)
        if not self._problem:
            self._problem = problem
            log.warning("%s is dropping samples: %s", self.name, problem)


class QueuedOutput(Output):
    """Calls a sink from a thread of its own. While the queue is full, new blocks are dropped."""

    def __init__(self, name: str, sink: Sink, rate_hz: float, signal: Signal = "cleaned") -> None:
        super().__init__(name, sink, rate_hz, signal)
        self._queue: queue.SimpleQueue[Block | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def congested(self) -> bool:
        return self._queued_s() > QUEUE_S / 2

    def close(self) -> None:
        """Waits for as long as the sink makes progress."""
        self._queue.put(None)
        left = None
        while self._thread.is_alive() and left != (left := self._queue.qsize()):
            self._thread.join(STUCK_AFTER_S)
        if self._thread.is_alive():
            self._refused += self.health().queued_samples
            self._complain("it is stuck, and was left unfinished")

    def _queued_s(self) -> float:
        return (self._offered - self._refused - self._written - self._failed) / self._rate_hz

    def _accept(self, block: Block) -> None:
        if len(block) and self._queued_s() - len(block) / self._rate_hz >= QUEUE_S:
            self._refused += len(block)
            self._complain("it does not keep up")
        elif len(block) or block.zones or self._queue.empty():
            self._queue.put(block)

    def _work(self) -> None:
        while (block := self._queue.get()) is not None:
            self._write(block)
        self._close_sink()


@dataclass(frozen=True)
class OutputPlan:
    """An output whose name has been checked as far as it can be without a stream."""

    name: str
    endpoint: Endpoint
    signal: Signal

    @classmethod
    def parse(cls, name: str) -> "OutputPlan":
        endpoint = parse_endpoint("output", SINKS, name, signal=Signal)
        signal = endpoint.options.pop("signal", "cleaned")
        if signal == "events" and (
            endpoint.kind not in ("udp", "osc") or "format" in endpoint.options
        ):
            raise ValueError(
                "signal=events is for udp:// and osc://, without a format; lsl: has its own stream "
                "for them, and a file has the zones and the markers"
            )
        endpoint.factory.check_target(endpoint.target)
        return cls(name.partition("?")[0], endpoint, signal)

    def open(self, info: StreamInfo) -> Output:
        sink = self.endpoint.open(
            replace(info, provenance=Provenance()) if self.signal == "raw" else info
        )
        if self.signal == "events":
            sink.send_only_events()
        kind = QueuedOutput if sink.may_block else Output
        return kind(self.name, sink, info.rate_hz, self.signal)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError | ValueError):
        return getattr(error, "strerror", None) or str(error) or repr(error)
    return repr(error)
