"""The scalp maps and the beamformers."""

from collections.abc import Sequence

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import JUDGED_AGE, SOURCES, WINDOW, guess_maps
from edgeclean.kernels.reference.adaptive.background import (
    BANDS,
    MIDDLE,
    TINY,
    Background,
    Bands,
    cosines,
    tuning,
    unit,
)

VERTICAL, HORIZONTAL, EYEBALL = range(SOURCES)
NAMED, FRAME, GUESS = 2, SOURCES, SOURCES + 1
JUDGED = WINDOW - 1 - JUDGED_AGE


class Maps:
    def __init__(self, names: Sequence[str]) -> None:
        self.named, self.named_share = guess_maps(names)
        self.current, self.remembered = np.zeros((2, SOURCES, len(names)))
        self.scatter = np.zeros((NAMED, len(names), len(names)))
        self.weight, self.evidence = np.zeros((2, NAMED))
        self.learned, self.support, self.contrast, self.remembered_support = np.zeros((4, SOURCES))

    def refine(self, bands: Bands, background: Background) -> None:
        self.frame = bands.deflection[MIDDLE, :, JUDGED] * background.is_live
        self.guesses = unit(self.named.astype(float) * background.is_live)
        loading = (tuning.map_loading + background.sparse_loading) * background.variance[MIDDLE]
        patterns = np.vstack([self.current, self.frame, self.guesses])
        self.filters, self.gram = background.solve(MIDDLE, loading, patterns)
        remembered_energies = background.solve(MIDDLE, loading, self.remembered)[1].diagonal()
        novel, energies = self._deflate()
        for source, blind in enumerate(self.filters[:SOURCES]):
            kind = VERTICAL if source == EYEBALL else source
            remembered = self.remembered[source]
            along = remembered @ blind / (remembered_energies[source] + TINY)
            step = self.scatter[kind] @ blind + self.remembered_support[source] * along * remembered
            self.learned[source] = max(0, step @ blind / energies[source])
            self.contrast[source] = self.learned[source] / (self.weight[kind] + TINY)
            if source == EYEBALL:
                for k in range(source):
                    step -= self.filters[k] @ step / energies[k] * novel[k]
            else:
                guess, at = self.guesses[source], GUESS + source
                along = guess @ blind / (self.gram[at, at] + TINY)
                step += tuning.guess_support * self.named_share * along * guess
            self.support[source] = max(0, step @ blind / energies[source])
            self.current[source] = (source < background.live) * unit(
                step if step.any() else self.frame
            )

    def _deflate(self) -> tuple[Floats, Floats]:
        filters, novel, energies = self.filters, self.current.copy(), np.zeros(SOURCES)
        for s in range(SOURCES):
            for k in range(s):
                along = filters[k] @ novel[s] / energies[k]
                novel[s] -= along * novel[k]
                filters[s] -= along * filters[k]
            energies[s] = filters[s] @ novel[s] + 1e-4 * self.gram[s, s] + TINY
        return novel, energies

    def learn(self, masks: Floats, background: Background) -> None:
        energy = self.gram[FRAME, FRAME]
        weights = masks**2 / (energy + tuning.saturation_ratio * background.live)
        kept = tuning.most_support / np.maximum(tuning.most_support, self.evidence)
        self.weight = kept * self.weight + weights
        self.evidence = kept * self.evidence + weights * energy
        gross = tuning.gross_ratio * background.typical[MIDDLE]
        heard = self.frame * np.minimum(1, gross / background.variance[MIDDLE])
        self.scatter = kept[:, None, None] * self.scatter + weights[:, None, None] * np.outer(
            heard, heard
        )


class Beamformer:
    def __init__(self, channels: int) -> None:
        self.weights = np.zeros((SOURCES, BANDS, channels))
        self.deflection = np.zeros((BANDS, SOURCES, WINDOW))
        self.noise, self.loaded = np.zeros((2, SOURCES, BANDS))
        self.overlap, self.misfit = np.zeros((2, BANDS))
        self.scale: Floats = np.zeros(SOURCES)

    def steer(self, bands: Bands, background: Background, maps: Maps) -> None:
        for band, deflection in enumerate(bands.deflection):
            self._design(band, deflection, background, maps)
            self.deflection[band] = self.weights[:, band] @ deflection
        self.velocity = np.einsum("sbc,bct->st", self.weights, bands.band)
        precision = maps.current**2 @ (1 / background.variance.sum(axis=0))
        self.scale = np.sqrt(np.where(precision > 0, 1 / precision, background.typical.sum()))

    def _loading(self, band: int, deflection: Floats, background: Background, maps: Maps) -> Floats:
        variance, power = background.variance[band], background.power[band]
        explained = maps.current[:NAMED].T @ (self.weights[:NAMED, band] @ deflection)
        unexplained = np.mean((deflection - explained) ** 2, axis=1)
        fault = np.maximum(0, np.minimum(power, unexplained) - tuning.outlier_ratio * variance)
        share = tuning.beam_loading + background.sparse_loading
        return np.asarray(share * variance + tuning.map_error * power + tuning.fault_share * fault)

    def _design(self, band: int, deflection: Floats, background: Background, maps: Maps) -> None:
        loading = self._loading(band, deflection, background, maps)
        patterns = np.vstack([maps.current, deflection[:, -1]])
        filters, gram = background.solve(band, loading, patterns)
        lengths = np.sqrt(gram.diagonal()[:SOURCES] + 1e-12 / background.typical[band])
        alike, leaks = cosines(gram[:SOURCES, :SOURCES]), tuning.null_leak + 1 / (1 + maps.contrast)
        np.fill_diagonal(alike, 1 + leaks)
        blends = np.linalg.inv(alike)
        blends /= np.outer((1 - blends.diagonal() * leaks) * lengths, lengths)
        self.weights[:, band] = weights = blends @ filters[:SOURCES]
        self.loaded[:, band] = blends.diagonal()
        self.noise[:, band] = np.sum(weights @ background.covariance[band] * weights, axis=1)
        self.overlap[band] = alike[VERTICAL, HORIZONTAL] ** 2
        self.misfit[band] = gram[FRAME, FRAME] - (weights @ patterns[FRAME]) @ gram[:SOURCES, FRAME]
