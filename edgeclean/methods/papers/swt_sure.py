"""`swt-sure`: a Haar staircase marks the zone, and SURE thresholds find the artifact inside it.

Krishnaveni, Jayaraman, Aravind, Hariharasudhan and Ramadoss, "Automatic Identification and Removal
of Ocular Artifacts from EEG using Wavelet Transform", Measurement Science Review, 2006.
"""

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.baseline import deviation
from edgeclean.methods.papers.epoch_method import EpochMethod, level_at
from edgeclean.methods.papers.spans import spans
from edgeclean.methods.papers.zone_gate import GatedEpoch, confine

LEVEL, PAPER_RATE_HZ = 6, 128  # a stair is half a second long
RISING, FALLING, ARTIFACT_RISING, ARTIFACT_FALLING = 1, 5, 4, 7
# One artifact edge and its opposite, with at most one edge between. A blink may be negative.
PATTERN = re.compile(r"(?=(4.??7|7.??4))")
EDGE_SHARE = 0.5  # of the epoch's largest rise or fall, for an edge to be an artifact's
SPREAD_S = 0.3  # by which the slowest bands' coefficients outlast a zone
NOISE_STEP_S = 0.03  # between the coefficients that measure the noise


class SwtSure(EpochMethod):
    """`extent` "whole" thresholds the whole signal, with neither zones nor gate."""

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        extent: Literal["zones", "whole"] = "zones",
        wavelet: str = "coif3",
    ) -> None:
        super().__init__(setup, gated=not published and extent == "zones")
        self._extent, level = extent, level_at(setup.rate_hz, LEVEL, PAPER_RATE_HZ)
        self._stair = 1 << level
        self._haar = setup.kernels.Dwt(len(setup.channels), self.samples, "haar", level)
        self._swt = setup.kernels.Swt(1, self.samples, wavelet, level)
        # Each band lags by its own amount. `_at[:, t]` is where the flattened bands show sample t.
        responses = np.abs(self._swt.forward(np.eye(1, self.samples))[:, 0])
        bands, length = responses.shape
        lagged = (responses.argmax(axis=1)[:, None] + np.arange(self.samples)) % length
        self._at = lagged + length * np.arange(bands)[:, None]

    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats:
        if self._extent == "whole":
            zones = [[slice(0, self.samples)]] * len(epoch)
        elif gated:
            zones = gated.zones_of(epoch, self.marked(epoch))
        else:
            zones = [spans(row, 0) for row in self.marked(epoch)]
        quiet = np.flatnonzero(gated.quiet) if gated else np.arange(self.samples)
        noise_at = self._at[:, quiet[:: self.setup.samples_in(NOISE_STEP_S)]]
        artifacts = np.zeros_like(epoch)
        for channel, own in enumerate(zones):
            if own:
                artifacts[channel] = self._artifact(epoch[channel], own, noise_at)
        return confine(artifacts, zones, self.setup.rate_hz)

    def marked(self, epoch: Floats) -> Mask:
        """Section 2.1: the samples between each pattern's first and last edges."""
        staircases = self._haar.forward(epoch)[0]
        marked = np.zeros(staircases.shape, bool)
        for row, codes in zip(marked, edge_codes(staircases), strict=True):
            for match in PATTERN.finditer(codes):
                row[match.start(1) + 1 : match.end(1)] = True
        return marked.repeat(self._stair, axis=1)[:, : self.samples]

    def _artifact(self, signal: Floats, zones: list[slice], noise_at: NDArray[Any]) -> Floats:
        """Figure 6. Shrinkage keeps the large coefficients; here the brain is the noise."""
        coefficients = self._swt.forward(signal[None])
        noise, kept = deviation(coefficients.take(noise_at)), np.zeros_like(coefficients)
        spread = self.setup.samples_in(SPREAD_S)
        for zone in zones:
            at = self._at[:, max(0, zone.start - spread) : zone.stop + spread]
            kept.put(at, self.setup.kernels.sure_shrink(coefficients.take(at), noise)[0])
        return np.asarray(self._swt.inverse(kept)[0])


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
