"""The OpenBCI GUI's UDP time series, with three more keys: sample, time and flags."""

import json

import numpy as np

from edgeclean.stream import Block

MAX_DATAGRAM_BYTES = 1399


def encode(block: Block) -> list[bytes]:
    """One datagram for the block, or several if that would not fit."""
    return _encode(block, 0, len(block))


def _encode(block: Block, start: int, stop: int) -> list[bytes]:
    samples = block.samples[:, start:stop].round(3)
    if not (finite := np.isfinite(samples)).all():
        samples = samples.astype(object)
        samples[~finite] = None  # JSON has no NaN
    message = {
        "type": "timeSeriesRaw",
        "data": samples.tolist(),
        "sample": block.first_sample + start,
        "time": round(float(block.times_s[start]), 6),
        "flags": block.flags[start:stop].tolist(),
    }
    datagram = json.dumps(message, separators=(",", ":")).encode() + b"\r\n"
    if len(datagram) <= MAX_DATAGRAM_BYTES or stop - start == 1:
        return [datagram]
    middle = (start + stop) // 2
    return _encode(block, start, middle) + _encode(block, middle, stop)
