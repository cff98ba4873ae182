"""Scores a method on a folder of cases, and prints the tables of docs/quality.md.

python benchmarks/quality.py FOLDER [--method M] [--delay S] [--unnamed] [--option KEY=VALUE]

That page describes the cases and the measures.
"""

import argparse
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

import edgeclean

Clean = Callable[[np.ndarray, int, list[str]], np.ndarray]
SKIPPED_START_S, SKIPPED_END_S, EPOCH_S = 10, 2, 4
CHANGED_UV, REJECTED_UV = 2, 100
MONTAGES = ("single1", "band4", "cyton8", "eog8", "daisy16")
OFFICE = ("read", "browse", "write", "video", "copy")
MODELLED = ("pursuit", "blinking", "faint", "closing")


def load(folder: Path, pattern: str) -> dict[str, dict]:
    return {path.stem: dict(np.load(path)) for path in sorted(folder.glob(f"{pattern}.npz"))}


def banded(x: np.ndarray, rate: int, low_hz: float, high_hz: float) -> np.ndarray:
    high_pass = signal.butter(3, low_hz, "highpass", fs=rate, output="sos")
    low_pass = signal.butter(12, high_hz, "lowpass", fs=rate, output="sos")
    return signal.sosfiltfilt(np.concatenate([high_pass, low_pass]), x, padlen=3 * rate)


def scored(x: np.ndarray, rate: int) -> np.ndarray:
    return banded(x, rate, 0.5, 40)[..., SKIPPED_START_S * rate : -SKIPPED_END_S * rate]


def ratio_db(a: np.ndarray, b: np.ndarray) -> float:
    return 20 * np.log10(np.linalg.norm(a) / np.linalg.norm(b))


def added_uv(
    recorded: np.ndarray, cleaned: np.ndarray, rate: int, allowed_uv: np.ndarray | float = 0
) -> float:
    before, after = np.abs(banded(np.array([recorded, cleaned]), rate, 1, 30))
    excess = after - ndimage.maximum_filter1d(before, 2 * rate) - allowed_uv
    return excess[:, 2 * rate : -rate].max(initial=0)


def score_eyes(eyes: dict, person: dict, clean: Clean) -> tuple[float, float]:
    """The gain, and the largest error as a percentage of the largest artifact."""
    rate, names = int(person["rate"]), person["channels"].tolist()
    up, down = Fraction(rate, int(eyes["rate"])).as_integer_ratio()
    sources = signal.resample_poly(
        eyes["sources"].astype(float), up, down, axis=1, window=("kaiser", 12), padtype="line"
    )
    ocular = eyes["maps"][[eyes["channels"].tolist().index(name) for name in names]] @ sources
    error = clean(person["truth"] + ocular, rate, names) - person["truth"]
    ocular, error = scored(np.array([ocular, error]), rate)
    return ratio_db(ocular, error), 100 * np.abs(error).max() / np.abs(ocular).max()


def score_everyday(
    folder: Path, montage: str, clean: Clean, numbers: str = "*"
) -> dict[str, float]:
    """`numbers` is a pattern for the cases to score."""
    people, scores = load(folder, f"{montage}-{numbers}"), {}
    for activity in OFFICE + MODELLED:
        cases = load(folder, f"eyes-{activity}-{numbers}").items()
        scores[activity] = [
            score_eyes(eyes, people[f"{montage}-{name[-2:]}"], clean) for name, eyes in cases
        ]
    gains_db, peaks = np.vstack(list(scores.values())).T
    scores = {"office": np.vstack([scores.pop(activity) for activity in OFFICE]), **scores}
    medians = {f"{name}, dB": np.median(rows, axis=0)[0] for name, rows in scores.items()}
    return {**medians, "worst, dB": gains_db.min(), "peak, %": peaks.max()}


