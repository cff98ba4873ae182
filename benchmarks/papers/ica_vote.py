"""Ghandeharion and Erfanian's Table 6: 4 s epochs of 6 EEG and 2 EOG channels, at 2 to 5 flags."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import quality
from matplotlib.figure import Figure

from edgeclean.kernels import native
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.ica_vote import IcaVote, count_flags

FLAGS = (2, 3, 4, 5)
PAPER = [(63.0, 98.9), (89.6, 98.6), (96.9, 98.6), (99.9, 94.7)]  # sensitivity, specificity
TABLE_4_KURTOSES = [0, 3, 2, 4]  # of the component, and of its A3, A4 and D5


def one_each(*measures: np.ndarray) -> np.ndarray:
    rows = np.vstack(measures)
    return np.bincount(rows.argmax(axis=1), minlength=rows.shape[1])


READINGS = {
    "13 measures (section 3.3)": count_flags,
    "10 measures (Table 4)": lambda like, peak: count_flags(like, peak[TABLE_4_KURTOSES]),
    "10 measures, a flag each": lambda like, peak: one_each(abs(like), peak[TABLE_4_KURTOSES]),
    "the 4 kurtoses alone, a flag each": lambda _, peak: one_each(peak[TABLE_4_KURTOSES]),
}


class Watched(IcaVote):
    """Notes the measures of each epoch, or None if its ICA failed."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, published=True)
        self.measures: list[tuple[np.ndarray, np.ndarray] | None] = []

    def as_published(self, epoch: np.ndarray) -> None:
        parts = self.decompose(self.ica, epoch)
        self.measures.append(
            parts
            and (self.likeness(epoch, parts.sources, parts.maps), self.peakedness(parts.sources))
        )


def measured_epochs(case: dict) -> Iterator[tuple[bool, tuple[np.ndarray, np.ndarray]]]:
    method = Watched(Setup(int(case["rate"]), tuple(case["channels"].tolist()), None, native))
    method.process((case["truth"] + case["decoy"] + case["ocular"]).astype(float))
    method.flush()
    for span, has_event in quality.labelled_epochs(case):
        if measures := method.measures[span.start // method.samples]:
            yield has_event, measures


def run(folder: Path, figure: Figure) -> None:
    cases = quality.load(folder / "exam/cases", "eog8-*").values()
    labels, measures = zip(*(e for case in cases for e in measured_epochs(case)), strict=True)
    ocular, rows = np.array(labels), {"the paper": PAPER}
    print(f"{ocular.sum()} epochs with an ocular event, and {(~ocular).sum()} without\n")
    for name, reading in READINGS.items():
        flags = np.array([reading(*pair) for pair in measures])
        most = flags.max(axis=1)
        rows[name] = [
            (100 * np.mean(most[ocular] >= n), 100 * np.mean(most[~ocular] < n)) for n in FLAGS
        ]
    flags = np.array([count_flags(*pair) for pair in measures])
    rows["13 measures; specificity counts components"] = [
        (100 * np.mean(flags[ocular].max(axis=1) >= n), 100 * np.mean(flags[~ocular] < n))
        for n in FLAGS
    ]
    default = quality.score_events(cases, quality.cleaning(method="ica-vote"))
    print("| Sensitivity / specificity, % |", *(f"{n} flags |" for n in FLAGS))
    print("|---" * (1 + len(FLAGS)) + "|")
    for name, pairs in rows.items():
        print(f"| {name} |", *(f"{found:.1f} / {spared:.1f} |" for found, spared in pairs))
    print("\nThe default: {sensitivity, %:.1f} / {specificity, %:.1f}".format_map(default))
    for axes, title, column in zip(
        figure.subplots(1, 2), ("sensitivity, %", "specificity, %"), (0, 1), strict=True
    ):
        for name, pairs in rows.items():
            axes.plot(FLAGS, np.array(pairs)[:, column], "o-", label=name)
        axes.set(title=title, xlabel="flags needed", xticks=FLAGS, ylim=(-3, 103))
    figure.axes[0].legend()
