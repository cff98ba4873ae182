"""Krishnaveni and colleagues' Figures 7 to 10: thresholds in zones, or over the whole signal.

The paper gives curves and no numbers. Its claim is that zones keep more of the EEG. This takes FPz
of the EEGLAB tutorial, which has the paper's rate.
"""

from pathlib import Path

import numpy as np
import quality
from matplotlib.figure import Figure
from scipy import ndimage, signal

SETTINGS = {
    "whole signal": {"published": True, "extent": "whole"},
    "the paper's zones": {"published": True},
    "the default": {},
}
WINDOW_HZ, SEGMENT_S, SHOWN_HZ = 3, 8, (1.5, 4.5, 10.5, 30)


def windowed_power(x: np.ndarray, y: np.ndarray, rate: int) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies, and the real cross-spectrum in a sliding window (eq. 2)."""
    hz, cross = signal.csd(x, y, rate, nperseg=SEGMENT_S * rate)
    return hz, ndimage.uniform_filter1d(cross.real, WINDOW_HZ * SEGMENT_S + 1)


def run(folder: Path, figure: Figure) -> None:
    case = np.load(folder / "exam/cases/real-eeglab.npz")
    rate, x = int(case["rate"]), case["recorded"][:1].astype(float)
    hz, before = windowed_power(x[0], x[0], rate)
    spectra, correlations = figure.subplots(1, 2)
    spectra.plot(hz, 10 * np.log10(before), "0.6", label="recorded")
    table = {}
    for name, settings in SETTINGS.items():
        y = quality.cleaning(method="swt-sure", **settings)(x, rate, ["Fpz"])
        after, cross = (windowed_power(other[0], y[0], rate)[1] for other in (y, x))
        correlation = cross / np.sqrt(before * after)
        table[name] = quality.score_blinks(case, y)
        table[name]["changed by over 2 µV, %"] = 100 * np.mean(abs(x - y) > quality.CHANGED_UV)
        for shown in SHOWN_HZ:
            table[name][f"correlation at {shown} Hz, %"] = 100 * np.interp(shown, hz, correlation)
        spectra.plot(hz, 10 * np.log10(after), label=name)
        correlations.plot(hz, correlation)
    quality.print_table(table)
    spectra.set(title="power, dB", xlabel="Hz")
    correlations.set(title="correlation with the recorded signal", xlabel="Hz")
    spectra.legend()
