"""`adaptive`: subtracts a minimum-variance estimate of the eyes, inside zones only.

It works in hops of 20 ms on a private low-passed copy, less each channel's tracked level.
"""

import numpy as np

from edgeclean import filters, montage
from edgeclean.arrays import Floats
from edgeclean.fifo import Fifo
from edgeclean.methods.base import Method, Setup
from edgeclean.zones import Zone

DEFAULT_DELAY_S = 0.2
HOP_S = 0.02
CORNER_HZ = 22
WARM_UP_S = 1.0
LEVEL_S = 0.35  # how quickly a channel's level follows the quiet signal
MEMORY_S = 10  # of the background's covariance
LEAD_S, HANG_S, LONGEST_S = 0.1, 0.15, 1.5
OPEN_DEVIATIONS, CLOSE_DEVIATIONS = 4.5, 1.8
LOADING = 0.02  # keeps the projection tolerant of a map that is slightly wrong


class Adaptive(Method):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        rate_hz, count = setup.rate_hz, len(setup.channels)
        self.delay_samples = setup.samples_in(
            DEFAULT_DELAY_S if setup.delay_s is None else setup.delay_s
        )
        self._hop = max(1, min(setup.samples_in(HOP_S), self.delay_samples // 2))
        self._hop_s = self._hop / rate_hz
        sections = [filters.low_pass(CORNER_HZ, rate_hz, 4)]
        sections += [filters.notch(hz, rate_hz, 8) for hz in (50, 60) if hz < rate_hz / 2]
        self._filter = setup.kernels.SosFilter(count, np.vstack(sections))
        self._lag = min(round(0.43 / CORNER_HZ * rate_hz), self.delay_samples - self._hop + 1)
        maps = np.nan_to_num(montage.typical_maps(setup.channels))
        if not maps.any():
            maps[0, 0] = 1
        self._maps = maps[: 2 if np.ptp(np.sign(maps[1])) == 2 else 1]
        self._pending, self._sources = Fifo(count), Fifo(len(self._maps) + 1)
        self._level, self._slope = np.zeros(count), np.zeros(count)
        self._covariance = np.zeros((count, count))
        self._seen = self._released = self._hops = 0
        self._start: int | None = None
        self._quiet_s = 0.0
        self._peak = np.zeros(len(self._maps))
        self.skipped.append((0, setup.samples_in(WARM_UP_S)))

    def process(self, block: Floats) -> Floats:
        self._pending.push(self._filter.process(block))
        parts: list[Floats] = [np.zeros((len(block), 0))]
        while len(self._pending) >= self._hop:
            self._step(self._pending.pop(self._hop))
            parts.append(self._release(self._seen + self._hop - 1 - self.delay_samples))
        return np.hstack(parts)

    def flush(self) -> Floats:
        self._close()
        self._sources.push(np.zeros((len(self._maps) + 1, len(self._pending) + self._lag)))
        return self._release(self._seen + len(self._pending))

    def _release(self, stop: int) -> Floats:
        count = max(0, stop - self._released)
        if count and not self._released:
            self._sources.pop(self._lag)  # undoes the filter's delay
        self._released += count
        rows = self._sources.pop(count)
        return np.asarray(self._maps.T @ (rows[:-1] * rows[-1]))

    def _step(self, hop: Floats) -> None:
        self._seen += self._hop
        self._level += self._slope * self._hop_s
        deviation = hop - self._level[:, None]
        mean = deviation.mean(axis=1)
        loaded = self._covariance + np.diag(LOADING * np.diag(self._covariance) + 1e-3)
        inverse = np.linalg.inv(loaded)
        spread = np.linalg.inv(self._maps @ inverse @ self._maps.T)
        weights = spread @ self._maps @ inverse
        sources = weights @ mean
        score = float(np.max(np.abs(sources) / np.sqrt(np.diag(spread))))
        rest = mean - sources @ self._maps
        fits = rest @ inverse @ rest < 2 * len(mean) + 0.3 * score**2
        self._sources.push(np.vstack([weights @ deviation, np.zeros(self._hop)]))
        warm = self._seen > self.setup.samples_in(WARM_UP_S)
        if self._start is None and warm and score > OPEN_DEVIATIONS and fits:
            self._open()
        if self._start is None:
            self._learn(mean, float(mean @ inverse @ mean) if warm else 0)
            self._follow(mean)
            return
        self._sources.held[-1, -self._hop :] = 1
        self._follow(rest)
        self._peak = np.maximum(self._peak, np.abs(sources))
        self._quiet_s = self._quiet_s + self._hop_s if score < CLOSE_DEVIATIONS else 0
        too_long = self._seen - self._start > self.setup.samples_in(LONGEST_S)
        if too_long:
            self._level += mean
        if too_long or self._quiet_s > HANG_S:
            self._close()

    def _follow(self, deviation: Floats) -> None:
        gain = self._hop_s / LEVEL_S
        self._level += gain * deviation
        self._slope += gain / (3 * LEVEL_S) * deviation

    def _learn(self, deviation: Floats, distance_squared: float) -> None:
        self._hops += 1
        share = max(self._hop_s / MEMORY_S, 4 / (self._hops + 3))
        tamed = min(1, 3 * len(deviation) / (distance_squared + 1e-9))
        self._covariance += share * (tamed * np.outer(deviation, deviation) - self._covariance)

    def _open(self) -> None:
        lead = min(self.setup.samples_in(LEAD_S) + self._hop, len(self._sources))
        self._sources.held[-1, -lead:] = 1
        self._start, self._quiet_s = self._seen - self._lag - lead, 0.0
        self._peak = np.zeros(len(self._maps))

    def _close(self) -> None:
        if self._start is not None:
            sizes_uv = self._peak * np.abs(self._maps).max(axis=1)
            kind = ("blink", "horizontal")[int(sizes_uv.argmax())]
            start_s, stop_s = (
                n / self.setup.rate_hz for n in (self._start, self._seen - self._lag)
            )
            self.zones.append(Zone(start_s, stop_s, kind, float(sizes_uv.max())))
        self._start = None
