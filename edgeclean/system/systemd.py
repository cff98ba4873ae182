"""Tells systemd how the service is doing. Outside a Type=notify service it does nothing."""

import os
import socket
from contextlib import suppress


def notify(*assignments: str) -> None:
    """Never waits or raises: a manager that does not listen must not stop the stream."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address.startswith(("/", "@")):
        message = "\n".join(line.replace("\n", " ") for line in assignments)
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            abstract = "\0" + address[1:]
            sender.sendto(
                message.encode(errors="replace"),
                socket.MSG_DONTWAIT,
                abstract if address.startswith("@") else address,
            )


def is_service() -> bool:
    return bool(os.environ.get("NOTIFY_SOCKET"))


def watchdog_s() -> float | None:
    """How long systemd lets this process go without a sign of life."""
    microseconds, own = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    if microseconds.isdecimal() and os.environ.get("WATCHDOG_PID", own) == own:
        return int(microseconds) / 1e6 or None
    return None
