"""`osc://ADDRESS:PORT`: a message's first argument, or its address if it has none."""

import logging

from edgeclean.core.extras import require
from edgeclean.markers.udp import UdpMarkers, shortest
from edgeclean.system.addresses import host_and_port


class OscMarkers(UdpMarkers):
    kind = "osc"

    def __init__(self, target: str) -> None:
        self._packet = require("pythonosc.osc_packet", "osc").OscPacket
        logging.getLogger().addFilter(_is_not_python_oscs)  # it would log each packet of a flood
        super().__init__(target)

    @staticmethod
    def check_target(target: str) -> None:
        host_and_port("osc", target)
        require("pythonosc", "osc")

    def labels_in(self, data: bytes) -> list[str | float | None]:
        try:
            messages = [timed.message for timed in self._packet(data).messages]
        except Exception:  # it fails in many ways
            return [None]
        firsts = (message.params[0] if message.params else message.address for message in messages)
        return [_label(first) for first in firsts] or [None]


def _is_not_python_oscs(record: logging.LogRecord) -> bool:
    return "pythonosc" not in record.pathname


def _label(argument: object) -> str | float | None:
    if isinstance(argument, int | float):
        return shortest(float(argument))
    return argument if isinstance(argument, str) else None
