"""The bands, the background's covariance, and solving against it."""

from types import SimpleNamespace

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import TUNING, WINDOW

tuning = SimpleNamespace(**TUNING)
HIGH, MIDDLE, LOW, BANDS = range(4)
FINE_FRAMES, COARSE_FRAMES = 4, 16
TINY = 1e-30


def flushed(x: Floats) -> Floats:
    return np.where(np.abs(x) < 1e-15, 0, x)


def unit(x: Floats) -> Floats:
    """Along the last axis. Zero stays zero."""
    return np.asarray(x / np.maximum(TINY, np.linalg.norm(x, axis=-1, keepdims=True)))


def cosines(gram: Floats) -> Floats:
    lengths = np.sqrt(gram.diagonal())
    return np.asarray(gram / (np.outer(lengths, lengths) + TINY))


def _appended(windows: Floats, newest: Floats) -> Floats:
    return np.concatenate([windows[..., 1:], newest[..., None]], axis=-1)


class Bands:
    def __init__(self, rows: int) -> None:
        self.velocity: Floats = np.zeros((rows, WINDOW))
        self.band: Floats = np.zeros((BANDS, rows, WINDOW))
        self.deflection: Floats = np.zeros((BANDS, rows, WINDOW))

    def push(self, velocities: Floats) -> None:
        for velocity in velocities:
            self.velocity = _appended(self.velocity, velocity)
            fine = self.velocity[:, -FINE_FRAMES:].mean(axis=1)
            coarse = self.velocity[:, -COARSE_FRAMES:].mean(axis=1)
            split = np.array([velocity - fine, fine - coarse, coarse])
            self.band = _appended(self.band, split)
            self.deflection = _appended(
                self.deflection, flushed(tuning.deflection_decay * self.deflection[..., -1] + split)
            )


class Background:
    def __init__(self, channels: int) -> None:
        self.hops = self.outlier_share = 0.0
        self.covariance = np.zeros((BANDS, channels, channels))
        self.typical: Floats = np.zeros(BANDS)
        self.typical_power: Floats = np.zeros(BANDS)

    def survey(self, bands: Bands) -> None:
        self.power = np.mean(bands.deflection**2, axis=2)
        usual = min(self.typical[HIGH], self.typical_power[HIGH])
        self.is_live = self.power[HIGH] > tuning.flat_ratio * usual
        self.live = int(self.is_live.sum())
        own = self.covariance.diagonal(axis1=1, axis2=2)
        self.typical, self.typical_power = self._live_median(own), self._live_median(self.power)
        self.variance = (own + self.typical[:, None]) / 2
        noisy = tuning.noisy_ratio * self.typical.sum()
        self.reliability = self.is_live * np.fmin(1, noisy / self.variance.sum(axis=0))

    def _live_median(self, values: Floats) -> Floats:
        return np.sort(values[:, self.is_live])[:, self.live // 2] if self.live else np.zeros(BANDS)

    def learn(self, residual: Floats) -> None:
        own = np.einsum("bcc->c", self.covariance)
        fallen = self.is_live & (own > tuning.gross_ratio * self.power.sum(axis=0))
        if fallen.any() or self.outlier_share > tuning.restart_share:
            self.hops = min(self.hops, tuning.warm_up_hops / 2)
        ratio = np.sum(residual**2 / self.variance, axis=1) / self.live
        judged = (self.typical > 0) & (self.hops >= tuning.warm_up_hops / 2)
        weights = np.where(judged, np.fmin(1, tuning.outlier_ratio / ratio), 1)
        outer = np.einsum("b,br,bc->brc", weights, residual, residual)
        self.covariance += 2 / (self.hops + 2) * (outer - self.covariance)
        self.hops = min(self.hops + 1, 2 * tuning.long_hops)
        self.outlier_share += (any(weights < 1) - self.outlier_share) / tuning.short_hops

    @property
    def sparse_loading(self) -> float:
        return float(tuning.sparse_loading * len(self.is_live) / (self.hops + 1))

    def solve(self, band: int, loading: Floats, patterns: Floats) -> tuple[Floats, Floats]:
        """The patterns' filters, and their inner products once whitened."""
        live, filters = self.is_live, np.zeros_like(patterns)
        loaded = self.covariance[band] + np.diag(loading)
        filters[:, live] = np.linalg.solve(loaded[np.ix_(live, live)], patterns[:, live].T).T
        return filters, filters @ patterns.T