def labelled_epochs(case: dict) -> Iterable[tuple[slice, bool]]:
    """Each epoch that clearly does or does not hold an event, and which."""
    rate, middles_s = int(case["rate"]), case["event_seconds"].mean(axis=1)
    for start_s in range(3 * EPOCH_S, case["ocular"].shape[1] // rate, EPOCH_S):
        first, last = start_s * rate, (start_s + EPOCH_S) * rate
        has_event = bool(np.any((middles_s >= start_s) & (middles_s < start_s + EPOCH_S)))
        if has_event or not case["ocular"][:, first - rate // 2 : last + rate // 2].any():
            yield slice(first, last), has_event


def score_events(cases: Iterable[dict], clean: Clean) -> dict[str, float]:
    gains_db, harms, decoys_left, verdicts = [], [], [], []
    for case in cases:
        rate, names = int(case["rate"]), case["channels"].tolist()
        parts = [case[key].astype(float) for key in ("truth", "decoy", "ocular")]
        recorded = sum(parts)
        removed = recorded - clean(recorded, rate, names)
        harm = parts[0] - clean(parts[0], rate, names)
        truth, decoy, ocular, error, harm = scored(
            np.array([*parts, removed - parts[2], harm]), rate
        )
        gains_db.append(ratio_db(ocular, error))
        harms.append(np.linalg.norm(harm) / np.linalg.norm(truth))
        decoys_left.append(
            1 - np.vdot(error, decoy) / np.vdot(decoy, decoy) if decoy.any() else np.nan
        )
        changed = np.abs(removed).max(axis=0) > CHANGED_UV
        verdicts += [(event, changed[span].any()) for span, event in labelled_epochs(case)]
    return {
        "gain, dB": np.median(gains_db),
        "worst, dB": min(gains_db),
        "harm, %": 100 * np.mean(harms),
        "decoys left, %": 100 * np.mean(decoys_left),
        "sensitivity, %": 100 * np.mean([changed for event, changed in verdicts if event]),
        "specificity, %": 100 * np.mean([not changed for event, changed in verdicts if not event]),
    }


def score_blinks(case: dict, cleaned: np.ndarray) -> dict[str, float]:
    rate, recorded, lead = int(case["rate"]), case["recorded"], int(case["lead"])
    peaks = np.rint(case["blink_seconds"] * rate).astype(int)
    around = np.add.outer(peaks, np.arange(-rate // 8, rate // 8))
    before, after = banded(np.array([recorded[lead], cleaned[lead]]), rate, 1, 10)[:, around]
    return {"blinks, dB": ratio_db(before, after)}


def score_trials(both: np.ndarray, stimuli_s: np.ndarray, rate: int) -> dict[str, float]:
    """`both` is the signal before and after. A trial runs from -0.1 s to 0.8 s."""
    windows = np.add.outer(
        np.rint(stimuli_s * rate).astype(int), range(-rate // 10, 8 * rate // 10)
    )
    trials = both[..., windows[(windows[:, 0] >= 0) & (windows[:, -1] < both.shape[-1])]]
    lost_before, lost_after = np.ptp(trials, axis=-1).max(axis=1) >= REJECTED_UV
    before, after = trials[:, :, ~lost_before].mean(axis=2)
    return {
        "trials": len(lost_before),
        "lost before": int(lost_before.sum()),
        "lost after": int(lost_after.sum()),
        "response kept, %": 100 * np.vdot(before, after) / np.vdot(before, before),
    }


def score_recording(case: dict, clean: Clean) -> dict[str, float]:
    rate, recorded = int(case["rate"]), case["recorded"].astype(float)
    cleaned = clean(recorded, rate, case["channels"].tolist())
    before, after = both = banded(np.array([recorded, cleaned]), rate, 1, 30)[..., 2 * rate : -rate]
    scores = score_blinks(case, cleaned) if "blink_seconds" in case else {}
    scores["added, µV"] = added_uv(recorded, cleaned, rate)
    scores["changed, %"] = 100 * np.linalg.norm(after - before) / np.linalg.norm(before)
    if "stimulus_seconds" in case:
        scores |= score_trials(both, case["stimulus_seconds"] - 2, rate)
    return scores


def cleaning(unnamed: bool = False, **settings: object) -> Clean:
    def clean(x: np.ndarray, rate: int, names: list[str]) -> np.ndarray:
        if not unnamed:
            return edgeclean.clean(x, rate, names, **settings).samples
        order = np.random.default_rng(0).permutation(len(x))
        return edgeclean.clean(x[order], rate, **settings).samples[order.argsort()]

    return clean


def print_table(columns: dict[str, dict[str, float]]) -> None:
    print("| |", " | ".join(columns), "|\n|" + "---|" * (len(columns) + 1))
    for measure in dict.fromkeys(key for column in columns.values() for key in column):
        values = (column.get(measure, np.nan) for column in columns.values())
        print(
            f"| {measure} |", " | ".join(str(round(x, 1)) for x in values).replace("nan", "-"), "|"
        )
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
    folder = arguments.folder
    clean = cleaning(arguments.unnamed, method=arguments.method, delay=arguments.delay, **settings)
    montages = [name for name in MONTAGES if any(folder.glob(f"{name}-*.npz"))]
    recordings = load(folder, "real-*") | load(folder, "field-*")
    if not (montages or recordings):
        parser.error(f"{folder} holds no cases")
    if any(folder.glob("eyes-*.npz")):
        print_table({name: score_everyday(folder, name, clean) for name in montages})
    print_table(
        {name: score_events(load(folder, f"{name}-*").values(), clean) for name in montages}
    )
    print_table(
        {name.partition("-")[2]: score_recording(case, clean) for name, case in recordings.items()}
    )


if __name__ == "__main__":
    main()
