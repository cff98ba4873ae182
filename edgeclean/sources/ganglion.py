"""`ganglion[:PORT]`: an OpenBCI Ganglion through its dongle. `ganglion:ble` needs none."""

import re

from edgeclean.core import montage
from edgeclean.core.stream import ACCELERATION, StreamInfo
from edgeclean.protocols import ganglion
from edgeclean.sources.bled112 import Dongle
from edgeclean.sources.bluetooth import Bluetooth
from edgeclean.sources.wearable import Radio, Wearable
from edgeclean.system.clock import Clock

# A name, an address, or the UUID that macOS gives instead of one.
HEADSET = re.compile(r"ganglion-\w+|(\w\w:){5}\w\w|\w{8}(-\w{4}){3}-\w{12}", re.IGNORECASE)


class GanglionSource(Wearable):
    stream = StreamInfo(ganglion.RATE_HZ, montage.numbered(ganglion.CHANNELS), ACCELERATION)

    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        headset: str = "",
        firmware: ganglion.Firmware | None = None,
        wait: bool = False,
    ) -> None:
        if HEADSET.fullmatch(target):
            if headset:
                raise ValueError(f"ganglion:{target} names its headset already; leave out headset=")
            target, headset = "ble", target
        radio: Radio
        if target.lower() == "ble":
            radio = Bluetooth(ganglion.PROFILE, clock)
        else:
            radio = Dongle(ganglion.PROFILE, clock, target)
        self._firmware = firmware
        super().__init__("the Ganglion", radio, headset, clock, wait, ganglion.MICROVOLTS_PER_COUNT)

    def parser(self, revision: bytes) -> ganglion.Parser:
        """The two formats share their ids, so a wrong guess would give wrong values."""
        if self._firmware:
            return ganglion.Parser(self._firmware)
        if revision.startswith((b"1.", b"2.")):
            return ganglion.Parser(2)
        if revision.startswith(b"3."):
            return ganglion.Parser(3)
        raise ValueError(
            f"the Ganglion's firmware is unknown ({revision.decode(errors='replace')!r}); "
            "give firmware=2 or firmware=3"
        )
