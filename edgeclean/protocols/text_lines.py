"""One sample a line: microvolts, separated by commas."""

from edgeclean.core.arrays import Floats

WIDEST_VALUE_BYTES = len("-187500.02,")


def encode(samples_uv: Floats) -> bytes:
    line = ",".join(["%.2f"] * len(samples_uv)) + "\n"
    return "".join(line % tuple(sample) for sample in samples_uv.T.tolist()).encode()
