"""`scica`: extraction by kurtosis, spatially constrained ICA, then wavelet denoising.

Roy and Gupta, International Journal of Digital Application & Contemporary Research, 2015. It gives
the order of the stages, but no number, wavelet or update rule. So these are choices:

- Epochs last 4 s. Conventional filtering is a 45 Hz low-pass, notches, and detrending.
- Each left electrode is the real part of a complex channel, and its right twin the imaginary part.
- Up to three sources are extracted, by a fixed-point rule with a memory of 20 s.
- Extraction hands on the part of the epoch that its sources of kurtosis over 1 explain.
- The constraints are typical ocular maps or, without names, the maps that extraction has learned.
- A constraint is first projected on what extraction handed on. A soft one allows 10 degrees.
- The wavelet is coif3, and the approximation, which is kept, ends at 0.5 Hz.
- Otsu's threshold comes from the magnitudes of the component, and the details under it are zeroed.
"""

from typing import Literal

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.kernels.checks import check_angle
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.components import (
    MAX_ITERATIONS,
    TOLERANCE,
    Components,
    IcaMethod,
    principal_axes,
)
from edgeclean.methods.papers.epoch_method import Paper, level_at
from edgeclean.methods.papers.zone_detector import Detection

EXTRACTED_SOURCES = 3  # blinks, and eye movements along two axes
MEMORY_S = 20  # several blinks
LEAST_KURTOSIS = 1  # clearly super-Gaussian, where a Gaussian has 0
# The approximation ends at 0.5 Hz, or at 8 Hz by default, where a zone has already been found.
PAPER_LEVEL, DEFAULT_LEVEL, AT_RATE_HZ = 8, 4, 250
ZONE_MAPS = 2  # vertical and horizontal
LOADING = 1e-3  # of the background's mean variance, since channels may be dependent


