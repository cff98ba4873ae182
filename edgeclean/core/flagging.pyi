from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.stream import Block, Flags

def flags_after(raw: Block, cleaned: Floats, uncleaned: Mask) -> Flags:
    """The block's flags, plus CORRECTED where a sample changed, and UNCLEANED where marked."""
