"""`osc://HOST:PORT`: samples at the OpenBCI GUI's addresses, or events."""

import re

from edgeclean.core.extras import require
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import event_json
from edgeclean.sinks.udp import UdpSink
from edgeclean.system.addresses import host_and_port

MOST_SAMPLES = 256  # in a message, which then fits one packet


class OscSink(UdpSink):
    """`address` is the stem of every message's."""

    def __init__(self, target: str, info: StreamInfo, *, address: str = "/openbci") -> None:
        if not re.fullmatch(r"(/[\w.-]+)+", address, re.ASCII):
            raise ValueError(f"address must be an OSC address such as /openbci, not {address!r}")
        self._builder = require("pythonosc.osc_message_builder", "osc").OscMessageBuilder
        self._stem = address
        super().__init__(target, info)
        self._encode = self._samples

    @staticmethod
    def check_target(target: str) -> None:
        host_and_port("osc", target)
        require("pythonosc", "osc")

    def _samples(self, block: Block) -> list[bytes]:
        return [
            self._message(f"time-series-raw/ch{n}", [(v, "f") for v in row[at : at + MOST_SAMPLES]])
            for at in range(0, len(block), MOST_SAMPLES)
            for n, row in enumerate(block.samples.clip(-1e38, 1e38).tolist())
        ]

    def _events(self, block: Block) -> list[bytes]:
        datagrams = []
        for event in event_json.messages(block, self._rate_hz):
            first = (event["label"], "s") if "label" in event else (event["size"], "f")
            arguments = [first, (event["sample"], "h"), (event["time"], "d")]
            datagrams.append(self._message(str(event["type"]), arguments))
        return datagrams

    def _message(self, address: str, arguments: list[tuple[str | float, str]]) -> bytes:
        builder = self._builder(f"{self._stem}/{address}")
        for value, kind in arguments:
            builder.add_arg(value.replace("\0", " ") if isinstance(value, str) else value, kind)
        return bytes(builder.build().dgram)
