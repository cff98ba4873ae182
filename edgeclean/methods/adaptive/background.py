"""What the channels do while the eyes are still, and the filters that follow from it.

It is fitted afresh to the last twenty seconds, less their zones and their odd moments. So a
disturbance is left out while it is remembered, and then is gone.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from edgeclean.arrays import Floats, Mask
from edgeclean.tracking import LAGS, LEVEL_DECAYS, PREDICTOR, RAMP

PIECE_FRAMES = 16  # the history is judged, and kept or left out, in pieces
LEAST_PIECES = 3  # to fit at all
RETURN_PIECES = 12  # before a channel that was flat is believed again
WAKING_PIECES = 8  # in which it has most likely jumped
FLAT_POWER = 1e-4  # of a typical channel's
ODD_POWERS = (6, 15)  # times a channel's median: of its velocity, and of its slow waves
SHRINKAGE = 0.003  # of the covariances, besides what a short history calls for
VOID_SHARE = 1e-5  # of a channel's variance
OWN_NOISE = 1e-5  # likewise
RAMP_VELOCITIES = np.sin(np.pi * (np.arange(RAMP) + 0.5) / RAMP)


class Survey:
    """A tracker's history, with a verdict on each channel in each piece of it."""

    def __init__(self, history: Floats, in_zones: Mask) -> None:
        self.history = history
        velocities, fast, middle, slow = history
        fast_rate, middle_rate, slow_rate = (1 - decay for decay in LEVEL_DECAYS)
        # 0.3 to 1 Hz and a long skirt above: where errors cost most. Steady drift cancels.
        self.waves = (fast_rate * fast - middle_rate * middle) / (fast_rate - middle_rate)
        drift = slow_rate * slow
        self.change = velocities - RAMP * drift
        for lag in range(1, RAMP):
            self.change[:, lag:] += velocities[:, :-lag]

        channels, pieces = len(velocities), velocities.shape[1] // PIECE_FRAMES
        bends = velocities.copy()  # so that a straight line counts as flat
        bends[:, 1:] -= velocities[:, :-1]
        bends[:, ::PIECE_FRAMES] = 0
        powers = np.array([_piece_powers(x) for x in (velocities - drift, self.waves, bends)])
        ranked = np.sort(powers[:2])
        typical = np.sort(np.sort(powers[2])[:, pieces // 2])[channels // 2]
        flat = powers[2] <= FLAT_POWER * np.maximum(typical, powers[0])
        flat_pieces = flat.sum(axis=1)
        medians = ranked[:, range(channels), np.minimum(pieces - 1, (pieces + flat_pieces) // 2)]
        limits = medians * np.array(ODD_POWERS)[:, None]
        self._odd = flat | (powers[:2] > limits[:, :, None]).any(axis=0)
        self._in_zones = in_zones.reshape(pieces, PIECE_FRAMES).any(axis=1)
        enough = pieces - flat_pieces >= min(pieces, RETURN_PIECES)
        self.live = enough & ~flat[:, -WAKING_PIECES // 2 :].any(axis=1)
        """Has a signal, and has had for long enough."""
        self.flat_frames = PIECE_FRAMES * int(flat_pieces[self.live].max(initial=0))
        """The most that a live channel has in this history."""
        self.waking = flat[:, -WAKING_PIECES:].any(axis=1)
        """Was flat a moment ago, or still is."""
        jumpy = powers[0, :, -4:] > limits[0, :, None]
        self.calm = ~jumpy[:, -1] & (jumpy.sum(axis=1) <= 2)  # a blink may fill two pieces

    @cached_property
    def change_variances(self) -> Floats:
        """From medians, for every channel, whatever the history holds."""
        return np.asarray(np.median(self.change**2, axis=1) / 0.455)  # chi-square's median

    def background(self, used: Mask) -> "Background | None":
        """None if these channels have too little quiet in common."""
        odd = self._odd[used].any(axis=0)
        odd[1:] |= odd[:-1].copy()  # the levels remember it
        quiet = ~(odd | self._in_zones)
        if not used.any() or quiet.sum() < LEAST_PIECES:
            return None
        frames = np.flatnonzero(np.repeat(quiet, PIECE_FRAMES))
        return Background(self, used, frames[frames >= LAGS])


class Background:
    """Second-order statistics of the `used` channels. Its vectors have one entry for each."""

    def __init__(self, survey: Survey, used: Mask, frames: NDArray[np.intp]) -> None:
        self.used, self._history, self._frames = used, survey.history, frames
        # Where a predictor's inputs lie in a source's flattened history: lags, then levels.
        rows, length = len(survey.history), survey.history.shape[2]
        offsets = [*range(0, -LAGS - 1, -1), *range(length, rows * length, length)]
        self._input_places = np.add.outer(offsets, frames)
        count = int(used.sum())
        inflation = 1 + np.eye(count) * (SHRINKAGE + count / len(frames))

        def covariance(signals: Floats) -> Floats:
            quiet = signals.take(frames, axis=1)[used]
            return np.asarray(quiet @ quiet.T / len(frames), np.float64)

        waves = covariance(survey.waves)
        self.void = _void(waves)
        """Columns: the directions that hold nothing, such as the mean of an average reference."""
        # Weights would favour those for their silence, and hear no eyes there either.
        self._waves = waves * inflation + self.void @ self.void.T * waves.trace() / count
        self.change = covariance(survey.change) * inflation
        self.change_deviations = np.sqrt(self.change.diagonal())
        self.change_whitening = np.linalg.inv(np.linalg.cholesky(self.change))
        self.change_precision = self.change_whitening.T @ self.change_whitening

    def weights(self, maps: Floats, doubts: Floats) -> Floats:
        """Passes each map whole and blocks the other, with the least brain activity.

        Where the channels cannot tell two maps apart, there is a row for the first only.
        """
        overlaps = maps @ np.linalg.solve(self._waves, maps.T)
        if len(maps) == 2 and overlaps[0, 1] ** 2 > 0.9 * overlaps[0, 0] * overlaps[1, 1]:
            return self.weights(maps[:1], doubts[:1])
        plain_noise = (maps @ self._waves @ maps.T).diagonal() / (maps @ maps.T).diagonal() ** 2
        errors = np.diag(plain_noise @ doubts)  # so that a doubtful map is not relied on to cancel
        matched = np.linalg.solve(self._waves + errors, maps.T).T
        return np.linalg.solve(matched @ maps.T, matched)

    def temporal_filters(self, weights: Floats) -> tuple[Floats, Floats]:
        """The predictor and the matched filter of the source that these weights give."""
        spread = np.zeros(len(self.used), self._history.dtype)
        spread[self.used] = weights
        rows, frames = spread @ self._history, self._frames
        inputs = rows.take(self._input_places).astype(np.float64)
        # Identical channels can cancel exactly, so credit each with a little noise of its own.
        floor = OWN_NOISE * len(frames) * weights**2 @ self.change.diagonal()
        gram = inputs @ inputs.T + floor * np.eye(PREDICTOR)
        past = gram[1:, 1:] * (1 + np.eye(PREDICTOR - 1) / len(frames))  # a frame's worth of ridge
        predictor = np.concatenate([[1], -np.linalg.solve(past, gram[0, 1:])])
        # A fit does better on its own data than on what comes next.
        optimism = (len(frames) + 2 * PREDICTOR) / (len(frames) - PREDICTOR)
        predictor /= np.sqrt(predictor @ gram @ predictor / len(frames) * optimism)
        matched = np.convolve(RAMP_VELOCITIES, predictor[:RAMP])[:RAMP]
        responses = np.correlate(predictor @ inputs, matched)
        power = max(responses @ responses / len(responses), 0.01 * matched @ matched)
        return predictor, matched / np.sqrt(power * optimism)


def _piece_powers(signals: Floats) -> Floats:
    sums = (signals * signals).reshape(-1, PIECE_FRAMES) @ np.ones(PIECE_FRAMES, signals.dtype)
    return np.asarray(sums).reshape(len(signals), -1)


def _void(covariance: Floats) -> Floats:
    deviations = np.sqrt(covariance.diagonal())[:, None] + np.finfo(np.float32).tiny
    shares, directions = np.linalg.eigh(covariance / deviations / deviations.T)
    empty: Floats = directions[:, shares < VOID_SHARE]
    return np.linalg.qr(empty / deviations)[0] if empty.size else empty
