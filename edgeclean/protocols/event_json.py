"""Eye events and markers as JSON, a datagram each."""

import json

from edgeclean.core.stream import Block


def messages(block: Block, rate_hz: float) -> list[dict[str, str | float]]:
    found: list[dict[str, str | float]] = [
        {"type": kind, "sample": sample, "time": round(time_s, 6), "size": round(size_uv, 1)}
        for kind, sample, time_s, size_uv in block.events
    ]
    for note in block.annotations:
        sample, time_s = round(note.sample), round(block.time_of(note.sample, rate_hz), 6)
        found.append({"type": "marker", "label": note.text, "sample": sample, "time": time_s})
    return found


def encode(block: Block, rate_hz: float) -> list[bytes]:
    return [json.dumps(message).encode() + b"\r\n" for message in messages(block, rate_hz)]
