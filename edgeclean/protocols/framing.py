"""Packets of one length, with a counter and no checksum: the Cyton's and Chords'."""

from abc import abstractmethod
from collections.abc import Container

from edgeclean.protocols.rows import HeadsetParser, Rows


class FramedParser(HeadsetParser):
    """Finds packets made of `start`, a counter byte, data, and one of `stops`.

    Those bytes occur in data too. So it locks on only to two packets in a row with consecutive
    counters, and a packet with anything odd about it waits for the next to vouch for it.
    """

    def __init__(self, start: bytes, length: int, stops: Container[int]) -> None:
        self._start, self._length, self._stops = start, length, stops
        self._headers = [start + bytes([counter]) for counter in range(256)]
        self._pending = b""
        self._last: bytes | None = None  # the last packet, while locked on
        self._discarded_bytes = 0

    @abstractmethod
    def decode(self, packets: list[bytes]) -> Rows: ...

    @property
    def discarded_bytes(self) -> int:
        return self._discarded_bytes

    def feed(self, data: bytes) -> Rows:
        data, at, packets = self._pending + data, 0, []
        while (verdict := self._is_packet(data, at)) is not None:
            if verdict:
                self._last = data[at : at + self._length]
                packets.append(self._last)
                at += self._length
            else:
                self._last = None
                self._discarded_bytes += 1
                at += 1
        self._pending = data[at:]
        return self.decode(packets)

    def flush(self) -> Rows:
        if self._last is None or len(self._pending) != self._length:
            return self.decode([])
        self._last, self._pending = self._pending, b""
        return self.decode([self._last])

    def _is_packet(self, data: bytes, at: int) -> bool | None:
        """None until enough bytes have come to tell."""
        end, last, offset = at + self._length, self._last, len(self._start)
        if len(data) < end:
            return None
        if not self._framed(data, at):
            return False
        counter = data[at + offset]
        if last and counter == (last[offset] + 1) % 256:
            # A packet that lost bytes may still end like one, and then holds the next one's start.
            next_header = self._headers[(counter + 1) % 256]
            if data[end - 1] == last[-1] and data.find(next_header, at + 1, end) < 0:
                return True
            return data[end] == self._start[0] if len(data) > end else None
        if len(data) < end + self._length:
            return None
        if not self._framed(data, end):
            return False
        following = data[end + offset]
        if last:  # packets were lost, unless the counter is stuck or this one's was corrupted
            return following not in (counter, (last[offset] + 2) % 256)
        return following == (counter + 1) % 256

    def _framed(self, data: bytes, at: int) -> bool:
        return data.startswith(self._start, at) and data[at + self._length - 1] in self._stops
