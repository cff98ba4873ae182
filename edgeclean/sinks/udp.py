"""`udp://HOST:PORT`: datagrams in the OpenBCI GUI's JSON."""

import socket
from urllib.parse import urlsplit

from edgeclean.protocols import gui_json
from edgeclean.sinks.base import Sink
from edgeclean.stream import Block, StreamInfo


class UdpSink(Sink):
    def __init__(self, target: str, info: StreamInfo) -> None:
        host, port = _host_and_port(target)
        try:
            choices = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except (socket.gaierror, UnicodeError) as error:
            raise OSError(f"cannot find the host {host!r}; check its name") from error
        # Receivers of "localhost" nearly always listen on IPv4.
        chosen = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        self._socket, self._address = socket.socket(chosen[0], socket.SOCK_DGRAM), chosen[4]

    def write(self, block: Block) -> None:
        for datagram in gui_json.encode(block) if len(block) else ():
            self._socket.sendto(datagram, self._address)

    def close(self) -> None:
        self._socket.close()


def _host_and_port(target: str) -> tuple[str, int]:
    try:
        parts = urlsplit("//" + target.removeprefix("//"))
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(f"udp:{target} is not a host and port; write it as udp://127.0.0.1:12345")
