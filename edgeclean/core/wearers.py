"""The frame around a saved wearer: what Python needs of the format in docs/wearer.md."""

import struct
import zlib
from collections.abc import Sequence

HEADER = struct.Struct("<4sII")  # the magic, the version and the number of channels
LABEL_BYTES, CHECKSUM_BYTES = 16, 4
MAGIC = b"ECWR"
MAX_BYTES = 1 << 21  # the most channels take 1.6 MB
DAMAGED, TOO_NEW, OTHER_CHANNELS = range(1, 4)  # as `ec_wearer_status`


class WearerError(ValueError):
    """The bytes will not do."""


class OwnWearer(bytes):
    """One that was learned from the very recording that is about to be cleaned."""


def with_background_of(wearer: bytes, other: bytes) -> OwnWearer:
    """The maps of one, and the background of another for the same channels."""
    channels = HEADER.unpack_from(wearer)[2]
    hops_at = HEADER.size + LABEL_BYTES * channels
    covariances_at = len(wearer) - CHECKSUM_BYTES - 6 * channels * (channels + 1)
    content = other[: hops_at + 4] + wearer[hops_at + 4 : covariances_at]
    return OwnWearer(sealed(content + other[covariances_at:-CHECKSUM_BYTES]))


def sealed(content: bytes) -> bytes:
    return content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little")


def refusal(status: int, wearer: bytes, names: Sequence[str]) -> WearerError:
    if status == DAMAGED:
        is_one = wearer.startswith(MAGIC)
        return WearerError("the saved wearer is damaged" if is_one else "it is not a saved wearer")
    _, version, channels = HEADER.unpack_from(wearer)
    if status == TOO_NEW:
        return WearerError(f"the wearer was saved in version {version}; upgrade edgeclean")
    labels = wearer[HEADER.size : -CHECKSUM_BYTES][: channels * LABEL_BYTES]
    saved = (label.rstrip(b"\0") for (label,) in struct.iter_unpack(f"{LABEL_BYTES}s", labels))
    return WearerError(
        f"the wearer was saved for the channels {b','.join(saved).decode(errors='replace')}, "
        f"not for {','.join(names)}"
    )
