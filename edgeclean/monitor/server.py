"""Serves a View over HTTP, with bounds on what viewers can take from the gateway."""

import errno
import ipaddress
import json
import logging
import re
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from socketserver import ThreadingTCPServer
from typing import Any

from edgeclean.monitor.view import View
from edgeclean.system.addresses import authority

log = logging.getLogger(__name__)

MOST_CONNECTIONS, LONGEST_CONNECTION_S = 16, 5
ACCEPT_PAUSE_S = 0.02  # requests share the interpreter with the stream, so they are paced
POLL_S = 0.25
FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>.+)\]|(?P<name>[^:]+?)\.?)(?::\d+)?")


class Server(ThreadingTCPServer):
    """Not an HTTPServer, which asks DNS for its own name and so can stall a board's start."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, host: str, port: int) -> None:
        self.view = View()
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine.partition('.')[0]}.local"}
        self._deadlines_s: dict[socket.socket, float] = {}
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), Handler)
        self.url = f"http://{authority(host, self.server_address[1])}/"

    def answers_to(self, host_header: str) -> bool:
        """A web site can point its own name at this machine, but a number is nobody's name."""
        if not (match := HOST_HEADER.fullmatch(host_header.strip().lower())):
            return False
        try:
            ipaddress.ip_address(match["ipv6"] or match["name"])
        except ValueError:
            return match["name"] in self._names
        return True

    def verify_request(self, request: Any, client_address: Any) -> bool:
        time.sleep(ACCEPT_PAUSE_S)
        if has_room := len(self._deadlines_s) < MOST_CONNECTIONS:
            self._deadlines_s[request] = time.monotonic() + LONGEST_CONNECTION_S
        return has_room

    def shutdown_request(self, request: Any) -> None:
        self._deadlines_s.pop(request, None)
        super().shutdown_request(request)

    def service_actions(self) -> None:
        """A socket's own time-out would start again with each byte of a trickle."""
        for connection, deadline_s in self._deadlines_s.copy().items():
            if time.monotonic() > deadline_s:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(error := sys.exception(), ConnectionError):  # viewers come and go
            log.warning("the monitor could not answer a request (%r)", error)


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not self.server.answers_to(hosts[0]):
            cure = b"Unknown host name; use the gateway's IP address, or its name with .local\n"
            self._send(cure, "text/plain", HTTPStatus.FORBIDDEN)
        elif path in FILES:
            name, kind = FILES[path]
            self._send(resources.files("edgeclean.monitor").joinpath(name).read_bytes(), kind)
        elif path == "/status":
            self._send_json(self.server.view.status())
        elif path == "/update" and (match := re.fullmatch(r"from=([0-9]{1,15})", query)):
            self._send_json(self.server.view.update(int(match[1])))
        else:
            self._send(b"Not found; try / or /status\n", "text/plain", HTTPStatus.NOT_FOUND)

    def do_HEAD(self) -> None:
        self.do_GET()

    def _send_json(self, content: object) -> None:
        self._send(json.dumps(content, allow_nan=False).encode() + b"\n", "application/json")

    def _send(self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response_only(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Viewers must not fill the gateway's log."""


@contextmanager
def serving(host: str, port: int) -> Iterator[Server]:
    try:
        server = Server(host, port)
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        cures: dict[int | None, str] = {
            errno.EADDRINUSE: "the port is in use; stop what holds it, or choose another",
            errno.EACCES: "permission denied; choose a port above 1023",
        }
        other = "no such address here; use one of this machine's, or 0.0.0.0 for all"
        cure = cures.get(getattr(error, "errno", None), other)
        raise OSError(f"the monitor cannot listen on {authority(host, port)}: {cure}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=[POLL_S], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
