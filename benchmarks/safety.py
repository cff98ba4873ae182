"""Tries to make the default method add signal, on random headsets with random faults.

python benchmarks/safety.py [--hours H] [--seed N]
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from quality import added_uv
from scipy import ndimage

import edgeclean
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.sources.demo.eyes import HABITS
from edgeclean.sources.demo.simulator import Simulator

ELECTRODES = (*OPENBCI_CHANNELS, "Fz", "Cz", "Pz", "AF7", "AF8", "TP9", "TP10", "VEOG", "HEOG")
LARGEST_FAULT_UV, FAULT_ALLOWANCE = 1e5, 0.05
FAULT_INTERVAL_S, CASE_S = 10, 120
DELAYS_S = (0.2, 0.05, 0)

# A fault takes (channels, samples) of the signal, and gives what the electrodes deliver instead.
Fault = Callable[[np.ndarray, float, Generator], np.ndarray]
FAULTS: dict[str, Fault] = {
    "spike": lambda x, uv, _: x + uv * (np.arange(x.shape[1]) == 0),
    "step": lambda x, uv, _: x + uv,
    "pop": lambda x, uv, random: x + uv * random.uniform(0.8, 0.99) ** np.arange(x.shape[1]),
    "rail": lambda x, uv, _: 0 * x + x[:, :1] + uv,
    "flat": lambda x, *_: 0 * x + x[:, :1],
    "dying": lambda x, *_: x[:, :1] + (x - x[:, :1]) * np.geomspace(1, 1e-3, x.shape[1]),
    "noise": lambda x, uv, random: x + uv * random.uniform(-1, 1, x.shape),
    "sway": lambda x, uv, random: (
        x + uv * np.sin(random.uniform(0.01, 0.2) * np.arange(x.shape[1]))
    ),
}


class Case(NamedTuple):
    rate_hz: int
    names: list[str] | None
    healthy: np.ndarray
    faulty: np.ndarray


def draw_case(seed: int, seconds: int) -> Case:
    random = np.random.default_rng(seed)
    rate_hz, count = int(random.choice([125, 200, 250, 512])), random.choice([1, 2, 4, 8, 16])
    names = [str(name) for name in random.choice(ELECTRODES, count, replace=False)]
    if random.random() < 0.5:
        names = list(ELECTRODES[:count])
    simulator = Simulator(rate_hz, names, seed, eyes=str(random.choice(list(HABITS))))
    simulation = simulator.take(seconds * rate_hz)
    healthy = simulation.clean + random.choice([1, 1, 3]) * simulation.ocular
    if random.random() < 0.25:  # bridged electrodes, or one plugged in twice
        noise_uv = random.choice([0, 0.5]) * random.normal(size=healthy.shape[1])
        healthy[-1] = healthy[0] + noise_uv
    faulty = healthy.copy()
    for _ in range(random.poisson(seconds / FAULT_INTERVAL_S)):
        rows = random.permutation(count)[: random.choice([1, 1, 2, count])]
        start = random.integers(healthy.shape[1])
        span = rows, slice(start, start + 1 + int(random.exponential(6) * rate_hz))
        size_uv = random.choice([-1, 1]) * np.exp(random.uniform(*np.log([50, LARGEST_FAULT_UV])))
        faulty[span] = FAULTS[random.choice(list(FAULTS))](faulty[span], size_uv, random)
    told = [names, names, None, [str(name) for name in random.permutation(names)]]
    return Case(rate_hz, told[random.integers(4)], healthy, faulty)


def excess_uv(case: Case, delay_s: float) -> float:
    """What cleaning adds, less a share of the largest fault within a second."""
    rate_hz = case.rate_hz
    cleaned = edgeclean.clean(case.faulty, rate_hz, case.names, delay=delay_s).samples
    fault_uv = np.abs(case.faulty - case.healthy).max(axis=0)
    allowed_uv = FAULT_ALLOWANCE * ndimage.maximum_filter1d(fault_uv, 2 * rate_hz)
    return added_uv(case.faulty, cleaned, rate_hz, allowed_uv)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + round(arguments.hours * 3600 / CASE_S))
    cases = (draw_case(seed, CASE_S) for seed in seeds)
    excesses_uv = np.array([[excess_uv(case, delay_s) for delay_s in DELAYS_S] for case in cases])
    print("| Delay, s | Median, µV | 99th percentile, µV | Most, µV | Its seed |")
    print("|---|---|---|---|---|")
    for delay_s, column in zip(DELAYS_S, excesses_uv.T, strict=True):
        figures = " | ".join(f"{uv:.0f}" for uv in np.percentile(column, [50, 99, 100]))
        print(f"| {delay_s} | {figures} | {seeds[column.argmax()]} |")


if __name__ == "__main__":
    main()
