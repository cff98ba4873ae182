"""Krishnaveni and colleagues' comparison: SURE thresholds in zones, or over the whole signal.

    python benchmarks/zones_or_whole.py

It cleans five simulated minutes of Fp1 at 128 Hz. The paper compares the output with the input, by
power spectrum and by correlation in 3 Hz windows. Here the clean EEG is known too, so a perfect
cleaner's figures and the mean squared error are given as well.
"""

import numpy as np

import edgeclean
from edgeclean.sources.demo.simulator import Simulator

RATE_HZ, SECONDS, SEGMENT_S = 128, 300, 10
WINDOW_HZ, CENTRES_HZ = 3, (1.5, 4.5, 7.5, 10.5, 13.5, 19.5, 28.5)
SETTINGS = {
    "whole": {"extent": "whole"},
    "zones": {"published": True},
    "gated": {},
}


def windows(x):
    """The Fourier coefficients of each window, without the drift below 0.5 Hz."""
    segments = x.reshape(-1, SEGMENT_S * RATE_HZ)
    segments = segments - np.linspace(segments[:, 0], segments[:, -1], segments.shape[1]).T
    spectra = np.fft.rfft(segments * np.hanning(segments.shape[1]))
    hz = np.fft.rfftfreq(segments.shape[1], 1 / RATE_HZ)
    return [spectra[:, (abs(hz - centre) < WINDOW_HZ / 2) & (hz >= 0.5)] for centre in CENTRES_HZ]


def power_change_db(x, y):
    return 20 * np.log10(np.linalg.norm(y) / np.linalg.norm(x))


def correlation(x, y):
    """The paper's eq. 2."""
    return np.vdot(x, y).real / np.linalg.norm(x) / np.linalg.norm(y)


def main():
    simulation = Simulator(RATE_HZ, ["Fp1"]).take(SECONDS * RATE_HZ)
    recorded = simulation.recorded
    outputs = {
        name: edgeclean.clean(recorded, RATE_HZ, ["Fp1"], method="swt-sure", **settings).samples
        for name, settings in SETTINGS.items()
    } | {"perfect": simulation.clean}
    print("MSE, uV^2")
    for name, output in {"before": recorded, **outputs}.items():
        print(f"{name:20}{np.mean((output - simulation.clean) ** 2):8.1f}")
    for title, measure in (("power change, dB", power_change_db), ("correlation", correlation)):
        print(f"\n{title:20}", *(f"{centre:4} Hz" for centre in CENTRES_HZ))
        for name, output in outputs.items():
            values = map(measure, windows(recorded), windows(output))
            print(f"{name:20}", *(f"{value:7.2f}" for value in values))


if __name__ == "__main__":
    main()
