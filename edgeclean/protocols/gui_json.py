"""The OpenBCI GUI's UDP time series, with three more keys: sample, time and flags."""

from edgeclean.core.stream import Block
from edgeclean.protocols._gui_json import gui_message

MAX_DATAGRAM_BYTES = 1399


def encode(block: Block) -> list[bytes]:
    """One datagram for the block, or several if that would not fit."""
    if datagram := gui_message(block, MAX_DATAGRAM_BYTES):
        return [datagram]
    if (count := len(block)) < 2:
        return []
    return encode(block.part(0, count // 2)) + encode(block.part(count // 2, count))
