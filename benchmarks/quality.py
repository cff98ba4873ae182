"""Scores a method on a folder of cases, and prints the tables of docs/adaptive.md.

python benchmarks/quality.py FOLDER [--method M] [--delay S] [--unnamed] [--option KEY=VALUE]

docs/quality.md describes the cases and the measures.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from scipy import signal

import edgeclean

Clean = Callable[[np.ndarray, int, list[str]], np.ndarray]
SKIPPED_START_S, SKIPPED_END_S, EPOCH_S = 10, 2, 4
CHANGED_UV = 2


def banded(x: np.ndarray, rate: int, low_hz: float, high_hz: float) -> np.ndarray:
    high_pass = signal.butter(3, low_hz, "highpass", fs=rate, output="sos")
    low_pass = signal.butter(12, high_hz, "lowpass", fs=rate, output="sos")
    return signal.sosfiltfilt(np.concatenate([high_pass, low_pass]), x, padlen=3 * rate)


def epoch_verdicts(case: dict, removed: np.ndarray) -> Iterable[tuple[bool, bool]]:
    """(holds an event, was changed), for each epoch that clearly does or does not hold one."""
    rate, middles_s = int(case["rate"]), case["event_seconds"].mean(axis=1)
    for start_s in range(3 * EPOCH_S, removed.shape[1] // rate, EPOCH_S):
        first, last = start_s * rate, (start_s + EPOCH_S) * rate
        has_event = bool(np.any((middles_s >= start_s) & (middles_s < start_s + EPOCH_S)))
        if has_event or not case["ocular"][:, first - rate // 2 : last + rate // 2].any():
            yield has_event, bool(np.abs(removed[:, first:last]).max() > CHANGED_UV)


def score_montage(cases: list[dict], clean: Clean) -> dict[str, float]:
    gains_db, harms, decoys_left, verdicts = [], [], [], []
    for case in cases:
        rate, names = int(case["rate"]), case["channels"].tolist()
        parts = [case[key].astype(float) for key in ("truth", "decoy", "ocular")]
        recorded = sum(parts)
        removed = recorded - clean(recorded, rate, names)
        harm = parts[0] - clean(parts[0], rate, names)
        scored = banded(np.array([*parts, removed - parts[2], harm]), rate, 0.5, 40)
        truth, decoy, ocular, error, harm = scored[
            ..., SKIPPED_START_S * rate : -SKIPPED_END_S * rate
        ]
        gains_db.append(20 * np.log10(np.linalg.norm(ocular) / np.linalg.norm(error)))
        harms.append(np.linalg.norm(harm) / np.linalg.norm(truth))
        decoys_left.append(
            1 - np.vdot(error, decoy) / np.vdot(decoy, decoy) if decoy.any() else np.nan
        )
        verdicts += epoch_verdicts(case, removed)
    return {
        "gain, dB": np.median(gains_db),
        "worst, dB": min(gains_db),
        "harm, %": 100 * np.mean(harms),
        "decoys left, %": 100 * np.mean(decoys_left),
        "sensitivity, %": 100 * np.mean([changed for event, changed in verdicts if event]),
        "specificity, %": 100 * np.mean([not changed for event, changed in verdicts if not event]),
    }


def score_recording(case: dict, clean: Clean) -> dict[str, float]:
    rate, recorded, lead = int(case["rate"]), case["recorded"], int(case["lead"])
    cleaned = clean(recorded, rate, case["channels"].tolist())
    peaks = np.rint(case["blink_seconds"] * rate).astype(int)
    around = np.add.outer(peaks, np.arange(-rate // 8, rate // 8))
    before, after = banded(np.array([recorded[lead], cleaned[lead]]), rate, 1, 10)[:, around]
    distance = np.abs(np.subtract.outer(np.arange(recorded.shape[1]), peaks)).min(axis=1)
    untouched = np.all(np.abs(cleaned - recorded) < 0.05, axis=0)
    return {
        "blinks, dB": 20 * np.log10(np.linalg.norm(before) / np.linalg.norm(after)),
        "untouched, %": 100 * untouched[distance > 1.5 * rate].mean(),
    }


def print_table(columns: dict[str, dict[str, float]]) -> None:
    print("| |", " | ".join(columns), "|\n|" + "---|" * (len(columns) + 1))
    for measure in next(iter(columns.values()), ()):
        values = (f"{column[measure]:.1f}".replace("nan", "-") for column in columns.values())
        print(f"| {measure} |", " | ".join(values), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", default="adaptive")
    parser.add_argument("--delay", type=float)
    parser.add_argument("--unnamed", action="store_true", help="shuffle channels and drop names")
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    settings = dict(option.split("=", 1) for option in arguments.option)
    settings |= {"method": arguments.method, "delay": arguments.delay}

    def clean(x: np.ndarray, rate: int, names: list[str]) -> np.ndarray:
        if not arguments.unnamed:
            return edgeclean.clean(x, rate, names, **settings).samples
        order = np.random.default_rng(0).permutation(len(x))
        return edgeclean.clean(x[order], rate, **settings).samples[order.argsort()]

    montages, recordings = defaultdict(list), {}
    for path in sorted(arguments.folder.glob("*.npz")):
        group, _, name = path.stem.partition("-")
        if group == "real":
            recordings[name] = score_recording(dict(np.load(path)), clean)
        else:
            montages[group].append(dict(np.load(path)))
    if not (montages or recordings):
        parser.error(f"{arguments.folder} holds no .npz cases")
    print_table({name: score_montage(cases, clean) for name, cases in montages.items()})
    print_table(recordings)


if __name__ == "__main__":
    main()