class Scica(IcaMethod):
    """`maps` says where the constraints come from, or lists them: a number for each channel, one
    map after another. A soft constraint lets a map turn by `angle_deg`.
    """

    paper = Paper(epoch_s=4, corner_hz=45)

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        maps: Literal["extracted", "montage"] | tuple[float, ...] | None = None,
        constraint: Literal["soft", "hard", "weak"] = "soft",
        angle_deg: float = 10,
        wavelet: str = "coif3",
    ) -> None:
        super().__init__(setup, published)
        kernels, (count, samples), names = self.kernels, self.fit_size, setup.channels
        if maps is None:
            placed = np.isfinite(montage.typical_maps(names)).all()
            maps = "montage" if published and placed else "extracted"
        self._maps = None if maps == "extracted" else _given_maps(maps, names)
        pairs = (count + 1) // 2
        self._pairing = np.eye(2 * pairs, count)[:, np.argsort(leads.mirror_pairs(names))]
        self._extractor = kernels.OnlineExtractor(
            pairs, min(EXTRACTED_SOURCES, pairs), setup.samples_in(MEMORY_S)
        )
        check_angle(angle_deg)
        angle_deg = {"hard": 0, "soft": angle_deg, "weak": 90}[constraint]
        self._ica = kernels.ConstrainedICA(count, samples, angle_deg, MAX_ITERATIONS, TOLERANCE)
        level = level_at(setup.rate_hz, PAPER_LEVEL if published else DEFAULT_LEVEL, AT_RATE_HZ)
        self._dwt = kernels.Dwt(1, self.samples, wavelet, level)

    def as_published(self, epoch: Floats) -> Floats | None:
        """Figure 1."""
        projection, learned = self.extract(epoch[:, self.samples - self.fresh_samples :])
        if not len(learned):
            return np.zeros_like(epoch)
        peaked = self.kernels.mix(projection, epoch)
        parts = self.separate(peaked, peaked, learned if self._maps is None else self._maps)
        return self.project_back(parts, np.ones(len(parts.sources))) if parts else None

    def in_zones(self, epoch: Floats, found: Detection) -> Floats | None:
        """Online extraction needs several blinks to learn from. The zones show a map at once."""
        x = self.to_fit(epoch)
        maps = self._zone_maps(x, found) if self._maps is None else self._maps
        if (parts := self.separate(x, epoch, maps)) is None:
            return None
        return self.project_zones(parts, found, np.ones(len(parts.sources), bool))

    def extract(self, fresh: Floats) -> tuple[Floats, Floats]:
        """Learns from new samples. Returns the projection on the peaked sources, and their maps."""
        parts = self.kernels.mix(self._pairing, fresh) if fresh.size else self._pairing[:, :0]
        found = self._extractor.update(parts.reshape(len(parts) // 2, 2, -1))
        rest = self._pairing[::2] + 1j * self._pairing[1::2]
        peaked, maps = np.zeros_like(rest), []
        for weights, pattern, kurtosis in zip(
            found.weights, found.maps, found.kurtosis, strict=True
        ):
            explained = np.outer(pattern, weights.conj() @ rest)
            rest = rest - explained
            if kurtosis > LEAST_KURTOSIS:
                peaked += explained
                maps += [self._unpaired(pattern), self._unpaired(1j * pattern)]
        return self._unpaired(peaked), np.array(maps)

    def separate(self, fitted: Floats, epoch: Floats, maps: Floats) -> Components | None:
        """The constrained components of the epoch, denoised. None if none converged."""
        while len(maps) and not self._ica.fit(fitted, maps).converged:
            maps = maps[:-1]  # deflation leaves the earlier sources sound
        if not len(maps):
            return None
        sources = self.kernels.mix(self._ica.unmixing, epoch)
        artifacts = np.vstack([self.denoise(source[None]) for source in sources])
        return Components(self._ica.mixing, self._ica.unmixing, artifacts)

    def denoise(self, source: Floats) -> Floats:
        """Keeps the artifact, and drops the small details: brain activity that leaked in."""
        threshold = self.kernels.otsu(source)
        approximation, *details = self._dwt.forward(source)
        kept = [self.kernels.hard_threshold(band, threshold) for band in details]
        return np.asarray(self._dwt.inverse([approximation, *kept]))

    def _unpaired(self, complex_rows: Floats) -> Floats:
        real, imaginary = self._pairing[::2].T, self._pairing[1::2].T
        return np.asarray(real @ complex_rows.real + imaginary @ complex_rows.imag)

    def _zone_maps(self, x: Floats, found: Detection) -> Floats:
        """The patterns whose variance in the zones most exceeds the background's."""
        during, between = x.compress(found.inside[:: self.step], 1), self.to_fit(found.background)
        variances, axes = np.linalg.eigh(self.kernels.covariance(between, between))
        spreads = np.sqrt(np.abs(variances) + (LOADING * variances.mean() or 1))
        white = self.kernels.mix((axes / spreads).T, during)
        strongest = principal_axes(self.kernels.covariance(white, white))[:ZONE_MAPS]
        return np.asarray(strongest @ (axes * spreads).T)


def _given_maps(maps: str | tuple[float, ...], channels: tuple[str, ...]) -> Floats:
    if isinstance(maps, str):
        typical = montage.typical_maps(channels)
        if (unknown := np.isnan(typical[0])).any():
            raise ValueError(
                "maps=montage needs every channel to have a 10-10 or EOG name, and "
                f"{channels[unknown.argmax()]!r} is neither; name it, or use maps=extracted"
            )
        return typical.compress(np.abs(typical).max(axis=1) > leads.LEAST_GAIN, axis=0)
    if len(maps) % len(channels) or not any(maps):
        raise ValueError(
            f"maps needs a number for each of the {len(channels)} channels, one map after another "
            f"and not all zero; it has {len(maps)} numbers"
        )
    return np.reshape(maps, (-1, len(channels)))
