"""The OpenBCI GUI's UDP time series, with three more keys: sample, time and flags."""

from edgeclean.plumbing import gui_message
from edgeclean.stream import Block

MAX_DATAGRAM_BYTES = 1399
USUAL_VALUE_BYTES = len("-12345.678,")  # a guess that spares formatting a long block twice


def encode(block: Block) -> list[bytes]:
    """One datagram for the block, or several if that would not fit."""
    count = len(block)
    if count == 0:
        return []
    if count == 1 or len(block.bare_samples) * count * USUAL_VALUE_BYTES < MAX_DATAGRAM_BYTES:
        datagram = gui_message(block)
        if count == 1 or len(datagram) <= MAX_DATAGRAM_BYTES:
            return [datagram]
    return encode(block.part(0, count // 2)) + encode(block.part(count // 2, count))
