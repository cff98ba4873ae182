"""The figures as Markdown. A row whose benchmarks did not run is left out."""

from contextlib import suppress

import plan
import pywt
from arm import TARGETS

from edgeclean.profiling.workloads import CHANNELS, DWT, ITERATIONS, KERNELS, SAMPLES, SOURCES, SWT

# What the textbook algorithm needs, for each sample of each channel. Contrast functions,
# eigenvectors and copies are not counted, so they lower a kernel's share of the peak.
MULTIPLY_ADDS = {
    "FastICA": 2 * CHANNELS * (ITERATIONS + 1),
    "deflation, log cosh": 2 * (CHANNELS - 1) * ITERATIONS + 2 * CHANNELS,
    "deflation, cube": 2 * (CHANNELS - 1) * ITERATIONS + 2 * CHANNELS,
    "Infomax": 2 * CHANNELS * (ITERATIONS + 1),
    "constrained ICA": 2 * SOURCES * ITERATIONS + 2 * CHANNELS,
    "SWT": 4 * pywt.Wavelet(SWT[0]).dec_len * SWT[1],
    "DWT": 4 * pywt.Wavelet(DWT[0]).dec_len * (1 - 0.5 ** DWT[1]),
    "filter": 5 * 4,
}


def everything(figures):
    parts = (peak, growth, kernel_instructions, method_instructions, earlier, ratios)
    return "\n\n".join(filter(None, (part(figures) for part in parts)))


def table(heading, names, cells):
    rows = []
    for name in names:
        with suppress(KeyError):
            rows.append(cells(name))
    lines = ["| " + " | ".join(row) + " |" for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]]) if rows else ""


def label(name):
    return f"`{name}`" if name in plan.CLEANING else name


def duration(seconds):
    if seconds >= 0.9995:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e6:.3g} µs" if seconds < 9.995e-4 else f"{seconds * 1e3:.3g} ms"


def peak(figures):
    def cells(name):
        time_s = figures["time", name, plan.USUAL]
        if name not in MULTIPLY_ADDS:
            return name, duration(time_s), "", ""
        rate = MULTIPLY_ADDS[name] * CHANNELS * SAMPLES / time_s
        share = rate * figures["peak", name]
        return name, duration(time_s), f"{2e-9 * rate:.1f}", f"{100 * share:.0f} %"

    return table(("Kernel", "Time", "GFLOP/s", "Share of the peak"), KERNELS, cells)


def growth(figures):
    def cells(name):
        usual_s = figures["time", name, plan.USUAL]
        times_s = [figures.get(("time", name, size), 0) for size in plan.SIZES]
        if name in plan.CLEANING:  # its times are for each second
            times_s[-1] *= plan.LONGER[1]
        return label(name), *(f"{time_s / usual_s:.2f}" if time_s else "" for time_s in times_s)

    counts = [str(channels) for channels, _ in plan.SIZES[:-1]]
    return table(("Channels", *counts, "8, ten times as long"), [*KERNELS, *plan.CLEANING], cells)


def kernel_instructions(figures):
    def cells(name):
        counts = [figures["neon", name, target] for target in TARGETS]
        shares = [figures["neon", name, t] / figures["scalar", name, t] for t in TARGETS]
        return (
            name,
            *(
                f"{n / 1e3:,.0f} ({100 * share:.0f} %)"
                for n, share in zip(counts, shares, strict=True)
            ),
        )

    return table(("Thousands a call (of scalar)", *TARGETS), KERNELS, cells)


def method_instructions(figures):
    def cells(name):
        counts = [figures["neon", name, target] for target in TARGETS]
        return label(name), *(f"{count / 1e6:.2f}" for count in counts)

    names = [*plan.CLEANING, "the whole gateway"]
    return table(("Millions a second of signal", *TARGETS), names, cells)


def earlier(figures):
    def cells(name):
        pairs = zip(figures["now", name], figures["earlier", name], strict=True)
        found = [f"{duration(now_s)} ({then_s / now_s:.1f}x)" for now_s, then_s in pairs]
        return label(name), *found, *[""] * (2 - len(found))

    heading = (f"Time (speed against {plan.EARLIER_RELEASE})", "In all", "Slowest block")
    return table(heading, [*plan.CLEANING, "an hour of the GUI's text"], cells)


def ratios(figures):
    quickest_s = {}
    for (kind, *key), time_s in figures.items():
        if kind == "peer":
            name, peer, _ = key
            quickest_s[name, peer] = min(time_s, quickest_s.get((name, peer), time_s))

    def cells(pair):
        ours_s, theirs_s = figures["time", pair[0], plan.USUAL], quickest_s[pair]
        times = duration(ours_s), pair[1], duration(theirs_s)
        return plan.WORKS[pair[0]], *times, f"{theirs_s / ours_s:.1f}x"

    pairs = sorted(quickest_s, key=lambda pair: list(plan.WORKS).index(pair[0]))
    return table(("Work", "Time", "Peer", "Its time", "Ratio"), pairs, cells)
