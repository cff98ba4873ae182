"""`thinkgear:PORT`: a NeuroSky MindWave or TGAM module. Only a dongle is sent anything."""

from collections.abc import Generator

from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import thinkgear
from edgeclean.sources.serial_headset import Link, SerialHeadset, check_port
from edgeclean.system.clock import Clock

LINK_TIMEOUT_S = 10  # opening a Bluetooth port only begins to connect it


class ThinkGearSource(SerialHeadset):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        baud: int | None = None,
        dongle: bool = False,
        wait: bool = False,
    ) -> None:
        self._path, self._dongle = check_port("thinkgear", target), dongle
        self._baud = (thinkgear.DONGLE_BAUD if dongle else thinkgear.BAUD) if baud is None else baud
        name = f"the ThinkGear headset on {target}"
        super().__init__(name, clock, wait, thinkgear.MICROVOLTS_PER_COUNT)

    def handshake(self) -> Generator[float, None, Link]:
        self.open(self._path, self._baud)
        if self._dongle:
            self.send(thinkgear.CONNECT_TO_ANY)
        if not (yield from self.expect(_holds_samples, LINK_TIMEOUT_S)):
            raise TimeoutError(self.explain_silence())
        info = StreamInfo(thinkgear.RATE_HZ, ("Fp1",), tuple(thinkgear.AUX_CODES.values()))
        return info, thinkgear.Parser()

    def explain_silence(self) -> str:
        hint = "" if self._dongle else "; for a MindWave's USB dongle, add ?dongle=yes"
        return super().explain_silence() + hint


def _holds_samples(heard: bytes) -> bool:
    return bool(thinkgear.Parser().feed(heard[-1024:]))
