"""What Bluetooth LE headsets share, whichever radio reaches them."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import NamedTuple

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols.gatt import Notification, NotificationParser, Profile
from edgeclean.protocols.rows import Rows
from edgeclean.sources.live import LiveSource
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

SCAN_S = 5
CONNECT_S = 10


class Peer(NamedTuple):
    name: str
    address: str
    revision: bytes
    """Of its software. Empty if it states none."""


class Radio(ABC):
    """It reports faults as a `LiveSource` does."""

    def __init__(self, profile: Profile, clock: Clock) -> None:
        self._profile, self._clock = profile, clock

    @abstractmethod
    def connect(self, wanted: str) -> Generator[float, None, Peer]:
        """Finds the headset and starts its stream. It yields the seconds to wait."""

    @abstractmethod
    def receive(self) -> tuple[list[Notification], float]:
        """Without waiting: what has come, and when the last of it did."""

    @abstractmethod
    def disconnect(self) -> None:
        """Stops the stream. Never raises or waits, and may be called at any stage."""

    def close(self) -> None:
        self.disconnect()

    def _not_found(self, wanted: str) -> TimeoutError:
        return TimeoutError(
            f"found no {self._profile.model} {wanted}".strip()
            + "; switch it on, and close any other program that is connected to it"
        )

    def _lost(self) -> TimeoutError:
        return TimeoutError(
            f"the {self._profile.model} disconnected; check its battery, and that it is in range"
        )

    def _lacking(self, uuid: str) -> ValueError:
        return ValueError(
            f"the device is no {self._profile.model} that edgeclean can read, as it lacks the "
            f"characteristic {uuid}; name another, or try the brainflow: source"
        )


class Wearable(LiveSource):
    """A subclass gives its `stream` and its `parser`."""

    stream: StreamInfo

    def __init__(
        self, name: str, radio: Radio, wanted: str, clock: Clock, wait: bool, unit: float
    ) -> None:
        super().__init__(name, clock, wait, unit)
        self._radio, self._wanted = radio, wanted

    @abstractmethod
    def parser(self, revision: bytes) -> NotificationParser:
        """A new one, for a headset with this software."""

    def possible_streams(self) -> Sequence[StreamInfo]:
        return [self.stream]

    def connect(self) -> Generator[float, None, StreamInfo]:
        peer = yield from self._radio.connect(self._wanted)
        if peer.address != self._wanted:
            log.info("found %s at %s", peer.name, peer.address)
        self._wanted = peer.address  # after an outage, the first in range may be on another head
        self._parser = self.parser(peer.revision)
        self.counter_wrap = self._parser.counter_wrap
        self._discarded_earlier = self.health.discarded_bytes
        return self.stream

    def receive(self) -> tuple[Rows, float] | None:
        notifications, at_s = self._radio.receive()
        if not notifications:
            return None
        rows = self._parser.feed(notifications)
        self.health.discarded_bytes = self._discarded_earlier + self._parser.discarded_bytes
        return (rows, at_s) if rows else None

    def explain_silence(self) -> str:
        return f"{self._name} sends no samples; check its battery, and that it is in range"

    def disconnect(self) -> None:
        self._radio.disconnect()

    def close(self) -> None:
        self._radio.close()
