"""Packets of one length, with a counter and no checksum: the Cyton's and Chords'."""

from collections.abc import Callable

from edgeclean.protocols._packets import PacketFinder
from edgeclean.protocols.rows import HeadsetParser, Rows


class PacketParser(HeadsetParser):
    """For packets made of `start`, a counter byte, data, and a byte among `stops`.

    `decode` takes whole packets, end to end.
    """

    counter_wrap = 256

    def __init__(
        self, start: bytes, length: int, stops: range, decode: Callable[[bytes], Rows]
    ) -> None:
        self._finder, self._decode = PacketFinder(start, length, stops), decode

    def feed(self, data: bytes) -> Rows:
        packets, self.discarded_bytes = self._finder.feed(data), self._finder.discarded_bytes
        return self._decode(packets)

    def flush(self) -> Rows:
        return self._decode(self._finder.flush())
