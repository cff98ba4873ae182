"""Packets of one length, with a counter and no checksum: the Cyton's and Chords'."""

from collections.abc import Callable

from edgeclean.plumbing import Framer
from edgeclean.protocols.rows import HeadsetParser, Rows


class FramedParser(HeadsetParser):
    """For packets made of `start`, a counter byte, data, and a byte among `stops`.

    `decode` takes whole packets, end to end.
    """

    def __init__(
        self, start: bytes, length: int, stops: range, decode: Callable[[bytes], Rows]
    ) -> None:
        self._framer, self._decode = Framer(start, length, stops), decode

    def feed(self, data: bytes) -> Rows:
        packets, self.discarded_bytes = self._framer.feed(data), self._framer.discarded_bytes
        return self._decode(packets)

    def flush(self) -> Rows:
        return self._decode(self._framer.flush())
