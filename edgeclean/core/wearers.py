"""The frame around a saved wearer: what Python needs of the format in docs/wearer.md."""

import struct
from collections.abc import Sequence

HEADER = struct.Struct("<4sII")  # the magic, the version and the number of channels
LABEL_BYTES, CHECKSUM_BYTES = 16, 4
MAGIC = b"ECWR"
MAX_BYTES = 1 << 20  # 256 channels take 400 kB
DAMAGED, TOO_NEW, OTHER_CHANNELS = range(1, 4)  # as `ec_wearer_status`


def refusal(status: int, wearer: bytes, names: Sequence[str]) -> ValueError:
    if status == DAMAGED:
        is_one = wearer.startswith(MAGIC)
        return ValueError("the saved wearer is damaged" if is_one else "it is not a saved wearer")
    _, version, channels = HEADER.unpack_from(wearer)
    if status == TOO_NEW:
        return ValueError(f"the wearer was saved in version {version}; upgrade edgeclean")
    labels = wearer[HEADER.size : -CHECKSUM_BYTES][: channels * LABEL_BYTES]
    saved = (label.rstrip(b"\0") for (label,) in struct.iter_unpack(f"{LABEL_BYTES}s", labels))
    return ValueError(
        f"the wearer was saved for the channels {b','.join(saved).decode(errors='replace')}, "
        f"not for {','.join(names)}"
    )
