"""Scores weights in the real kernel, on recordings made from people who were not trained on."""

import numpy as np
from scipy import signal

from training.people import People
from training.recordings import Recording, draw_recording
from training.weights import Layers

RECORDINGS, SKIPPED_S = 120, 10


def score(people: People, layers: Layers) -> str:
    random = np.random.default_rng(0)
    rows = [_energies(draw_recording(random, people), layers) for _ in range(RECORDINGS)]
    ocular, error, background = np.transpose(rows)
    moving = ocular > 0
    gains_db = 10 * np.log10(ocular[moving] / error[moving])
    harm = np.sqrt(error / background)[~moving].mean() if not moving.all() else 0
    return (
        f"held out: {gains_db.mean():.2f} dB removed, {np.percentile(gains_db, 10):.2f} dB at the"
        f" tenth percentile, {100 * harm:.1f} % changed where the eyes rest"
    )


def _energies(recording: Recording, layers: Layers) -> list[float]:
    kernel = recording.kernel(layers)
    estimate = kernel.process(recording.recorded).estimate[:, kernel.lag :]
    ocular, background = (x[:, : -kernel.lag] for x in (recording.ocular, recording.background))
    band = signal.butter(3, (0.5, 30), "bandpass", fs=recording.rate_hz, output="sos")
    parts = signal.sosfiltfilt(band, [ocular, estimate - ocular, background])
    return [float(np.sum(part[:, SKIPPED_S * recording.rate_hz :] ** 2)) for part in parts]
