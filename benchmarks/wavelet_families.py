"""Taheri Gorji and colleagues' comparison of 28 wavelets, by the error that each leaves.

    python benchmarks/wavelet_families.py

A trial is 3 s of simulated EEG at 250 Hz plus k times a blink. As in the paper, the zone comes from
the blink's own level-4 detail, and the level-4 approximation is subtracted inside it. To compare
removal, db7 finds every zone. The last column compares detection: each wavelet finds its own.
"""

import numpy as np

from edgeclean import kernels
from edgeclean.methods.papers.dwt_zone import CYCLE_S, LEVEL, PAPER_RATE_HZ
from edgeclean.methods.papers.epoch_method import waveform
from edgeclean.methods.papers.spans import spans, window
from edgeclean.sources.demo.simulator import Simulator

WAVELETS = (
    *("db4", "db5", "db6", "db7", "db8", "db9", "sym5", "sym6", "sym7", "sym8"),
    *("coif2", "coif3", "coif4", "coif5", "bior3.1", "bior3.3", "bior3.5", "bior3.7", "bior3.9"),
    *("bior4.4", "bior5.5", "bior6.8", "rbio1.3", "rbio1.5", "rbio2.8", "rbio3.9", "rbio6.8"),
    "dmey",
)
PROPAGATION = {"C3": 0.075, "Cz": 0.0375, "C4": 0.08, "Fp1": 1}  # the paper's k, and a frontal lead
TRIALS, SAMPLES = 100, 3 * PAPER_RATE_HZ
THRESHOLD_SHARE = 0.1  # of the detail's peak; the paper sets it by eye


def trials():
    """Each is clean EEG, without offset or drift, and the blink at its full size."""
    simulator = Simulator(PAPER_RATE_HZ, list(PROPAGATION))
    simulation = simulator.take(8 * TRIALS * PAPER_RATE_HZ)
    times = np.arange(SAMPLES)
    for blink in [event for event in simulation.events if event.kind == "blink"][:TRIALS]:
        at = times + round((blink.start - 1.3) * PAPER_RATE_HZ)
        eeg, seconds = simulation.clean[:, at], at / PAPER_RATE_HZ
        trend = np.polynomial.polynomial.polyfit(times, eeg.T, 1)
        during = (blink.start <= seconds) & (seconds < blink.stop)
        yield eeg - trend.T @ [times**0, times], simulation.ocular[-1, at] * during


def errors(finder, remover, cases):
    """Each channel's mean squared error before and after, in square microvolts."""
    finding, dwt = (kernels.Dwt(len(PROPAGATION), SAMPLES, w, LEVEL) for w in (finder, remover))
    squares = []
    for eeg, blink in cases:
        ocular = np.outer(list(PROPAGATION.values()), blink)
        detail = np.abs(waveform(finding, finding.forward(ocular), 1)[-1])
        zones = spans(detail > THRESHOLD_SHARE * detail.max(), round(CYCLE_S * PAPER_RATE_HZ))
        estimate = waveform(dwt, dwt.forward(eeg + ocular), 0) * window(zones, SAMPLES, 0)
        squares.append([ocular**2, (ocular - estimate) ** 2])
    return np.mean(squares, axis=(0, 3))


def main():
    cases = list(trials())
    before = errors("db7", "db7", cases)[0]
    rows = {w: [*errors("db7", w, cases)[1], errors(w, w, cases)[1, -1]] for w in WAVELETS}
    print(f"{'MSE, uV^2':10}", *(f"{title:>8}" for title in [*PROPAGATION, "own zone"]))
    for name, row in [
        ("before", [*before, before[-1]]),
        *sorted(rows.items(), key=lambda r: r[1][3]),
    ]:
        print(f"{name:10}", *(f"{value:8.2f}" for value in row))


if __name__ == "__main__":
    main()
