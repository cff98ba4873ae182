"""Taheri Gorji and colleagues' Table 1: the error that each of 28 wavelets leaves.

A trial is 3 s of resting C3 and C4 at 250 Hz, plus k times a real blink. The blink is scaled to
give the paper's error before cleaning. As in its Figure 4, db7's detail of the blink alone marks
the zone, which is the most favourable reading.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import quality
from matplotlib.figure import Figure
from scipy import stats

from edgeclean import kernels
from edgeclean.methods.papers.dwt_zone import LEVEL, PAPER_RATE_HZ
from edgeclean.methods.papers.epoch_method import waveform

PAPER_BEFORE = 21.3165
PAPER = {
    **{"db4": 0.35589, "db5": 0.30767, "db6": 0.33426, "db7": 0.30407, "db8": 0.32732},
    **{"db9": 0.30796, "sym5": 0.33197, "sym6": 0.31366, "sym7": 0.32177, "sym8": 0.32707},
    **{"coif2": 0.34158, "coif3": 0.30944, "coif4": 0.32482, "coif5": 0.30451, "dmey": 0.30713},
    **{"bior3.1": 0.46705, "bior3.3": 0.34779, "bior3.5": 0.33200, "bior3.7": 0.30830},
    **{"bior3.9": 0.31054, "bior4.4": 0.31058, "bior5.5": 0.31772, "bior6.8": 0.32723},
    **{"rbio1.3": 0.35842, "rbio1.5": 0.34948, "rbio2.8": 0.33266, "rbio3.9": 0.31626},
    "rbio6.8": 0.33056,
}
PROPAGATION = {"C3": 0.075, "C4": 0.08}  # the paper's k
SAMPLES = 3 * PAPER_RATE_HZ
THRESHOLD_SHARE = 0.1  # of the detail's peak; the paper sets it by eye
EEG_SCALES = (1, 0.1)


def trials(folder: Path) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Clean EEG, its ocular part, and the zone."""
    finder = kernels.Dwt(1, SAMPLES, "db7", LEVEL)
    for case in quality.load(folder / "exam/cases", "cyton8-*").values():
        rows = [case["channels"].tolist().index(name) for name in PROPAGATION]
        eeg = quality.banded(case["truth"][rows], PAPER_RATE_HZ, 0.5, 40)
        for start_s, stop_s in case["event_seconds"][case["event_kinds"] == "blink"]:
            at = np.arange(SAMPLES) + round((start_s - 1.3) * PAPER_RATE_HZ)
            if at[0] < 0 or at[-1] >= eeg.shape[1]:
                continue
            during = (start_s * PAPER_RATE_HZ <= at) & (at < stop_s * PAPER_RATE_HZ)
            ocular = np.outer(list(PROPAGATION.values()), case["ocular"][0, at] * during)
            ocular *= np.sqrt(PAPER_BEFORE / np.mean(ocular**2))
            detail = np.abs(waveform(finder, finder.forward(ocular[:1]), 1)[0])
            first, last = np.flatnonzero(detail > THRESHOLD_SHARE * detail.max())[[0, -1]]
            yield eeg[:, at], ocular, (first <= at - at[0]) & (at - at[0] <= last)


def mean_squared_error(wavelet: str, cases: list, eeg_scale: float) -> float:
    dwt = kernels.Dwt(len(PROPAGATION), SAMPLES, wavelet, LEVEL)
    errors = [
        ocular - zone * waveform(dwt, dwt.forward(eeg_scale * eeg + ocular), 0)
        for eeg, ocular, zone in cases
    ]
    return float(np.mean(np.square(errors)))


def run(folder: Path, figure: Figure) -> None:
    cases = list(trials(folder))
    eeg_uv = np.sqrt(np.mean([eeg**2 for eeg, _, _ in cases]))
    columns = {"the paper": list(PAPER.values())} | {
        f"EEG of {scale * eeg_uv:.1f} µV RMS": [mean_squared_error(w, cases, scale) for w in PAPER]
        for scale in EEG_SCALES
    }
    print(f"MSE in µV², over {len(cases)} blinks. Before cleaning it is {PAPER_BEFORE}.\n")
    print(
        "| | db7 | its rank | best | worst | rank correlation with the paper |\n" + "|---" * 6 + "|"
    )
    axes = figure.subplots()
    for name, errors in columns.items():
        ranked = sorted(zip(errors, PAPER, strict=True))
        rank = next(n for n, (_, wavelet) in enumerate(ranked) if wavelet == "db7")
        ends = " | ".join(f"{wavelet}, {error:.2f}" for error, wavelet in (ranked[0], ranked[-1]))
        agreement = stats.spearmanr(errors, columns["the paper"]).statistic
        print(f"| {name} | {ranked[rank][0]:.2f} | {rank + 1} | {ends} | {agreement:.2f} |")
        axes.semilogy(list(PAPER), errors, "o", label=name)
    axes.axhline(PAPER_BEFORE, color="0.6", label="before cleaning")
    axes.set_ylabel("MSE, µV²")
    axes.tick_params("x", rotation=60)
    axes.legend()
