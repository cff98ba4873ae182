"""Draws demo.png beside this file: a few seconds of the demo's EEG, before and after cleaning."""

from pathlib import Path

import numpy as np

import edgeclean
from edgeclean.core import montage
from edgeclean.report import style, traces
from edgeclean.report.display import DisplayFilter
from edgeclean.report.events import CloseUp
from edgeclean.sources.demo.simulator import Simulator

RATE_HZ, NAMES = 250, montage.openbci_names(8)
START_S, STOP_S = 39.5, 47
SHOWN = ("Fp1", "Fp2", "C3", "C4", "O1")


def draw() -> bytes:
    raw = Simulator(RATE_HZ, NAMES).take(60 * RATE_HZ).recorded
    result = edgeclean.clean(raw, RATE_HZ, NAMES)
    span = np.arange(round(START_S * RATE_HZ), round(STOP_S * RATE_HZ))
    channels, display = [NAMES.index(name) for name in SHOWN], DisplayFilter(RATE_HZ)
    both = np.array([display.apply(signal[channels])[:, span] for signal in (raw, result.samples)])
    zones = [zone for zone in result.zones if zone.stop > START_S and zone.start < STOP_S]
    view = CloseUp(span / RATE_HZ, channels, both, [zones])
    with style.styled():
        return style.png(traces.close_up(view, NAMES, ["adaptive"]))


if __name__ == "__main__":
    Path(__file__).with_name("demo.png").write_bytes(draw())
