"""Repeats a paper's experiment. From benchmarks/: python -m papers METHOD FOLDER

It prints the paper's figures beside ours, and draws METHOD.png. FOLDER holds exam/cases/, which
docs/quality.md describes, and data/eegmmidb/, which holds a run of PhysioNet's subject S003.
"""

import argparse
import importlib
from pathlib import Path

from matplotlib.figure import Figure

PAPERS = ("ica-vote", "ica-kurtosis", "scica", "dwt-zone", "swt-sure")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=PAPERS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    if not (arguments.folder / "exam/cases").is_dir():
        parser.error(f"{arguments.folder} has no exam/cases in it")
    figure = Figure((12, 5), layout="constrained")
    experiment = importlib.import_module(f"papers.{arguments.method.replace('-', '_')}")
    experiment.run(arguments.folder, figure)
    figure.savefig(arguments.plot or f"{arguments.method}.png")


if __name__ == "__main__":
    main()
