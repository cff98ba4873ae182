"""What the channels do while the eyes are still, and the filters that follow from it.

It is fitted afresh to a tracker's history, less its zones and its odd moments. So a disturbance is
left out while it is remembered, and then is gone.
"""

from collections.abc import Sequence

import numpy as np

from edgeclean.arrays import Floats, Mask
from edgeclean.reference.tracker import Tracker
from edgeclean.tracking import (
    LAGS,
    LEVEL_DECAYS,
    LOOKAHEAD,
    PIECE_FRAMES,
    PREDICTOR,
    RAMP,
    Source,
    void_of,
)

LEAST_PIECES = 3  # to fit at all
RETURN_PIECES = 12  # before a channel that was flat is believed again
WAKING_PIECES = 8  # in which it has most likely jumped
FLAT_POWER = 1e-4  # of a typical channel's
ODD_POWERS = (6, 15)  # times a channel's median: of its velocity, and of its slow waves
SHRINKAGE = 0.003  # of the covariances, besides what a short history calls for
OWN_NOISE = 1e-5  # of a channel's variance
RAMP_VELOCITIES = np.sin(np.pi * (np.arange(RAMP) + 0.5) / RAMP)


class Background:
    """Its verbs go in order: `survey`, `fit`, and then `design` or `explain`.

    Vectors have an entry for every channel. Those not in use are ignored, and come out as zero.
    """

    def __init__(self, channels: int, most_pieces: int) -> None:
        self._channels = channels

    def survey(self, tracker: Tracker, in_zones: Mask) -> None:
        """Judges each channel in as many of the last committed pieces as `in_zones` marks."""
        frames = len(in_zones) * PIECE_FRAMES
        self._history = history = tracker.history(frames + LOOKAHEAD + 1)[:, :, :frames]
        velocities, fast, middle, slow = history
        fast_rate, middle_rate, slow_rate = (1 - decay for decay in LEVEL_DECAYS)
        # 0.3 to 1 Hz and a long skirt above: where errors cost most. Steady drift cancels.
        self._waves = (fast_rate * fast - middle_rate * middle) / (fast_rate - middle_rate)
        drift = slow_rate * slow
        self._change = velocities - RAMP * drift
        for lag in range(1, RAMP):
            self._change[:, lag:] += velocities[:, :-lag]

        channels, pieces = len(velocities), velocities.shape[1] // PIECE_FRAMES
        bends = velocities.copy()  # so that a straight line counts as flat
        bends[:, 1:] -= velocities[:, :-1]
        bends[:, ::PIECE_FRAMES] = 0
        powers = np.array([_piece_powers(x) for x in (velocities - drift, self._waves, bends)])
        ranked = np.sort(powers[:2])
        typical = np.sort(np.sort(powers[2])[:, pieces // 2])[channels // 2]
        flat = powers[2] <= FLAT_POWER * np.maximum(typical, powers[0])
        flat_pieces = flat.sum(axis=1)
        medians = ranked[:, range(channels), np.minimum(pieces - 1, (pieces + flat_pieces) // 2)]
        limits = medians * np.array(ODD_POWERS)[:, None]
        self._odd = flat | (powers[:2] > limits[:, :, None]).any(axis=0)
        self._in_zones = in_zones.copy()
        enough = pieces - flat_pieces >= min(pieces, RETURN_PIECES)
        self.live = enough & ~flat[:, -WAKING_PIECES // 2 :].any(axis=1)
        """Has a signal, and has had for long enough."""
        self.flat_frames = PIECE_FRAMES * int(flat_pieces[self.live].max(initial=0))
        """The most that a live channel has in this history."""
        self.waking = flat[:, -WAKING_PIECES:].any(axis=1)
        """Was flat a moment ago, or still is."""
        jumpy = powers[0, :, -4:] > limits[0, :, None]
        self.calm = ~jumpy[:, -1] & (jumpy.sum(axis=1) <= 2)  # a blink may fill two pieces

    @property
    def change_variances(self) -> Floats:
        """From medians, for every channel, whatever the history holds."""
        return np.asarray(np.median(self._change**2, axis=1) / 0.455)  # chi-square's median

    def fit(self, used: Mask) -> bool:
        """False if these channels have too little quiet in common; the last fit then stands."""
        odd = self._odd[used].any(axis=0)
        odd[1:] |= odd[:-1].copy()  # the levels remember it
        quiet = ~(odd | self._in_zones)
        if not used.any() or quiet.sum() < LEAST_PIECES:
            return False
        frames = np.flatnonzero(np.repeat(quiet, PIECE_FRAMES))
        self.used, self._frames = used.copy(), frames[frames >= LAGS]
        count = int(used.sum())
        inflation = 1 + np.eye(count) * (SHRINKAGE + count / len(self._frames))
        waves, change = self._covariance(self._waves), self._covariance(self._change)
        self._waves_covariance, self._change_covariance = waves * inflation, change * inflation
        self.void: Floats | None = None
        """Projects onto the directions that hold nothing, if there are any."""
        if (void := void_of(waves)).any():
            # Weights would favour those for their silence, and hear no eyes there either.
            self._waves_covariance += void * waves.trace() / count
            self.void = np.zeros((self._channels, self._channels))
            self.void[np.ix_(used, used)] = void
        self.whitening = np.zeros((self._channels, self._channels))
        """Of the change over RAMP frames."""
        self.whitening[np.ix_(used, used)] = np.linalg.inv(np.linalg.cholesky(change * inflation))
        self.deviations = np.full(self._channels, np.inf)
        """Likewise."""
        self.deviations[used] = np.sqrt(self._change_covariance.diagonal())
        return True

    def design(self, maps: Floats, doubts: Floats) -> list[tuple[Floats, Floats, Floats]]:
        """For each map, with its variances: weights, a predictor and a matched filter.

        Where the channels cannot tell two maps apart, for the first only.
        """
        found = self._weights(maps[:, self.used], doubts[:, self.used])
        weights = np.zeros((len(found), self._channels))
        weights[:, self.used] = found
        return [(row, *self._temporal_filters(row)) for row in weights]

    def explain(self, change: Floats, sources: Sequence[Source]) -> tuple[float, int, float, float]:
        """Generalised least squares, with a map's errors as noise that grows with the event.

        Gives the misfit, the channel whose absence would relieve it the most, that relief, and
        the likelihood's price for allowing the errors.
        """
        used, covariance = self.used, self._change_covariance
        errors = np.zeros(len(covariance))
        for source in sources:
            # Capped, or the errors could excuse any jump, if only it were large enough.
            size = min(abs(float(source.weights @ change)), source.large_size)
            errors += size**2 * source.map_variances[used]
        precision = whole = np.linalg.inv(covariance + np.diag(errors))
        for source in sources:
            along = precision @ source.map[used]
            precision = precision - np.outer(along, along / (along @ source.map[used]))
        pulls = precision @ change[used]
        reliefs = pulls**2 / np.maximum(precision.diagonal(), 1e-6 * whole.diagonal())
        suspect = int(np.flatnonzero(used)[reliefs.argmax()])
        looseness = np.log1p(errors / covariance.diagonal()).sum()
        return float(pulls @ change[used]), suspect, float(reliefs.max()), float(looseness)

    def _covariance(self, signals: Floats) -> Floats:
        quiet = signals[np.ix_(self.used, self._frames)]
        return np.asarray(quiet @ quiet.T / len(self._frames))

    def _weights(self, maps: Floats, doubts: Floats) -> Floats:
        """Passes each map whole and blocks the other, with the least brain activity."""
        waves = self._waves_covariance
        overlaps = maps @ np.linalg.solve(waves, maps.T)
        if len(maps) == 2 and overlaps[0, 1] ** 2 > 0.9 * overlaps[0, 0] * overlaps[1, 1]:
            return self._weights(maps[:1], doubts[:1])
        plain_noise = (maps @ waves @ maps.T).diagonal() / (maps @ maps.T).diagonal() ** 2
        errors = np.diag(plain_noise @ doubts)  # so that a doubtful map is not relied on to cancel
        matched = np.linalg.solve(waves + errors, maps.T).T
        return np.linalg.solve(matched @ maps.T, matched)

    def _temporal_filters(self, weights: Floats) -> tuple[Floats, Floats]:
        (velocities, *levels), frames = weights @ self._history, self._frames
        lagged = [velocities[frames - lag] for lag in range(LAGS + 1)]
        inputs = np.array(lagged + [level[frames] for level in levels])
        # Identical channels can cancel exactly, so credit each with a little noise of its own.
        own_noise = weights[self.used] ** 2 @ self._change_covariance.diagonal()
        gram = inputs @ inputs.T + OWN_NOISE * len(frames) * own_noise * np.eye(PREDICTOR)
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
    return np.asarray((signals**2).reshape(len(signals), -1, PIECE_FRAMES).sum(axis=2))
