"""Islam and Tcheslavski's Figures 3 and 6: Fp2, in one second of 32 channels that holds a blink.

They show one such second. This takes every blink of a recording.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

import edgeclean
from edgeclean.core import montage

CHANNELS = (
    *("Fp2", "Fp1", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7"),
    *("C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3"),
    *("PO4", "O1", "Oz", "O2"),
)
PAPER = {
    ("z", "zero"): 0.7335,
    ("limit", "zero"): 0.5655,
    ("z", "divide"): 0.9329,
    ("limit", "divide"): 0.8823,
}
BEFORE_PEAK_S = 0.8  # as in the paper's fragment


def fragments(folder: Path) -> tuple[list[np.ndarray], int]:
    recording = edgeclean.read(next((folder / "data/eegmmidb").glob("S003R01*.edf")))
    electrodes = [montage.electrode(name) for name in recording.channels]
    x = recording.samples[[electrodes.index(montage.electrode(name)) for name in CHANNELS]]
    rate, peaks_s = int(recording.rate), np.load(folder / "exam/cases/real-physionet.npz")
    starts = np.rint((peaks_s["blink_seconds"] - BEFORE_PEAK_S) * rate).astype(int)
    return [x[:, start : start + rate] for start in starts if 0 <= start < x.shape[1] - rate], rate


def as_shown(x: np.ndarray) -> np.ndarray:
    """Fp2, detrended and in the average reference."""
    return signal.detrend(x[0] - x.mean(axis=0))


def run(folder: Path, figure: Figure) -> None:
    epochs, rate = fragments(folder)
    before = [as_shown(x) for x in epochs]
    shown = int(np.argsort(np.ptp(before, axis=1))[len(before) // 2])
    panels = dict(zip(("zero", "divide"), figure.subplots(1, 2, sharey=True), strict=True))
    for action, axes in panels.items():
        axes.plot(np.arange(rate) / rate, before[shown], "0.6", label="before")
        axes.set(title=f"Fp2 in the median blink, action={action}", xlabel="s", ylabel="µV")
    print(f"Correlation of Fp2 before and after, in {len(epochs)} blinks\n")
    print("| Rule, action | The paper | Median | 10th to 90th percentile |\n|---|---|---|---|")
    for (rule, action), published in PAPER.items():
        settings = {"method": "ica-kurtosis", "published": True, "rule": rule, "action": action}
        after = [as_shown(edgeclean.clean(x, rate, CHANNELS, **settings).samples) for x in epochs]
        correlations = [np.corrcoef(pair)[0, 1] for pair in zip(before, after, strict=True)]
        low, middle, high = np.percentile(correlations, (10, 50, 90))
        print(f"| {rule}, {action} | {published:.2f} | {middle:.2f} | {low:.2f} to {high:.2f} |")
        panels[action].plot(np.arange(rate) / rate, after[shown], label=f"rule={rule}")
        panels[action].legend()
