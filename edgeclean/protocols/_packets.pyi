class PacketFinder:
    """Finds packets made of `start`, a counter byte, data, and a byte among `stops`.

    Those bytes occur in data too. So it locks on only to two packets in a row with consecutive
    counters, and a packet with anything odd about it waits for the next to confirm it.
    """

    def __init__(self, start: bytes, length: int, stops: range) -> None: ...
    @property
    def discarded_bytes(self) -> int: ...
    def feed(self, data: bytes) -> bytes:
        """The packets that are certain by now, end to end."""
    def flush(self) -> bytes:
        """A packet that was waiting for the next."""
