"""Packets of one length, with a counter and no checksum: the Cyton's and Chords'."""

from abc import abstractmethod

from edgeclean.plumbing import Framer
from edgeclean.protocols.rows import HeadsetParser, Rows


class FramedParser(HeadsetParser):
    """For packets made of `start`, a counter byte, data, and a byte among `stops`."""

    def __init__(self, start: bytes, length: int, stops: range) -> None:
        self._framer = Framer(start, length, stops)

    @abstractmethod
    def decode(self, packets: bytes) -> Rows:
        """Takes whole packets, end to end."""

    @property
    def discarded_bytes(self) -> int:
        return self._framer.discarded_bytes

    def feed(self, data: bytes) -> Rows:
        return self.decode(self._framer.feed(data))

    def flush(self) -> Rows:
        return self.decode(self._framer.flush())
