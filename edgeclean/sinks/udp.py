"""`udp://HOST:PORT`: datagrams, as the OpenBCI GUI's JSON, BrainFlow's rows or binary frames."""

import logging
import socket
import threading
from collections.abc import Callable
from typing import Any, Literal

from edgeclean.core.arrays import check_count
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import brainflow_stream, event_json, frames, gui_json
from edgeclean.sinks.base import Sink
from edgeclean.system.addresses import host_and_port

log = logging.getLogger(__name__)

FIRST_LOOK_UP_S = 2
LOOK_UP_AGAIN_S, REFRESH_S = 5, 60
Format = Literal["json", "json-5.1", "brainflow", "frames"]


class UdpSink(Sink):
    may_block = _only_events = False

    def __init__(
        self, target: str, info: StreamInfo, *, format: Format = "json", batch: int | None = None
    ) -> None:
        self._host, self._port = host_and_port("udp", target)
        self._encode, self._rate_hz = _encoder(info, format, batch), info.rate_hz
        self._sockets: dict[int, socket.socket] = {}
        self._closed, self._asked = threading.Event(), threading.Event()
        self._destination = self._look_up(socket.AI_NUMERICHOST)
        if not self._destination:
            threading.Thread(target=self._follow_name, daemon=True).start()
            self._asked.wait(FIRST_LOOK_UP_S)

    @staticmethod
    def check_target(target: str) -> None:
        host_and_port("udp", target)

    def send_only_events(self) -> None:
        self._encode, self._only_events = self._events, True

    def _events(self, block: Block) -> list[bytes]:
        return event_json.encode(block, self._rate_hz)

    def _look_up(self, flags: int = 0) -> tuple[int, Any] | None:
        try:
            found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM, flags=flags)
        except (OSError, UnicodeError):
            return None
        # Receivers of "localhost" nearly always listen on IPv4.
        family, *_, address = min(found, key=lambda choice: choice[0] != socket.AF_INET)
        return family, address

    def _follow_name(self) -> None:
        """A named host may start after the gateway, or move, and asking for it can take seconds."""
        while not self._closed.is_set():
            self._destination = self._look_up() or self._destination
            self._asked.set()
            self._closed.wait(REFRESH_S if self._destination else LOOK_UP_AGAIN_S)

    def write(self, block: Block) -> None:
        if not (block or (block.events and self._only_events)):
            return
        if not self._destination:
            raise OSError(f"cannot find the host {self._host!r}; check its name")
        family, address = self._destination
        if family not in self._sockets:
            self._sockets[family] = socket.socket(family, socket.SOCK_DGRAM)
            self._sockets[family].setblocking(False)
            self._sockets[family].setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        for datagram in self._encode(block):
            self._sockets[family].sendto(datagram, address)

    def close(self) -> None:
        self._closed.set()
        for sender in self._sockets.values():
            sender.close()


def _encoder(info: StreamInfo, format: Format, batch: int | None) -> Callable[[Block], list[bytes]]:
    if format == "brainflow":
        batch = 3 if batch is None else check_count("batch", batch, 99, least=2)
        encoder = brainflow_stream.Encoder(info, batch)
        log.info("BrainFlow reads this stream with master_board = %s", encoder.board.brainflow_id)
        return encoder.encode
    if batch is not None:
        raise ValueError("batch is for format=brainflow; leave it out")
    if format == "frames":
        frames.samples_per_frame(len(info.channels) + len(info.aux))
        return lambda block: frames.encode(block, info.rate_hz)
    return gui_json.encode if format == "json" else gui_json.encode_each_sample
