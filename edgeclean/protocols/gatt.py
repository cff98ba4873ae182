"""What a Bluetooth LE headset offers, whichever radio reaches it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from edgeclean.protocols.rows import Rows


def standard_uuid(number: int) -> str:
    return f"{number:08x}-0000-1000-8000-00805f9b34fb"


SOFTWARE_REVISION = standard_uuid(0x2A28)
SUBSCRIPTION = standard_uuid(0x2902)  # the descriptor that turns a characteristic's notices on


class Notification(NamedTuple):
    uuid: str
    value: bytes


class NotificationParser(Protocol):
    counter_wrap: int
    discarded_bytes: int

    def feed(self, notifications: Sequence[Notification]) -> Rows: ...


@dataclass(frozen=True)
class Profile:
    model: str
    advertised: tuple[str, ...]
    """How its name may begin."""
    notifying: tuple[str, ...]
    control: str
    """Where its commands are written."""
    start: tuple[bytes, ...]
    stop: bytes

    def matches(self, wanted: str, name: str, address: str) -> bool:
        """`wanted` is a name, an address, or empty for any headset of this model."""
        if wanted:
            return wanted.lower() in (name.lower(), address.lower())
        return name.startswith(self.advertised)
