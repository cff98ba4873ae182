"""The OpenBCI GUI's UDP time series, with three more keys: sample, time and flags."""

import functools
import re

from edgeclean.stream import Block

MAX_DATAGRAM_BYTES = 1399
USUAL_VALUE_BYTES = len("-12345.678,")  # a guess that spares formatting a long block twice
NOT_A_NUMBER = re.compile(rb"nan|-?inf")


def encode(block: Block) -> list[bytes]:
    """One datagram for the block, or several if that would not fit."""
    count = len(block)
    if count == 0:
        return []
    if count == 1 or block.samples.size * USUAL_VALUE_BYTES < MAX_DATAGRAM_BYTES:
        values = block.samples.ravel().tolist()
        datagram = _template(len(block.samples), count) % (
            *values,
            block.first_sample,
            block.times_s[0],
            *block.flags.tolist(),
        )
        if b"n" in datagram:  # no key has one
            datagram = NOT_A_NUMBER.sub(b"null", datagram)
        if count == 1 or len(datagram) <= MAX_DATAGRAM_BYTES:
            return [datagram]
    return encode(block.part(0, count // 2)) + encode(block.part(count // 2, count))


@functools.lru_cache(maxsize=32)
def _template(channels: int, count: int) -> bytes:
    """Filling this in is quicker than the json module."""
    row = b"[%b]" % b",".join([b"%.3f"] * count)
    data, flags = b",".join([row] * channels), b",".join([b"%d"] * count)
    message = b'{"type":"timeSeriesRaw","data":[%b],"sample":%%d,"time":%%.6f,"flags":[%b]}\r\n'
    return message % (data, flags)
