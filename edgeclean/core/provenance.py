"""What was done to a signal, as every output records it. docs/studies.md gives the format."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

VERSION = "0.1.0"
FORMAT, FORMAT_VERSION = "edgeclean provenance", 1
SAYS_CLEANED = re.compile(rb"edgeclean [\w.+]+ cleaned ")  # as `line` begins


@dataclass(frozen=True)
class Provenance:
    """The fields are the JSON's keys, so their names and meanings never change."""

    signal: Literal["raw", "cleaned"] = "raw"
    method: str = "none"
    options: Mapping[str, Any] = field(default_factory=dict)
    weights: str | None = None
    """Their name, for a method that has any."""
    backend: str = "native"
    delay_s: float = 0
    offline: bool = False
    """Whether the wearer was learned first, and the filters had zero phase."""
    saved_wearer: bool = False
    """Whether it started from one."""
    band_pass_hz: tuple[float, ...] = ()
    notch_hz: tuple[float, ...] = ()
    edgeclean: str = VERSION

    @property
    def is_filtered(self) -> bool:
        return bool(self.band_pass_hz or self.notch_hz)

    def as_json(self) -> dict[str, Any]:
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
        return {"format": FORMAT, "version": FORMAT_VERSION, **fields}

    def filters(self) -> str:
        """As EDF's prefilter field has them."""
        edges = zip(("HP", "LP"), self.band_pass_hz, strict=False)
        return " ".join(f"{k}:{hz:g}Hz" for k, hz in (*edges, *(("N", n) for n in self.notch_hz)))

    def line(self) -> str:
        """All but the filters, in a few words."""
        words = ["edgeclean", self.edgeclean, self.signal]
        if self.signal == "cleaned":
            words += [self.method, self.weights or "", f"delay={self.delay_s:.3g}s"]
        words += ["offline" * self.offline, "wearer" * self.saved_wearer]
        words += [f"{key}={value}" for key, value in self.options.items()]
        return " ".join(" ".join(words).split())

    def text(self) -> str:
        return f"{self.filters()} {self.line()}".strip()
