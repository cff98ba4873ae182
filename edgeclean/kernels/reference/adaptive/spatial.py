"""The bands, the background's covariance, the scalp maps and the beamformers."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.kernels.backend import Tuning

FRAME_RATE_HZ, HOP, WINDOW = 64, 2, 32
VERTICAL, HORIZONTAL, SOURCES = range(3)
HIGH, MIDDLE, LOW, BANDS = range(4)
FINE_FRAMES, COARSE_FRAMES, JUDGED_AGE = 4, 16, 4
JUDGED = WINDOW - 1 - JUDGED_AGE


def flushed(x: Floats) -> Floats:
    return np.where(np.abs(x) < 1e-15, 0, x)


def unit(x: Floats) -> Floats:
    return x / (np.linalg.norm(x) or 1)


def _appended(windows: Floats, newest: Floats) -> Floats:
    return np.concatenate([windows[..., 1:], newest[..., None]], axis=-1)


class Bands:
    def __init__(self, rows: int) -> None:
        self.velocity: Floats = np.zeros((rows, WINDOW))
        self.band: Floats = np.zeros((BANDS, rows, WINDOW))
        self.deflection: Floats = np.zeros((BANDS, rows, WINDOW))

    def push(self, velocities: Floats, decay: float) -> None:
        for velocity in velocities:
            self.velocity = _appended(self.velocity, velocity)
            fine = self.velocity[:, -FINE_FRAMES:].mean(axis=1)
            coarse = self.velocity[:, -COARSE_FRAMES:].mean(axis=1)
            split = np.array([velocity - fine, fine - coarse, coarse])
            self.band = _appended(self.band, split)
            self.deflection = _appended(
                self.deflection, flushed(decay * self.deflection[..., -1] + split)
            )


class Background:
    def __init__(self, channels: int, tuning: Tuning) -> None:
        self.tuning, self.hops, self.outlier_share = tuning, 0.0, 0.0
        self.covariance = np.zeros((BANDS, channels, channels))
        self.typical: Floats = np.zeros(BANDS)
        self.typical_power: Floats = np.zeros(BANDS)

    def survey(self, bands: Bands) -> None:
        self.power = np.mean(bands.deflection**2, axis=2)
        usual = min(self.typical[HIGH], self.typical_power[HIGH])
        self.is_live = self.power[HIGH] > self.tuning.flat_ratio * usual
        self.live = int(self.is_live.sum())
        own = self.covariance.diagonal(axis1=1, axis2=2)
        self.typical, self.typical_power = self._live_median(own), self._live_median(self.power)
        self.variance = (own + self.typical[:, None]) / 2
        noisy = self.tuning.noisy_ratio * self.typical.sum()
        self.reliability = self.is_live * np.fmin(1, noisy / self.variance.sum(axis=0))

    def _live_median(self, values: Floats) -> Floats:
        return np.sort(values[:, self.is_live])[:, self.live // 2] if self.live else np.zeros(BANDS)

    def learn(self, residual: Floats) -> None:
        tuning, own = self.tuning, np.einsum("bcc->c", self.covariance)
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


class Maps:
    def __init__(self, guesses: Floats, tuning: Tuning) -> None:
        self.tuning, self.guesses = tuning, guesses
        self.named = np.array([unit(guess) for guess in guesses])
        self.evidence = np.zeros_like(guesses)
        self.current = np.tile(unit(np.arange(1.0, guesses.shape[1] + 1)), (SOURCES, 1))
        self.support, self.known = np.zeros(SOURCES), np.zeros(SOURCES, bool)

    def update(self, bands: Bands, background: Background) -> None:
        deflections, named, known = (
            bands.deflection[MIDDLE],
            list(map(np.any, self.guesses)),
            self.known,
        )
        energy = background.reliability @ deflections**2
        strongest = WINDOW // 2 + energy[WINDOW // 2 :].argmax()
        pattern = unit(np.sqrt(background.reliability) * deflections[:, strongest])
        self.pattern = -pattern if pattern @ self.current[VERTICAL] < 0 else pattern
        self.judged_energy = energy[JUDGED]

        supported = np.linalg.norm(self.evidence[VERTICAL]) > self.tuning.least_support
        known[VERTICAL] |= named[VERTICAL] or supported
        known[HORIZONTAL] = named[HORIZONTAL] or (known[VERTICAL] and len(pattern) > 1)
        self._combine(VERTICAL, self.guesses[VERTICAL] if known[VERTICAL] else self.pattern)
        if named[HORIZONTAL]:
            self._combine(HORIZONTAL, self.guesses[HORIZONTAL])
        elif known[HORIZONTAL] and background.typical[MIDDLE] > 0:
            self._combine(HORIZONTAL, self.tuning.least_support * self._guess(background))

    def _guess(self, background: Background) -> Floats:
        vertical, horizontal = self.current
        x = background.reliability * vertical**2 * horizontal
        x = background.covariance[MIDDLE] @ (x - (x @ vertical) * vertical) * background.reliability
        return unit(x - (x @ vertical) * vertical)

    def _combine(self, source: int, guess: Floats) -> None:
        total = guess + self.evidence[source]
        self.support[source] = np.linalg.norm(total)
        if total.any():
            self.current[source] = unit(total)

    def learn(self, source: int, mask: float, beam: float, bands: Bands, noise: Background) -> None:
        tuning, frame, energy = self.tuning, bands.deflection[MIDDLE, :, JUDGED], self.judged_energy
        usual, size = noise.reliability @ noise.variance[MIDDLE], np.sqrt(energy)
        regressor = np.clip(beam, -size, size)
        if energy > tuning.outlier_ratio * usual:
            regressor = np.copysign(size, (noise.reliability * frame) @ self.current[source])
        step = mask * regressor / (energy + tuning.saturation_ratio * usual)
        kept = min(1, tuning.most_support / self.support[source])
        heard = np.minimum(1, tuning.gross_ratio * noise.typical[MIDDLE] / noise.variance[MIDDLE])
        self.evidence[source] = kept * self.evidence[source] + heard * step * frame


class Beamformer:
    def __init__(self, channels: int, tuning: Tuning) -> None:
        self.tuning = tuning
        self.weights = np.zeros((SOURCES, BANDS, channels))
        self.deflection = np.zeros((BANDS, SOURCES, WINDOW))
        self.noise, self.loaded = np.zeros((2, SOURCES, BANDS))
        self.overlap, self.misfit = np.zeros((2, BANDS))
        self.scale = np.zeros(SOURCES)

    def steer(self, bands: Bands, background: Background, maps: Maps) -> bool:
        for band, deflection in enumerate(bands.deflection):
            if not background.typical[band] > 0:
                return False
            self._design(band, deflection, background, maps)
            self.deflection[band] = self.weights[:, band] @ deflection
        self.velocity = np.einsum("sbc,bct->st", self.weights, bands.band)
        self.scale = (maps.current**2 @ (1 / background.variance.sum(axis=0))) ** -0.5
        return True

    def _loading(self, band: int, deflection: Floats, background: Background, maps: Maps) -> Floats:
        tuning, variance, power = self.tuning, background.variance[band], background.power[band]
        used = maps.current.T * [1, maps.known[HORIZONTAL]]
        unexplained = np.mean(
            (deflection - used @ (self.weights[:, band] @ deflection)) ** 2, axis=1
        )
        fault = np.maximum(0, np.minimum(power, unexplained) - tuning.outlier_ratio * variance)
        share = tuning.loading + tuning.sparse_loading * len(deflection) / (background.hops + 1)
        return np.asarray(share * variance + tuning.map_error * power + tuning.fault_share * fault)

    def _design(self, band: int, deflection: Floats, background: Background, maps: Maps) -> None:
        covariance, live = background.covariance[band], background.is_live
        loaded = covariance + np.diag(self._loading(band, deflection, background, maps))
        sides = np.column_stack([*maps.current, deflection[:, -1]])
        solved = np.zeros_like(sides)
        solved[live] = np.linalg.solve(loaded[np.ix_(live, live)], sides[live])
        gram = sides.T @ solved + np.diag([1, 1, 0]) * 1e-12 / background.typical[band]
        own, cross, frame = gram.diagonal()[:SOURCES], gram[0, 1], gram[-1, :SOURCES]
        blocked = (maps.known * self.tuning.null_depth * cross / own)[::-1]
        passed = own - blocked * cross
        weights = ((solved[:, [0, 1]] - blocked * solved[:, [1, 0]]) / passed).T
        explained = (frame - blocked * frame[::-1]) / passed * frame
        self.weights[:, band], self.loaded[:, band] = weights, 1 / passed
        self.noise[:, band] = np.sum(weights @ covariance * weights, axis=1)
        self.overlap[band] = cross**2 / own.prod()
        self.misfit[band] = gram[-1, -1] - explained @ [1, maps.known[HORIZONTAL]]
