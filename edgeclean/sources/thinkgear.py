"""`thinkgear:PORT`: a NeuroSky MindWave or TGAM module. Nothing is sent to it."""

from collections.abc import Generator

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import thinkgear
from edgeclean.sources.serial_headset import Link, SerialHeadset, check_port
from edgeclean.system.clock import Clock

LINK_TIMEOUT_S = 10  # opening a Bluetooth port only begins to connect it


class ThinkGearSource(SerialHeadset):
    def __init__(
        self, target: str, clock: Clock, *, baud: int = thinkgear.BAUD, wait: bool = False
    ) -> None:
        self._path, self._baud = check_port("thinkgear", target), baud
        name = f"the ThinkGear headset on {target}"
        super().__init__(name, clock, wait, thinkgear.MICROVOLTS_PER_COUNT)

    def handshake(self) -> Generator[float, None, Link]:
        self.open(self._path, self._baud)
        if not (yield from self.expect(_holds_samples, LINK_TIMEOUT_S)):
            raise TimeoutError(self.explain_silence())
        info = StreamInfo(thinkgear.RATE_HZ, ("Fp1",), tuple(thinkgear.AUX_CODES.values()))
        return info, thinkgear.Parser()


def _holds_samples(heard: bytes) -> bool:
    return bool(thinkgear.Parser().feed(heard[-1024:]))
