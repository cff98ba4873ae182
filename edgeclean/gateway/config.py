"""All that can be asked of a gateway, by flags or in a TOML file."""

import codecs
import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, get_origin, overload

from edgeclean.cleaner import MAX_DELAY_S, Cleaner
from edgeclean.core import options
from edgeclean.core.arrays import check_choice
from edgeclean.core.endpoints import Endpoint, parse_endpoint
from edgeclean.core.provenance import Provenance
from edgeclean.core.stream import StreamInfo
from edgeclean.gateway.output_filter import OutputFilter, sections_for
from edgeclean.gateway.outputs import OutputPlan
from edgeclean.gateway.zero_phase import ZeroPhaseFilter
from edgeclean.kernels.adaptive import WEIGHTS_NAME
from edgeclean.kernels.backend import BACKENDS
from edgeclean.markers import MARKER_INPUTS
from edgeclean.methods import METHODS
from edgeclean.recordings import roles
from edgeclean.sources import SOURCES
from edgeclean.system.addresses import monitor_address

VERSION = 1
MAX_FILE_BYTES = 1 << 20
MAX_NOTCHES = 16
MAX_BLOCK_S = 0.2  # a live source takes a longer pause for a sign of loss
Filter = OutputFilter | ZeroPhaseFilter


@dataclass(frozen=True)
class Settings:
    """The fields are the file's keys, so their names and meanings never change."""

    source: str = ""
    outputs: tuple[str, ...] = ()
    markers: tuple[str, ...] = ()
    seconds: float | None = None
    block: float = 0.04  # as the OpenBCI GUI sends
    channels: tuple[str, ...] = ()
    eeg: tuple[str | int, ...] = ()
    method: str = "adaptive"
    delay: float | None = None
    backend: str = "native"
    band_pass: tuple[float, ...] = ()
    notch: tuple[float, ...] = ()
    monitor: str | int | bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    wearer: str = ""

    def updated(self, given: Mapping[str, object]) -> "Settings":
        """With these values, from a file or from flags. The method's options are merged."""
        types, values = {key.name: key.type for key in fields(self)}, dict[str, Any]()
        for key, value in given.items():
            if (name := key.replace("-", "_")) not in types:
                close = difflib.get_close_matches(name.lower(), types, 1)
                offer = f"did you mean {close[0]}?" if close else f"use {', '.join(types)}"
                raise ValueError(f"unknown key {key!r}; {offer}")
            try:
                values[name] = _convert(name, value, types[name])
            except ValueError as wanted:
                each = "each of " if get_origin(types[name]) is tuple else ""
                raise ValueError(f"{each}{key} must be {wanted}, not {value!r}") from None
        for name in values.keys() & {"method", "backend"}:
            values[name] = values[name].strip().lower()
        values["options"] = {**self.options, **values.get("options", {})}
        return replace(self, **values)

    def check(self) -> tuple[Endpoint, list[OutputPlan]]:
        """Refuses all that can be refused without opening a device. Gives what there is to open."""
        monitor_address(self.monitor)  # first, as the flag may have taken the source for its value
        if not self.source:
            raise ValueError("there is no source; name one, such as demo or cyton")
        if self.seconds is not None and self.seconds <= 0:
            raise ValueError(f"seconds must be more than 0, not {self.seconds:g}")
        if not 0 < self.block <= MAX_BLOCK_S:
            raise ValueError(
                f"block must be more than 0 and at most {MAX_BLOCK_S} seconds, not {self.block:g}"
            )
        self.check_cleaning()
        source = parse_endpoint("source", SOURCES, self.source)
        source.factory.check_options(source.options)
        plans = [OutputPlan.parse(name) for name in self.outputs]
        places = [source.place]
        for plan in plans:
            if plan.endpoint.place in places:
                clash = "the source" if plan.endpoint.place == source.place else "given twice"
                raise ValueError(f"the output {plan.name} is {clash}; give each its own target")
            places.append(plan.endpoint.place)
        for endpoint in self.marker_endpoints():
            if endpoint.place in places:
                raise ValueError(
                    f"the markers at {endpoint.place} need a port or name of their own"
                )
            places.append(endpoint.place)
        files = [end.target for end in (source, *(p.endpoint for p in plans)) if end.kind == "file"]
        if self.wearer and Path(self.wearer).resolve() in (Path(name).resolve() for name in files):
            raise ValueError(f"{self.wearer} is a recording too; give the wearer a file of its own")
        return source, plans

    def marker_endpoints(self) -> list[Endpoint]:
        endpoints = [parse_endpoint("marker input", MARKER_INPUTS, name) for name in self.markers]
        for endpoint in endpoints:
            endpoint.factory.check_target(endpoint.target)
        return endpoints

    def check_cleaning(self) -> None:
        """The part of `check` that holds for a recording too."""
        if self.delay is not None and not 0 <= self.delay <= MAX_DELAY_S:
            raise ValueError(f"delay must be from 0 to {MAX_DELAY_S} seconds, not {self.delay:g}")
        band = self.band_pass
        if band and not (len(band) == 2 and 0 < band[0] < band[1]):
            raise ValueError("band_pass must be a low and a high frequency above 0, such as 1,40")
        if len(self.notch) > MAX_NOTCHES or min(self.notch, default=1) <= 0:
            raise ValueError(f"notch must be up to {MAX_NOTCHES} frequencies above 0, such as 50")
        if self.wearer and not self.learns_wearer:
            raise ValueError(f"only the adaptive method learns a wearer, and not {self.method}")
        check_choice("backend", self.backend, BACKENDS)
        method = options.look_up("method", self.method, METHODS)
        if misplaced := self.options.keys() & {"rate", *(key.name for key in fields(self))}:
            misplaced -= options.options_of(method).keys()
        if misplaced:
            raise ValueError(
                f"{min(misplaced)} is not a method's option; use its own flag, "
                "or in a file put it above [options]"
            )
        options.bind(f"the {self.method} method", method, self.options)

    def handing_eeg_to(self, source: Endpoint) -> "Settings":
        """A source that sorts its own rows takes the choice, and all that it gives is then EEG."""
        if "eeg" not in options.options_of(source.factory):
            return self
        return replace(self, eeg=("all",) if source.options.setdefault("eeg", self.eeg) else ())

    def name_channels(self, info: StreamInfo) -> StreamInfo:
        if self.channels and len(self.channels) != len(info.channels):
            raise ValueError(
                f"channels has {len(self.channels)} names for {len(info.channels)} channels; "
                "name each one"
            )
        roles.warn_of_duplicates(self.channels, "channels")
        return replace(info, channels=tuple(map(str.strip, self.channels or info.channels)))

    def make_cleaner(self, info: StreamInfo, wearer: bytes | None = None) -> Cleaner:
        chosen = self.method, self.delay, self.backend
        return Cleaner(
            info.rate_hz, info.channels, *chosen, eeg=self.eeg, wearer=wearer, **self.options
        )

    @overload
    def make_filter(self, info: StreamInfo) -> OutputFilter | None: ...
    @overload
    def make_filter(self, info: StreamInfo, zero_phase: bool) -> Filter | None: ...
    def make_filter(self, info: StreamInfo, zero_phase: bool = False) -> Filter | None:
        if not (self.band_pass or self.notch):
            return None
        if zero_phase:
            sections = sections_for(info.rate_hz, self.band_pass, self.notch)
            return ZeroPhaseFilter(len(info.channels), sections)
        return OutputFilter(info, self.band_pass, self.notch)

    @property
    def learns_wearer(self) -> bool:
        return self.method == "adaptive"

    def provenance(self, delay_s: float, saved_wearer: bool) -> Provenance:
        """Of the cleaned signal."""
        method = options.look_up("method", self.method, METHODS)
        return Provenance(
            "raw" if self.method == "none" else "cleaned",
            self.method,
            options.bind(self.method, method, self.options),
            WEIGHTS_NAME if self.learns_wearer else None,
            self.backend,
            delay_s,
            saved_wearer=saved_wearer,
            band_pass_hz=self.band_pass,
            notch_hz=self.notch,
        )


def load(path: Path) -> Settings:
    """Checks the keys and their types. `Settings.check` does the rest."""
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    try:
        given = _parse(content)
        version = given.pop("version", VERSION)
        if str(version).strip() not in (f"{VERSION}", f"{VERSION}.0"):
            raise ValueError(f"version is {version!r}, and this edgeclean reads {VERSION}")
        return Settings().updated(given)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parse(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_FILE_BYTES:
        raise ValueError("it is too large to be a configuration")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f'not TOML: {error}; write each line as key = "text"') from None


def _convert(name: str, value: object, kind: Any) -> Any:
    if name == "options":
        if not isinstance(value, Mapping):
            raise ValueError("a table")
        return value
    if isinstance(value, Mapping) or (name in ("outputs", "markers") and isinstance(value, str)):
        value = [value]  # neither is a list: a name may hold commas, and a table is refused
    return options.convert(value, kind)
