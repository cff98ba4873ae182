"""`scica`: spatially constrained ICA, then wavelet denoising of the ocular components.

Roy and Gupta, International Journal of Digital Application & Contemporary Research, 2015.
"""

from typing import Literal

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.methods.base import Setup
from edgeclean.methods.papers import leads
from edgeclean.methods.papers.components import MAX_ITERATIONS, TOLERANCE, Components, IcaMethod
from edgeclean.methods.papers.epoch_method import level_at
from edgeclean.methods.papers.zone_gate import GatedEpoch

EXTRACTED_SOURCES = 3  # blinks, and eye movements along two axes
LEAST_KURTOSIS = 1  # clearly super-Gaussian, where a Gaussian has 0
LEVEL, AT_RATE_HZ = 4, 250  # the approximation, which is kept whole, ends at 8 Hz


class Scica(IcaMethod):
    """`maps` says where the constraints come from, or lists them: a number for each channel, one
    map after another. A soft constraint lets a map turn by `angle_deg`.
    """

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        maps: Literal["extracted", "montage"] | tuple[float, ...] = "extracted",
        constraint: Literal["soft", "hard", "weak"] = "soft",
        angle_deg: float = 10,
        wavelet: str = "coif3",
    ) -> None:
        super().__init__(setup, gated=not published)
        kernels, (count, samples) = setup.kernels, self.fit_size
        self._maps = None if maps == "extracted" else _given_maps(maps, setup.channels)
        self._order, pairs = leads.mirror_pairs(setup.channels), (count + 1) // 2
        self._extractor = kernels.ComplexExtractor(
            pairs, samples, min(EXTRACTED_SOURCES, pairs), MAX_ITERATIONS, TOLERANCE
        )
        angle_deg = {"hard": 0, "soft": angle_deg, "weak": 90}[constraint]
        self._ica = kernels.ConstrainedICA(count, samples, angle_deg, MAX_ITERATIONS, TOLERANCE)
        self._dwt = kernels.Dwt(
            1, self.samples, wavelet, level_at(setup.rate_hz, LEVEL, AT_RATE_HZ)
        )

    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats | None:
        """Figure 1."""
        x = self.thinned(epoch)
        maps = self.extract_maps(x) if self._maps is None else self._maps
        if not len(maps):
            return np.zeros_like(epoch)
        while len(maps) and not self._ica.fit(x, maps).converged:
            maps = maps[:-1]  # deflation leaves the earlier sources sound
        if not len(maps):
            return None
        artifacts = np.vstack([self.denoise(source[None]) for source in self._ica.unmixing @ epoch])
        components = Components(self._ica.mixing, artifacts)
        return components.project_back(np.ones(len(artifacts)), epoch, gated)

    def extract_maps(self, x: Floats) -> Floats:
        """The scalp maps of the peaked sources of the complex signals left + i right."""
        parts = np.zeros((2 * self._extractor.channels, x.shape[1]))
        parts[: len(x)] = x[self._order]
        found = self._extractor.fit(parts.reshape(-1, 2, x.shape[1]))
        real, imaginary = found.sources[found.kurtosis > LEAST_KURTOSIS].swapaxes(0, 1)
        sources = real + 1j * imaginary
        # One real wave makes a source that lies along a line; this turns that line real.
        waves = np.real(sources * np.exp(-0.5j * np.angle(np.sum(sources**2, axis=1)))[:, None])
        return np.asarray(waves @ x.T)

    def denoise(self, source: Floats) -> Floats:
        """Keeps the artifact, and drops the small details: brain activity that leaked in."""
        approximation, *details = self._dwt.forward(source)
        threshold = otsu(np.abs(np.concatenate(details, axis=None)))
        kept = [band * (np.abs(band) > threshold) for band in details]
        return np.asarray(self._dwt.inverse([approximation, *kept]))


def otsu(values: Floats) -> float:
    """The top of the lower class, of the split with the most variance between the classes."""
    ordered = np.sort(values)
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean(), dtype=np.float64)[:-1]
    return float(ordered[np.argmax(sums**2 / (below * (len(ordered) - below)))])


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
