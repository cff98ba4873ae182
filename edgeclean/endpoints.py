"""Names of sources and sinks: KIND[:TARGET][?key=value&...]."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from edgeclean import options


def open_endpoint(role: str, table: Mapping[str, str], name: str, *context: object) -> Any:
    """Calls the factory in `table` with the target, then `context`, then the options."""
    address, _, query = name.partition("?")
    kind, _, target = address.partition(":")
    factory = options.look_up(role, kind, table)
    given = parse_pairs([unquote(pair) for pair in query.split("&") if pair])
    return factory(target, *context, **options.bind(f"the {kind} {role}", factory, given))


def parse_pairs(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise ValueError(f"the option {pair!r} has no value; write it as key=value")
    return dict(pair.split("=", 1) for pair in pairs)
