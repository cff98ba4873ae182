"""Names of sources and sinks: KIND[:TARGET][?key=value&...]."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from edgeclean.core import options

NAMED_KINDS = ("udp", "osc", "lsl", "brainflow", "muse")  # the others' targets are paths


@dataclass(frozen=True)
class Endpoint:
    """A name whose kind and options have been checked. Nothing is open yet."""

    kind: str
    factory: Any
    target: str
    options: dict[str, Any]

    @property
    def place(self) -> str:
        """The same for two endpoints that would use one file, port or stream."""
        if self.kind in NAMED_KINDS or not self.target:
            return f"{self.kind}:{self.target}"
        folder, name = os.path.split(os.path.expanduser(self.target))  # noqa: PTH111
        # A port's link is not followed: one left by an earlier run may point anywhere.
        place = Path(os.path.realpath(folder), name)
        return os.path.realpath(place) if self.kind == "file" else str(place)

    def open(self, *context: object) -> Any:
        return self.factory(self.target, *context, **self.options)


def parse_endpoint(role: str, table: Mapping[str, str], name: str, **shared: Any) -> Endpoint:
    """`shared` gives the types of options that every kind takes. The caller pops their values."""
    address, _, query = name.partition("?")
    kind, _, target = address.partition(":")
    if (kind := kind.lower()) not in table and (meant := _probably_meant(address)):
        raise ValueError(f"the {role} {address!r} needs its kind first, as in {meant}")
    factory = options.look_up(role, kind, table)
    given = parse_pairs([unquote(pair) for pair in query.split("&") if pair])
    bound = {}
    for key in shared.keys() & given.keys():
        try:
            bound[key] = options.convert(value := given.pop(key), shared[key])
        except ValueError as wanted:
            raise ValueError(f"the {kind} {role}: {key} must be {wanted}, not {value!r}") from None
    bound |= options.bind(f"the {kind} {role}", factory, given)
    return Endpoint(kind, factory, target, bound)


def _probably_meant(address: str) -> str | None:
    """For a path or an address that was given without its kind."""
    if address.startswith("/dev/"):
        return f"cyton:{address} for a Cyton, or serial:{address} for an output"
    if re.fullmatch(r"(localhost|[^:/]+\.[^:/]+):\d+", address):
        return f"udp://{address}"
    return f"file:{address}" if "." in address and ":" not in address else None


def parse_pairs(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise ValueError(f"the option {pair!r} has no value; write it as key=value")
    return dict(pair.split("=", 1) for pair in pairs)
