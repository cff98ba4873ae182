"""`swt-sure`: a Haar staircase marks the zone, and SURE thresholds find the artifact inside it.

Krishnaveni, Jayaraman, Aravind, Hariharasudhan and Ramadoss, "Automatic Identification and Removal
of Ocular Artifacts from EEG using Wavelet Transform", Measurement Science Review, 2006. Where it is
silent, or cannot be followed:

- An edge is an artifact's if it is over half of the epoch's largest rise or fall.
- A zone is such an edge and its opposite, in either order, with at most one edge between.
- The shrinkage is x^7 / 7t^6 within the threshold t, and moves x by 6t/7 beyond it.
- Stein's estimate needs the noise, which is each band's median magnitude in the epoch / 0.6745.
- Step iv calls what shrinkage keeps the EEG. That is the large coefficients, so it is the artifact.
- The frontal channels are those on the F row or before it, and any that cannot be placed.
- Each epoch is detrended.
"""

import re
from typing import Literal

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.epoch_method import EpochMethod, Paper, level_at
from edgeclean.methods.papers.spans import spans
from edgeclean.methods.papers.zone_detector import Detection

LEVEL, PAPER_RATE_HZ = 6, 128  # a stair is half a second long
RISING, FALLING, ARTIFACT_RISING, ARTIFACT_FALLING = 1, 5, 4, 7
PATTERN = re.compile(r"(?=(4.??7|7.??4))")
EDGE_SHARE = 0.5
SPREAD_S = 0.3  # by which the slowest bands' coefficients outlast a zone; the default takes them


class SwtSure(EpochMethod):
    """`extent` "whole" thresholds the whole signal: the method that the paper improves on."""

    paper = Paper(epoch_s=4)

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        extent: Literal["zones", "whole"] = "zones",
        wavelet: str = "coif3",
    ) -> None:
        super().__init__(setup, published)
        self.needs_zones, level = extent == "zones", level_at(setup.rate_hz, LEVEL, PAPER_RATE_HZ)
        self._frontal, self._stair = leads.frontal(setup.channels), 1 << level
        self._haar = self.kernels.Dwt(len(setup.channels), self.samples, "haar", level)
        self._swt = self.kernels.Swt(1, self.samples, wavelet, level)
        # Each band lags by its own amount. `_at[:, t]` is where the flattened bands show sample t.
        responses = np.abs(self._swt.forward(np.eye(1, self.samples))[:, 0])
        bands, length = responses.shape
        lagged = (responses.argmax(axis=1)[:, None] + np.arange(self.samples)) % length
        self._at = lagged + length * np.arange(bands)[:, None]

    def as_published(self, epoch: Floats) -> Floats:
        inside = self.marked(epoch) if self.needs_zones else np.ones(epoch.shape, bool)
        return self._artifacts(epoch, inside & self._frontal[:, None], epoch, 0, capped=False)

    def in_zones(self, epoch: Floats, found: Detection) -> Floats:
        inside = np.ones(epoch.shape, bool)
        if self.needs_zones:
            inside = found.taking_part(epoch, found.background, self.marked(epoch))
        noise, spread = self.whole_epoch(found.background), self.setup.samples_in(SPREAD_S)
        return found.confine(self._artifacts(epoch, inside, noise, spread, capped=True), inside)

    def marked(self, epoch: Floats) -> Mask:
        """Section 2.1: the samples between each pattern's first and last edges."""
        staircases = self._haar.forward(epoch)[0]
        marked = np.zeros(staircases.shape, bool)
        for row, codes in zip(marked, edge_codes(staircases), strict=True):
            for match in PATTERN.finditer(codes):
                row[match.start(1) + 1 : match.end(1)] = True
        return marked.repeat(self._stair, axis=1)[:, : self.samples]

    def _artifacts(
        self, epoch: Floats, inside: Mask, noise: Floats, spread: int, *, capped: bool
    ) -> Floats:
        """Figure 6, for each zone of each channel. Here the brain is the noise."""
        artifacts = np.zeros_like(epoch)
        for channel in np.flatnonzero(inside.any(axis=1)):
            bands, noisy = (self._swt.forward(x[channel, None]) for x in (epoch, noise))
            deviations, kept = self.kernels.deviation(noisy[:, 0]), np.zeros_like(bands)
            for zone in spans(inside[channel], 0):
                at = self._at[:, max(0, zone.start - spread) : zone.stop + spread]
                kept.put(at, self.kernels.sure_shrink(bands.take(at), deviations, capped)[0])
            artifacts[channel] = self._swt.inverse(kept)[0]
        return artifacts


def edge_codes(staircases: Floats) -> list[str]:
    """For each staircase, a digit for each edge."""
    edges = np.diff(staircases)
    rises, falls = edges.max(axis=1, keepdims=True), edges.min(axis=1, keepdims=True)
    codes = np.where(
        edges > 0,
        np.where(edges > EDGE_SHARE * rises, ARTIFACT_RISING, RISING),
        np.where(edges < EDGE_SHARE * falls, ARTIFACT_FALLING, FALLING),
    )
    return ["".join(map(str, row)) for row in codes.tolist()]
