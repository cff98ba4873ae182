from edgeclean.protocols.rows import Rows

class CytonDecoder:
    """`aux` is one of `protocols.cyton.AuxMode`."""

    def __init__(self, daisy: bool, aux: str, g_per_count: float) -> None: ...
    def decode(self, packets: bytes) -> Rows: ...
