"""Upside Down Labs' Chords: C7 7C, a counter, a big-endian 16-bit count for each channel, 01."""

import re
from functools import partial

import numpy as np

from edgeclean.protocols.packets import PacketParser
from edgeclean.protocols.rows import Rows

BAUDS = (230_400, 115_200)
START, STOP = b"\xc7\x7c", 0x01
MOST_CHANNELS = 32
RATES_HZ = dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO", "NANO-CLASSIC", "NANO-CLONE"), 250)
RATES_HZ |= dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), 250)
RATES_HZ |= dict.fromkeys(("UNO-R4", "GIGA-R1", "RPI-PICO-RP2040", "NPG-LITE"), 500)
RATES_HZ |= dict.fromkeys(("STM32F4-BLACK-PILL", "STM32G4-CORE-BOARD"), 500)


class Parser(PacketParser):
    def __init__(self, channels: int) -> None:
        length = 2 * channels + 4
        super().__init__(START, length, range(STOP, STOP + 1), partial(_decode, length))


def _decode(length: int, packets: bytes) -> Rows:
    table = np.frombuffer(packets, np.uint8).reshape(-1, length)
    counts = table[:, 3:-1].view(">u2").T.astype(np.float64)
    return Rows(counts, counters=table[:, 2].tolist())


def board_name(data: bytes) -> str | None:
    """From the answer to WHORU, which may come among packets."""
    found = re.search(rb"([A-Z][A-Z0-9]{1,15}(-[A-Z0-9]{1,15}){1,4})\r?\n", data)
    return found[1].decode() if found else None


def count_channels(data: bytes) -> int | None:
    """By the packets' length, since boards of one name differ."""
    for channels in range(1, MOST_CHANNELS + 1):
        if len(Parser(channels).feed(data)) >= 4:
            return channels
    return None
