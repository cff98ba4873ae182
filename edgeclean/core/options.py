"""Tables of things that users name, and the options that they give them.

A method, source or sink is a row of a table, "name": "module:factory", imported only when asked
for. Its options are the factory's keyword-only parameters. Their annotations convert the text of a
command line or URL, and check values from Python or TOML.
"""

import importlib
import inspect
import math
import numbers
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any, Literal

from edgeclean.core.arrays import check_choice

TRUTH = {"true": True, "yes": True, "on": True, "1": True}
TRUTH |= {"false": False, "no": False, "off": False, "0": False}
WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def look_up(kind: str, name: str, table: Mapping[str, str]) -> Callable[..., Any]:
    name = name.strip().lower() if isinstance(name, str) else name
    check_choice(kind, name, table)
    module, _, attribute = table[name].partition(":")
    factory: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    return factory


def options_of(factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(factory, eval_str=True).parameters
    return {name: p for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}


def bind(owner: str, factory: Callable[..., Any], given: Mapping[str, object]) -> dict[str, Any]:
    """`given` as keyword arguments for `factory`; `owner` names it in errors."""
    known = options_of(factory)
    bound = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in known:
            offer = f"its options are {', '.join(known)}" if known else "it takes none"
            raise ValueError(f"{owner} has no option {key!r}; {offer}")
        try:
            bound[name] = convert(value, known[name].annotation)
        except ValueError as wanted:
            raise ValueError(f"{owner}: {key} must be {wanted}, not {value!r}") from None
    for name, parameter in known.items():
        if parameter.default is parameter.empty and name not in bound:
            raise ValueError(f"{owner} needs the option {name}")
    return bound


def convert(value: object, annotation: Any) -> Any:
    """`value` as the annotated type. The ValueError's text is what would have been accepted."""
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        for member in members:
            if str(value) == str(member):
                return member
        raise ValueError(" or ".join(map(str, members)))
    if origin in (typing.Union, types.UnionType):
        return _convert_to_any(value, members)
    if origin is tuple:
        items = value.split(",") if isinstance(value, str) else value
        if not isinstance(items, typing.Iterable):
            items = [items]
        return tuple(convert(item, members[0]) for item in items)
    return _convert_scalar(value, annotation)


def _convert_to_any(value: object, members: tuple[Any, ...]) -> Any:
    if value is None and types.NoneType in members:
        return None
    wanted = []
    for member in members:
        if member is not types.NoneType:
            try:
                return convert(value, member)
            except ValueError as refusal:
                wanted.append(str(refusal))
    raise ValueError(" or ".join(wanted))


def _convert_scalar(value: object, kind: type) -> Any:
    if kind is str and isinstance(value, str):
        return value
    if kind is bool and str(value).lower() in TRUTH:
        return TRUTH[str(value).lower()]
    if kind in (int, float) and isinstance(value, str | numbers.Real):
        try:
            number = kind(str(value))
            if math.isfinite(number):
                return number
        except (ValueError, OverflowError):
            pass
    raise ValueError(WANTED[kind])
