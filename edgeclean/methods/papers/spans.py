"""Spans of samples: joining them, fading between them, and reporting them as zones."""

import functools

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.core.zones import Zone, runs


@functools.lru_cache(maxsize=8)
def fade_in(samples: int) -> Floats:
    """A raised cosine strictly between 0 and 1. It and its reverse add to 1."""
    fade = np.sin(np.linspace(0, np.pi / 2, samples + 2)[1:-1]) ** 2
    fade.flags.writeable = False  # every caller shares it
    return fade


def spans(mask: Mask, join: int) -> list[slice]:
    """The runs of True, joined across gaps of up to `join` samples."""
    found: list[slice] = []
    for start, stop in runs(mask):
        if found and start - found[-1].stop <= join:
            start = found.pop().start
        found.append(slice(start, stop))
    return found


class ZoneFinder:
    """Reports as zones the stretches in which a streamed estimate is not zero."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._seen = 0
        self._start: int | None = None
        self._size_uv = 0.0

    def feed(self, estimate: Floats) -> list[Zone]:
        """The zones that ended within these samples."""
        sizes_uv = np.abs(estimate).max(axis=0)
        zones = self.flush() if len(sizes_uv) and sizes_uv[0] == 0 else []
        for start, stop in runs(sizes_uv > 0):
            if self._start is None:
                self._start = self._seen + start
            self._size_uv = max(self._size_uv, float(sizes_uv[start:stop].max()))
            if stop < len(sizes_uv):
                zones += self._close(self._seen + stop)
        self._seen += len(sizes_uv)
        return zones

    def flush(self) -> list[Zone]:
        """Ends the open zone, if there is one."""
        return self._close(self._seen)

    def _close(self, stop: int) -> list[Zone]:
        if self._start is None:
            return []
        zone = Zone(self._start / self._rate_hz, stop / self._rate_hz, "ocular", self._size_uv)
        self._start, self._size_uv = None, 0.0
        return [zone]
