"""`muse[:NAME-OR-ADDRESS]`: a Muse 2016, Muse 2 or Muse S, over this machine's Bluetooth."""

from edgeclean.core.stream import ACCELERATION, StreamInfo
from edgeclean.protocols import muse
from edgeclean.sources.bluetooth import Bluetooth
from edgeclean.sources.wearable import Wearable
from edgeclean.system.clock import Clock


class MuseSource(Wearable):
    stream = StreamInfo(muse.RATE_HZ, tuple(muse.ELECTRODES), ACCELERATION)

    def __init__(self, target: str, clock: Clock, *, wait: bool = False) -> None:
        if target.startswith("/"):
            raise ValueError("muse takes a name or an address, as in muse:Muse-1A2B, and no port")
        radio, wanted = Bluetooth(muse.PROFILE, clock), "" if target.lower() == "ble" else target
        super().__init__("the Muse", radio, wanted, clock, wait, muse.MICROVOLTS_PER_COUNT)

    def parser(self, revision: bytes) -> muse.Parser:
        return muse.Parser()
