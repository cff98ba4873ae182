"""The annotations that edgeclean makes, named as MNE needs them."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import BOUNDARIES, CLOCK_SET, Annotation
from edgeclean.recordings import labels

ZONE_KINDS = ("blink", "vertical", "horizontal", "ocular")
# MNE leaves out of its epochs whatever is marked BAD, and does not filter across an EDGE.
LOST, UNCLEANED, PADDING = "BAD_lost", "uncleaned", "BAD_padding"
BAD_BOUNDARY, JOIN, PAUSE = "BAD boundary", "EDGE boundary", "EDGE pause of "


def at_pause(sample: int, pause_s: float) -> list[Annotation]:
    edge = f"{PAUSE}{pause_s:.3f} s" if pause_s else JOIN
    return [Annotation(sample, 0, BAD_BOUNDARY), Annotation(sample, 0, edge)]


def is_own(text: str) -> bool:
    """Whether it says only what a file's flags and times say too."""
    return text in (*ZONE_KINDS, LOST, UNCLEANED, BAD_BOUNDARY) or text.startswith(PAUSE)


def is_event(text: str) -> bool:
    """Whether it marks something in the experiment, and not a fault, a boundary or a zone."""
    is_fault = text.lower().startswith(("bad", CLOCK_SET, *BOUNDARIES))
    return not (is_fault or is_own(text.rpartition("~")[2]))


def names_for(kind: str, texts: Collection[str]) -> Iterator[str]:
    """Names for a new kind of annotation, best first.

    MNE numbers events by their sorted texts, so one that sorts last renumbers nothing.
    """
    yield from (prefix + kind for prefix in ("", "~", "\N{FULLWIDTH TILDE}"))
    yield f"{max(texts, default='')}~{kind}"


def name_beside(kind: str, texts: Collection[str]) -> str:
    """The best name that leaves these annotations their numbers."""
    events = {text for text in texts if not text.lower().startswith(("bad", "edge"))}
    last = max(events, default="")
    return next(name for name in names_for(kind, events) if name in events or name > last)


class MarkerRows:
    """Finds the events in aux rows of codes. MNE finds those of a status row by itself."""

    def __init__(self, aux: Sequence[str], with_status: bool = False) -> None:
        is_wanted = [with_status if labels.is_status(a) else labels.is_marker(a) for a in aux]
        self.rows = np.flatnonzero(is_wanted).tolist()
        self._status = [n for n, row in enumerate(self.rows) if labels.is_status(aux[row])]
        self._last = np.zeros((len(self.rows), 1))

    def annotations(self, first_sample: int, aux: Floats) -> list[Annotation]:
        """One for each change to a code other than 0."""
        if not (self.rows and aux.size):
            return []
        codes = np.hstack([self._last, np.nan_to_num(aux[self.rows])])
        codes[self._status] %= 1 << 16  # the higher bits are the amplifier's own
        self._last = codes[:, -1:]
        rows, places = np.nonzero((codes[:, 1:] != codes[:, :-1]) & (codes[:, 1:] != 0))
        found = zip(places.tolist(), codes[rows, places + 1].tolist(), strict=True)
        return [Annotation(first_sample + n, 0, f"{code:.10g}", code) for n, code in found]
