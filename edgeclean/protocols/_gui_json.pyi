from edgeclean.core.stream import Block

def gui_message(block: Block, most_bytes: int) -> bytes | None:
    """A block's JSON. None if it is empty, or is too long and has more than one sample."""
