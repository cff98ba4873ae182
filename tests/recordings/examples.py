"""The same EEG in every dialect, as its recorder would write it."""

import numpy as np

COUNT_UV = 4.5e6 / 24 / (2**23 - 1)
START_S = 1_706_088_515.0
OLD_HEADER = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = {rate}.0 Hz\n%First Column = SampleIndex\n"
V4_HEADER = OLD_HEADER.replace("%\n", "%Number of channels = {count}\n")
V5_HEADER = (
    "%OpenBCI Raw EEG Data\n%Number of channels = {count}\n%Sample Rate = {rate} Hz\n"
    "%Board = OpenBCI_GUI$Board\nSample Index, {names}, Accel Channel 0, Other, Timestamp\n"
)


def eeg(count=8, length=300, seed=0):
    """Microvolts with two decimals, at offsets of tens of millivolts."""
    random = np.random.default_rng(seed)
    offsets = random.uniform(-60_000, 60_000, (count, 1))
    return np.round(offsets + random.normal(0, 30, (count, length)), 2)


def table(samples, header="", before=None, after=None, delimiter=", ", spell="{:.2f}".format):
    """`before(n)` and `after(n)` give the cells on either side of sample n."""
    rows = (
        [*(before(n) if before else []), *map(spell, sample), *(after(n) if after else [])]
        for n, sample in enumerate(samples.T)
    )
    return header + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def counter(n):
    return [n % 256]


def board_rows(count, rate, marker=True):
    """What follows the EEG in BrainFlow's rows."""
    others = [0] * (5 if count == 4 else 10)
    return lambda n: [0.04, 0.42, 0.238, *others, START_S + n / rate, *[int(n == 7)] * marker]


def gui(generation, samples, rate=250, aux=3):
    count = len(samples)
    names = ", ".join(f"EXG Channel {n}" for n in range(count))
    clock, values = "12:00:53.329", [0.04, 0.42, 0.238, 1, 0][:aux]
    header, after = {
        "early": (OLD_HEADER, lambda n: values),
        "v3": (OLD_HEADER, lambda n: [*values, clock]),
        "v4": (V4_HEADER, lambda n: [*values, clock, 1557936053329 + 4 * n]),
        "v5.0": (V5_HEADER, lambda n: [*board_rows(count, rate, marker=False)(n), clock]),
        "v6": (V5_HEADER.replace("EEG", "EXG"), lambda n: [*board_rows(count, rate)(n), clock]),
    }[generation]
    return table(samples, header.format(count=count, rate=rate, names=names), counter, after)


def brainflow(samples, rate=250):
    return table(samples, "", counter, board_rows(len(samples), rate), "\t")


def sd_card(samples, start="%STOP AT\n00010C2B\n"):
    return table(
        samples,
        start,
        lambda n: [f"{n % 256:02X}"],
        lambda n: ["FFB0", "0E60", "1F40"] * (n % 10 == 0),
        ",",
        lambda value: f"{round(value / COUNT_UV) % 2**24:06X}",
    )


def plain(samples, rate=250, time="time", step=1):
    names = ",".join(f"{name} (uV)" for name in ("Fp1", "T3", "Cz", "O2")[: len(samples)])
    return table(
        samples, f"{time},label,{names}\n", lambda n: [f"{step * n / rate:.3f}", "rest"], None, ","
    )


DIALECTS = {
    "gui v3": lambda: gui("v3", eeg()),
    "gui v6": lambda: gui("v6", eeg()),
    "brainflow": lambda: brainflow(eeg()),
    "sd card": lambda: sd_card(eeg()),
    "plain": lambda: plain(eeg(4)),
}
