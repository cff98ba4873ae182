"""Network addresses, as users write them."""

import re
from contextlib import suppress
from urllib.parse import urlsplit

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 8250
ADDRESS = re.compile(r"(?:(?:(?P<name>[\w.-]+)|\[(?P<ipv6>[\w:.%]+)\]):)?(?P<port>\d{1,5})", re.A)


def monitor_address(setting: str | int | bool) -> tuple[str, int] | None:
    """The host and port that the `monitor` setting asks for, or None if it is off."""
    if isinstance(setting, bool):
        return (LOOPBACK, DEFAULT_PORT) if setting else None
    match = ADDRESS.fullmatch(str(setting))
    if not match or int(match["port"]) > 65535:
        raise ValueError(
            f"monitor must be PORT or ADDRESS:PORT, such as 0.0.0.0:{DEFAULT_PORT}, not "
            f"{setting!r}; on a command line, put the source before --monitor"
        )
    return match["name"] or match["ipv6"] or LOOPBACK, int(match["port"])


def host_and_port(kind: str, target: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit("//" + target.removeprefix("//"))
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise ValueError(
        f"{kind}:{target} is not a host and port; write it as {kind}://127.0.0.1:12345"
    )


def authority(host: str, port: int) -> str:
    """As in a URL."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
