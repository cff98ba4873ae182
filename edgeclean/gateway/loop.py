"""The gateway's loop."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from edgeclean.core.options import options_of
from edgeclean.core.stream import Block, Flag, StreamCounts
from edgeclean.gateway.config import Settings
from edgeclean.gateway.fallback import FallbackStage, Pairs
from edgeclean.gateway.health import Health, State
from edgeclean.gateway.markers import Markers
from edgeclean.gateway.outputs import Output
from edgeclean.gateway.service import Service
from edgeclean.gateway.wearer_file import WearerFile
from edgeclean.markers.base import MarkerInput
from edgeclean.sources.base import Source
from edgeclean.system import systemd

CONGESTION_NAP_S = 0.002
Observer = Callable[[Block, Block], None]


class Gateway:
    """Moves samples from a source, through cleaning, to the outputs."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        service: Service,
        real_time: bool = True,
        marker_inputs: Sequence[MarkerInput] = (),
    ) -> None:
        self._source, self._service, self._real_time = source, service, real_time
        self.source_name, info = (
            settings.source.partition("?")[0],
            settings.name_channels(source.info),
        )
        self._markers = Markers(marker_inputs, info) if marker_inputs else None
        make_cleaner = functools.partial(settings.make_cleaner, info)
        self._file = WearerFile(Path(settings.wearer)) if settings.wearer else None
        known = self._file.load(make_cleaner) if self._file else None
        self._stage = FallbackStage(info, make_cleaner, service if real_time else None, known)
        self.info = replace(
            self._markers.info if self._markers else info,
            provenance=settings.provenance(self._stage.delay_s, saved_wearer=bool(known)),
        )
        """Of what goes out."""
        self._filter = settings.make_filter(info)
        self._block_samples = max(1, round(settings.block * info.rate_hz))
        self._counts = StreamCounts()
        self.delay_s = self._stage.delay_s
        self.outputs: Sequence[Output] = ()
        self.observers: list[Observer] = []
        """Each sees every (raw, cleaned) that goes out, in the loop's thread: it must not wait."""

    def find_events(self) -> None:
        """From now on, blocks carry eye events."""
        self._stage.finds_events = True

    def run(self, seconds: float | None = None) -> None:
        """Until the source ends, the service stops, or this much signal. Held samples go out."""
        left = math.inf if seconds is None else round(seconds * self.info.rate_hz)
        if any(output.wants_events for output in self.outputs):
            self.find_events()
        self._service.started(self.health)
        try:
            while left and not self._service.stopping:
                left = self._move_block(left)
        finally:
            systemd.notify("STOPPING=1")
            self._send(self._stage.flush())
            if self._file and self._counts.samples:
                self._file.close(self._stage.wearer())

    def health(self) -> Health:
        """A snapshot, which any thread may take."""
        counts, source = self._counts, replace(self._source.health)
        working: State = "passing" if self._stage.passing else "cleaning"
        return Health(
            state=working if source.connected else "waiting",
            seconds=counts.next_sample / self.info.rate_hz,
            samples=counts.samples,
            missed_samples=counts.next_sample - counts.samples,
            corrected_samples=counts.flagged(Flag.CORRECTED),
            uncleaned_samples=counts.flagged(Flag.UNCLEANED),
            bridged_samples=counts.flagged(Flag.BRIDGED),
            zones=dict(counts.zones),
            load=self._stage.load,
            source=source,
            outputs=tuple([output.health() for output in self.outputs]),
            markers=self._markers.health() if self._markers else None,
        )

    def _move_block(self, left: float) -> float:
        """Moves at most `left` samples, and returns how many are then left: 0 at the end."""
        block = self._source.read(self._block_samples)
        if block is None:
            return 0
        if len(block) > left:
            block = block.part(0, int(left))
        if self._markers:
            self._markers.follow_clock(block.first_sample, self._source.stepped_s)
            self._markers.poll(self._source.now_s(), self._source.speed)
        self._send(self._stage.process(block))
        if not self._source.health.connected:
            self._send(self._stage.flush())
        if not self._real_time:
            self._wait_for_outputs(block.part(len(block), len(block)))
        if self._file:
            self._file.save_if_due(self._counts.samples / self.info.rate_hz, self._stage.wearer)
        self._service.beat()
        return left - len(block)

    def _send(self, pairs: Pairs) -> None:
        for raw, cleaned in pairs:
            if self._filter:
                cleaned = self._filter.apply(cleaned)
            if self._markers:
                raw, cleaned = self._markers.place(raw, cleaned)
            for output in self.outputs:
                output.send(raw, cleaned)
            self._counts.add(cleaned)
            for observe in self.observers:
                observe(raw, cleaned)

    def _wait_for_outputs(self, nothing: Block) -> None:
        for output in self.outputs:
            while output.congested and not self._service.stopping:
                self._service.sleep(CONGESTION_NAP_S)
                output.send(nothing, nothing)


@contextmanager
def open_gateway(settings: Settings, service: Service) -> Iterator[Gateway]:
    """Refuses what it can before it waits for the source. Leaving closes all that it opened."""
    endpoint, plans = settings.check()
    settings = settings.handing_eeg_to(endpoint)
    if systemd.is_service() and "wait" in options_of(endpoint.factory):
        endpoint.options.setdefault("wait", True)  # nobody is there to start it again
    with ExitStack() as opened, closing(endpoint.open(service)) as source:
        inputs = [opened.enter_context(closing(e.open())) for e in settings.marker_endpoints()]
        source.start()
        settings = replace(settings, eeg=settings.eeg or source.likely_eeg)
        gateway = Gateway(source, settings, service, source.speed != 0, inputs)
        gateway.outputs = [opened.enter_context(closing(plan.open(gateway.info))) for plan in plans]
        yield gateway
