"""Roy and Gupta's claim: Otsu's step keeps leaked brain activity out of what is subtracted.

Their paper has pictures and no numbers. Here the clean EEG is known, so the claim can be measured.
"""

from pathlib import Path
from unittest import mock

import numpy as np
import quality
from matplotlib.figure import Figure

from edgeclean.methods.papers.scica import Scica

SHOWN_S = slice(160, 175)


def run(folder: Path, figure: Figure) -> None:
    people = quality.load(folder / "exam/cases", "cyton8-*").values()
    real = np.load(folder / "exam/cases/real-eeglab.npz")
    rate, recorded = int(real["rate"]), real["recorded"].astype(float)
    clean = quality.cleaning(method="scica", published=True)
    traces, scores = {"recorded": recorded}, {}
    steps = {"without Otsu's step": lambda _, source: source, "with it": Scica.denoise}
    for name, step in steps.items():
        with mock.patch.object(Scica, "denoise", step):
            traces[name] = clean(recorded, rate, real["channels"].tolist())
            scores[name] = quality.score_events(people, clean)
        scores[name] |= quality.score_blinks(real, traces[name])
    quality.print_table(scores)
    shown = np.arange(SHOWN_S.start * rate, SHOWN_S.stop * rate)
    panels = figure.subplots(len(traces), sharex=True, sharey=True)
    for axes, (name, x) in zip(panels, traces.items(), strict=True):
        axes.plot(shown / rate, x[0, shown], linewidth=0.7)
        axes.set(title=f"FPz of the EEGLAB tutorial, {name}", ylabel="µV")
