"""`chords:PORT`: a board that runs Upside Down Labs' Chords firmware."""

from collections.abc import Generator

from edgeclean.core import montage
from edgeclean.core.stream import StreamInfo
from edgeclean.protocols import chords
from edgeclean.sources.serial_headset import Link, SerialHeadset, check_port
from edgeclean.system.clock import Clock

# Opening the port resets some boards, and older firmware obeys only after a second of quiet.
ASKINGS, REPLY_TIMEOUT_S, START_TIMEOUT_S = 3, 1.5, 3


class ChordsSource(SerialHeadset):
    stop_command = b"STOP\n"

    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        rate: float | None = None,
        unit: str | float | None = None,
        baud: int | None = None,
        wait: bool = False,
    ) -> None:
        if rate is not None and rate <= 0:
            raise ValueError(f"rate must be the samples that come each second, not {rate:g}")
        self._path, self._rate_hz = check_port("chords", target), rate
        self._bauds = chords.BAUDS if baud is None else (baud,)
        super().__init__(f"the Chords board on {target}", clock, wait, unit)

    def handshake(self) -> Generator[float, None, Link]:
        name = yield from self._ask_name()
        if not (rate_hz := self._rate_hz or chords.RATES_HZ.get(name)):
            raise ValueError(f"the rate of a {name} is not known; give it, as in ?rate=500")
        self.send(b"START\n")
        channels = yield from self.expect(chords.count_channels, START_TIMEOUT_S)
        if not channels:
            raise TimeoutError(self.explain_silence())
        info = StreamInfo(rate_hz, montage.numbered(channels))
        return info, chords.Parser(channels)

    def _ask_name(self) -> Generator[float, None, str]:
        for baud in self._bauds:
            self.open(self._path, baud)
            for _ in range(ASKINGS):
                self.send(b"WHORU\n")
                if name := (yield from self.expect(chords.board_name, REPLY_TIMEOUT_S)):
                    self._bauds = (baud,)
                    return name
        raise TimeoutError(f"{self._name} does not answer; check the port, and its firmware")
