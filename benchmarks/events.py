"""Scores eye events on the cases of docs/quality.md: python benchmarks/events.py FOLDER"""

import argparse
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import quality
import raw
from scipy import signal

import edgeclean

BLOCK_S, TOLERANCE_S = 0.02, 0.15
SWITCH = Path(__file__).parents[1] / "docs/examples/blink_switch.py"
LEAST_BLINK_UV, WIDEST_BLINK_S = 50, 0.5


class Case(NamedTuple):
    recorded: np.ndarray
    rate: int
    names: list[str]
    truth: list[tuple[float, str]]
    """Each event's time and kind."""


def single_events(folder: Path, montage: str, numbers: str = "*") -> Iterator[Case]:
    """A glance is two movements, there and back."""
    for case in quality.load(folder, f"{montage}-{numbers}").values():
        rate, lead, truth = int(case["rate"]), case["ocular"][0], []
        for (start_s, stop_s), kind in zip(case["event_seconds"], case["event_kinds"], strict=True):
            start = int(start_s * rate)
            peak = start + np.abs(lead[start : start + rate // 4] - lead[start - 3]).argmax()
            truth += [(t, kind) for t in ([peak / rate] if kind == "blink" else [start_s, stop_s])]
        recorded = case["truth"] + case["decoy"] + case["ocular"]
        yield Case(recorded, rate, case["channels"].tolist(), truth)


def everyday(folder: Path, activities: Iterable[str]) -> Iterator[Case]:
    """On cyton8. A blink is a narrow peak in the lid's source, so the truth is itself a rule."""
    people = quality.load(folder, "cyton8-*")
    for activity in activities:
        for name, eyes in quality.load(folder, f"eyes-{activity}-*").items():
            person = people[f"cyton8-{name[-2:]}"]
            rate, names = int(person["rate"]), person["channels"].tolist()
            up, down = Fraction(rate, int(eyes["rate"])).as_integer_ratio()
            sources = signal.resample_poly(eyes["sources"].astype(float), up, down, axis=1)
            maps = eyes["maps"][[eyes["channels"].tolist().index(name) for name in names]]
            lid = sources[0] * np.sign(sources[0, np.abs(sources[0]).argmax()])
            widths = (0, WIDEST_BLINK_S * rate)
            peaks = signal.find_peaks(lid, None, None, TOLERANCE_S * rate, LEAST_BLINK_UV, widths)[
                0
            ]
            truth = [(peak / rate, "blink") for peak in peaks]
            yield Case(person["truth"] + maps @ sources, rate, names, truth)


def recordings(folder: Path) -> Iterator[tuple[str, Case]]:
    for name, case in quality.load(folder, "real-*").items():
        truth = [(time_s, "blink") for time_s in case["blink_seconds"]]
        yield name[5:], Case(case["recorded"], int(case["rate"]), case["channels"].tolist(), truth)


def raw_recordings(folder: Path, montage: str) -> Iterator[Case]:
    """Only their large saccades are marked, so most of the others are real too."""
    for cap, (blinks, saccades) in raw.stored(folder, "adult"):
        names, reference = raw.MONTAGES[montage]
        truth = [(sample / cap.rate_hz, "blink") for sample in blinks.samples]
        truth += [(sample / cap.rate_hz, "horizontal") for sample in saccades.samples]
        recorded = raw.leads_of(cap, names, reference) @ cap.samples
        yield Case(recorded, round(cap.rate_hz), list(names), truth)


def told(case: Case) -> Iterator[tuple[edgeclean.Event, float]]:
    """Each event, and how much signal had come when it was told."""
    cleaner, block = edgeclean.Cleaner(case.rate, case.names), round(BLOCK_S * case.rate)
    for stop in range(block, case.recorded.shape[1], block):
        cleaner.process(case.recorded[:, stop - block : stop])
        yield from ((event, stop / case.rate) for event in cleaner.pop_events())


def score(cases: Iterable[Case], kind: str = "blink") -> dict[str, float]:
    delays_s, events, false, minutes = [], 0, 0, 0.0
    for case in cases:
        spare = [(event.time, at_s) for event, at_s in told(case) if event.kind == kind]
        for true_s in (time_s for time_s, other in case.truth if other == kind):
            events += 1
            if near := [pair for pair in spare if abs(pair[0] - true_s) < TOLERANCE_S]:
                spare.remove(near[0])
                delays_s.append(near[0][1] - true_s)
        false, minutes = false + len(spare), minutes + case.recorded.shape[1] / case.rate / 60
    return {
        "events": events,
        "found, %": 100 * len(delays_s) / events,
        "others a minute": false / minutes,
        "told after, ms": round(1000 * np.median(delays_s)),
    }


def switchings_in_ten_minutes(cases: Iterable[Case]) -> float:
    """How often docs/examples/blink_switch.py fires, with its own numbers."""
    numbers = re.search(r"BLINKS, LONGEST_GAP_S = (.*), (.*)", SWITCH.read_text())
    switchings, seconds = 0, 0.0
    for case in cases:
        times_s = np.array([event.time for event, _ in told(case) if event.kind == "blink"])
        trains = np.split(times_s, np.flatnonzero(np.diff(times_s) >= float(numbers[2])) + 1)
        switchings += sum(len(train) >= int(numbers[1]) for train in trains)
        seconds += case.recorded.shape[1] / case.rate
    return 600 * switchings / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    columns = {name: score(single_events(folder, name)) for name in ("cyton8", "band4", "single1")}
    columns["office"] = score(everyday(folder, quality.OFFICE))
    columns["blinking"] = score(everyday(folder, ["blinking"]))
    quality.print_table(columns | {name: score([case]) for name, case in recordings(folder)})
    quality.print_table(
        {
            f"{kind}, {name}": score(single_events(folder, name), kind)
            for kind in ("vertical", "horizontal")
            for name in ("cyton8", "daisy16")
        }
    )
    for kind in ("blink", "horizontal"):
        quality.print_table(
            {name: score(raw_recordings(folder, name), kind) for name in raw.MONTAGES}
        )
    switchings = switchings_in_ten_minutes(everyday(folder, quality.OFFICE))
    print(f"office work sets off the blink switch {switchings:.1f} times in ten minutes")


if __name__ == "__main__":
    main()
