"""`udp://ADDRESS:PORT`: a datagram of UTF-8 text, or the OpenBCI GUI's four-byte float."""

import socket
import struct
import sys
import time
from contextlib import suppress

from edgeclean.markers.base import MOST_TAKEN, Arrival, MarkerInput
from edgeclean.system.addresses import authority, host_and_port

# Linux's options, which Python does not name: each datagram's time, and a count of those dropped.
SO_TIMESTAMP, SO_RXQ_OVFL = 29, 40
TIMEVAL = struct.Struct("@ll")
READ_BYTES = 2048


class UdpMarkers(MarkerInput):
    kind = "udp"

    def __init__(self, target: str) -> None:
        host, port = host_and_port(self.kind, target)
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._socket.setblocking(False)
        for option in (SO_TIMESTAMP, SO_RXQ_OVFL) if sys.platform == "linux" else ():
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, option, 1)
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
            self._socket.close()
            raise OSError(
                f"cannot listen for markers on {authority(host, port)} ({error}); choose a free "
                "port, and 127.0.0.1, 0.0.0.0 or another of this machine's addresses"
            ) from None

    @staticmethod
    def check_target(target: str) -> None:
        host_and_port("udp", target)

    def poll(self) -> list[Arrival]:
        arrivals = []
        with suppress(OSError):  # there is no more
            for _ in range(MOST_TAKEN):
                data, age_s = self._receive()
                arrivals += [Arrival(age_s, label) for label in self.labels_in(data)]
        return arrivals

    def close(self) -> None:
        self._socket.close()

    def labels_in(self, data: bytes) -> list[str | float | None]:
        """Four bytes are a float unless they are printable. A whole number never is."""
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = None
        if len(data) == 4 and not (text and text.rstrip("\r\n").isprintable()):
            return [shortest(struct.unpack(">f", data)[0])]
        return [text]

    def _receive(self) -> tuple[bytes, float]:
        if sys.platform != "linux":
            return self._socket.recv(READ_BYTES), 0.0
        data, notes, *_ = self._socket.recvmsg(READ_BYTES, 128)
        age_s = 0.0
        for _, option, value in notes:
            if option == SO_TIMESTAMP and len(value) == TIMEVAL.size:
                seconds, microseconds = TIMEVAL.unpack(value)
                age_s = time.time() - seconds - microseconds / 1e6
            elif option == SO_RXQ_OVFL:
                self.overflowed = int.from_bytes(value, sys.byteorder)
        return data, age_s


def shortest(single: float) -> float:
    """0.1 for the 32-bit float that stands for it."""
    return single if single.is_integer() else float(f"{single:.7g}")
