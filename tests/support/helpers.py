"""What several test files share."""

import subprocess
import sys
from contextlib import contextmanager

import numpy as np
from scipy import signal

from edgeclean.core.endpoints import parse_endpoint
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.sinks import SINKS
from edgeclean.sources import SOURCES
from edgeclean.sources.demo.simulator import Simulator
from edgeclean.system.clock import Clock

CYTON = OPENBCI_CHANNELS[:8]
BLINK_RECORDING = "data/openbci-gui/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
HALF_A_COUNT_UV = 0.0112


class SteppedClock(Clock):
    """Sleeping moves it on at once, and then calls `on_step`."""

    def __init__(self, on_step=lambda: None):
        self.seconds, self.on_step = 0.0, on_step

    def now_s(self):
        return self.seconds

    def unix_s(self):
        return 1_800_000_000 + self.seconds

    def sleep(self, seconds):
        self.seconds += max(0, seconds)
        self.on_step()


def open_source(name, clock):
    source = parse_endpoint("source", SOURCES, name).open(clock)
    try:
        source.start()
    except BaseException:
        source.close()
        raise
    return source


def open_sink(name, info):
    return parse_endpoint("output", SINKS, name).open(info)


def simulate(seconds, rate=250, channels=CYTON, seed=0, eyes="resting"):
    return Simulator(rate, channels, seed, eyes=eyes).take(round(seconds * rate))


def band_pass(x, rate, low_hz=0.5, high_hz=40):
    sections = signal.butter(4, [low_hz, high_hz], "band", fs=rate, output="sos")
    return signal.sosfiltfilt(sections, x, padlen=3 * int(rate))


def gain_db(simulation, cleaned, rate=250, after_s=5):
    """Ocular energy over the energy of what is still wrong."""
    before, after = (
        np.sum(band_pass(x, rate)[:, round(after_s * rate) : -int(rate)] ** 2)
        for x in (simulation.ocular, cleaned - simulation.clean)
    )
    return 10 * np.log10(before / after)


def split_randomly(length, seed, longest=100):
    """Slices that cover range(length), some of them empty."""
    random, start = np.random.default_rng(seed), 0
    while start < length:
        yield slice(start, start := start + int(random.integers(longest)))


def write_gui_text(path, samples, rate=250):
    header = (
        f"%OpenBCI Raw EXG Data\n%Number of channels = {len(samples)}\n%Sample Rate = {rate} Hz\n"
        "%Board = OpenBCI_GUI$BoardCytonSerial\nSample Index, EXG Channel 0\n"
    )
    rows = (
        f"{n % 256}, {', '.join(f'{value:.2f}' for value in sample)}, "
        f"{n % 1000 / 1000 + 0.001:.3f}, 0.420, -0.238, 12:00:53.329\n"
        for n, sample in enumerate(samples.T)
    )
    path.write_text(header + "".join(rows))
    return path


@contextmanager
def edgeclean_process(*arguments):
    command = [sys.executable, "-m", "edgeclean", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()
