"""The OpenBCI GUI's UDP time series, with three more keys: sample, time and flags."""

import json
import math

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


def encode_each_sample(block: Block) -> list[bytes]:
    """As the GUI did up to version 5.1."""
    samples = (
        [round(x, 3) if math.isfinite(x) else None for x in s] for s in block.samples.T.tolist()
    )
    messages = (json.dumps({"type": "eeg", "data": s}, separators=(",", ":")) for s in samples)
    return [f"{message}\r\n".encode() for message in messages]
