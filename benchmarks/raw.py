"""Scores cleaning on raw recordings with their own eyes: python benchmarks/raw.py FOLDER

FOLDER holds, at any depth, these files of physionet.org/content/eegmmidb: S001R03.edf, S001R04,
S001R07 and S001R08, and S003R03, S003R04, S003R08 and S003R12. docs/quality.md has the measures.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

import edgeclean
from edgeclean.core import montage

RUNS = {1: (3, 4, 7, 8), 3: (3, 4, 8, 12)}
CHAINS = ("Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2", "Fz Cz Pz")
CAP = "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8"
EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
# Each one's channels, and its reference if that is not the recording's own ear.
MONTAGES: dict[str, tuple[Sequence[str], str]] = {
    "cyton8": (montage.OPENBCI_CHANNELS[:8], ""),
    "emotiv14": (EMOTIV.split(), "P3"),
    "daisy16": (montage.OPENBCI_CHANNELS, ""),
    "bipolar18": (["-".join(pair) for chain in CHAINS for pair in pairwise(chain.split())], ""),
    "cap32": ((CAP + " PO3 PO4 O1 Oz O2").split(), "average"),
}
BLINK_DEVIATIONS, SACCADE_DEVIATIONS = 5, 4
EVOKED_UV, EVOKED_EVERY_S, EVOKED_WIDTH_S, EVOKED_REACH_DEG = 10, 1.37, 0.08, 57

Clean = Callable[[np.ndarray], np.ndarray]
Method = Callable[[np.ndarray, float, Sequence[str]], Clean]
"""From a recording, its rate and its names to what cleans it, or one that is nearly the same."""


class Cap(NamedTuple):
    samples: np.ndarray
    rate_hz: float
    electrodes: list[str]

    def mean_of(self, *names: str) -> np.ndarray:
        """The weights that give it."""
        return np.isin(self.electrodes, [montage.electrode(name) for name in names]) / len(names)


class Events(NamedTuple):
    samples: np.ndarray
    signs: np.ndarray


def read_person(folder: Path, person: int) -> Cap:
    parts = []
    for name in (f"S{person:03}R{run:02}.edf" for run in RUNS[person]):
        if not (path := next(folder.rglob(name), None)):
            raise SystemExit(f"there is no {name} in {folder}")
        recording = edgeclean.read(path)
        parts.append(recording.samples[:, : np.flatnonzero(recording.samples.any(axis=0))[-1] + 1])
    return Cap(np.hstack(parts), recording.rate, list(map(montage.electrode, recording.channels)))


def stored(folder: Path, group: str) -> Iterator[tuple[Cap, tuple[Events, Events]]]:
    """The raw cases of docs/quality.md, which come with their events."""
    for case in map(np.load, sorted(folder.glob(f"raw-{group}-*.npz"))):
        rate_hz, electrodes = float(case["rate"]), list(map(montage.electrode, case["channels"]))
        blinks, saccades = (
            np.rint(case[f"{kind}_seconds"] * rate_hz).astype(int) for kind in ("blink", "saccade")
        )
        events = Events(blinks, np.ones(len(blinks))), Events(saccades, case["saccade_signs"])
        yield Cap(case["counts"] * float(case["microvolts"]), rate_hz, electrodes), events


def banded(x: np.ndarray, rate_hz: float, band_hz: tuple[float, float] = (0.5, 20)) -> np.ndarray:
    return signal.sosfiltfilt(signal.butter(3, band_hz, "bandpass", fs=rate_hz, output="sos"), x)


def peaks_of(x: np.ndarray, deviations: float, rate_hz: float) -> np.ndarray:
    height = deviations * np.median(np.abs(x)) / 0.6745
    peaks = signal.find_peaks(x, height, distance=0.3 * rate_hz)[0]
    return peaks[(peaks > 2 * rate_hz) & (peaks < len(x) - rate_hz)]


def find_events(cap: Cap) -> tuple[Events, Events]:
    """The blinks, and the large horizontal saccades that are clear of them."""
    x, rate_hz, _ = cap
    lid = banded((cap.mean_of("Fp1", "Fp2") - cap.mean_of("C3", "C4")) @ x, rate_hz, (1, 10))
    blinks = peaks_of(lid, BLINK_DEVIATIONS, rate_hz)

    sites = (["F7"], ["F8"], ["Cz"], ["O1", "O2"])
    leads = banded(np.array([cap.mean_of(*site) for site in sites]) @ x, rate_hz)
    left, right, top, back = ndimage.convolve1d(leads, np.repeat([1, -1], round(0.06 * rate_hz)))
    steps = peaks_of(np.abs(left - right), SACCADE_DEVIATIONS, rate_hz)
    is_ocular = ((left - top) * (right - top) < 0) & (np.abs(back - top) < np.abs(left - right) / 2)
    is_lone = np.abs(steps[:, None] - blinks).min(axis=1, initial=len(lid)) > 0.5 * rate_hz
    saccades = steps[is_ocular[steps] & is_lone]
    return Events(blinks, np.ones(len(blinks))), Events(saccades, np.sign(left - right)[saccades])


def locked_size(x: np.ndarray, rate_hz: float, events: Events) -> float:
    """Of the average from -0.2 to 0.3 s. Only products of two trials count, so noise cancels."""
    around = np.add.outer(events.samples, np.arange(round(-0.2 * rate_hz), round(0.3 * rate_hz)))
    trials = signal.detrend(x[:, around], type="constant") * events.signs[:, None]
    products = np.einsum("cit,cjt->ij", trials, trials)
    return float(np.sqrt(max(0, products[np.triu_indices_from(products, 1)].mean())))


def evoked_waves(cap: Cap) -> np.ndarray:
    """Broad and largest at Fz, where the brain is the most like the eyes."""
    points = [montage.position(name) for name in cap.electrodes]
    cosines = [-1 if point is None else point @ montage.position("Fz") for point in points]
    field = np.exp(-0.5 * (np.degrees(np.arccos(np.clip(cosines, -1, 1))) / EVOKED_REACH_DEG) ** 2)
    since_s = np.arange(cap.samples.shape[1]) / cap.rate_hz % EVOKED_EVERY_S - EVOKED_EVERY_S / 2
    return EVOKED_UV * np.outer(field, np.exp(-0.5 * (since_s / EVOKED_WIDTH_S) ** 2))


def leads_of(cap: Cap, names: Sequence[str], reference: str) -> np.ndarray:
    signs = ([1, -1][: name.count("-") + 1] for name in names)
    leads = np.array(
        [
            np.dot(sign, [cap.mean_of(end) for end in name.split("-")])
            for name, sign in zip(names, signs, strict=True)
        ]
    )
    return leads - (leads.mean(axis=0) if reference == "average" else cap.mean_of(reference))


def score(cap: Cap, events: tuple[Events, Events], name: str, method: Method) -> np.ndarray:
    """Blinks left, saccades left and brain kept, in percent."""
    leads, rate_hz = leads_of(cap, *MONTAGES[name]), cap.rate_hz
    recorded, evoked = leads @ cap.samples, leads @ evoked_waves(cap)
    clean = method(recorded, rate_hz, MONTAGES[name][0])
    signals = recorded, clean(recorded), clean(recorded + evoked), evoked
    before, after, with_waves, waves = banded(np.array(signals), rate_hz)
    left = [locked_size(after, rate_hz, e) / locked_size(before, rate_hz, e) for e in events]
    return 100 * np.array([*left, np.vdot(with_waves - after, waves) / np.vdot(waves, waves)])


def live(_: np.ndarray, rate_hz: float, names: Sequence[str]) -> Clean:
    return lambda x: edgeclean.clean(x, rate_hz, names).samples


def infomax(recorded: np.ndarray, rate_hz: float, names: Sequence[str]) -> Clean:
    """MNE's usual recipe. The foremost channels stand in for EOG leads."""
    import mne

    mne.set_log_level("error")
    info = mne.create_info(list(names), rate_hz, "eeg")
    raw = mne.io.RawArray(1e-6 * recorded, info).filter(1, 40)
    rank = int(np.linalg.matrix_rank(np.cov(recorded), hermitian=True))
    ica = mne.preprocessing.ICA(
        rank, method="infomax", fit_params={"extended": True}, random_state=0
    )
    ica.fit(raw, decim=2)
    eyes = [name for name in names if name.startswith(("Fp", "AF", "F7", "F8"))]
    ica.exclude = ica.find_bads_eog(raw, eyes, threshold=0.5, measure="correlation")[0]
    return lambda x: 1e6 * ica.apply(mne.io.RawArray(1e-6 * x, info)).get_data()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-ica", action="store_true", help="which needs MNE, and some minutes")
    arguments = parser.parse_args()
    caps = [read_person(arguments.folder, person) for person in RUNS]
    people = [(cap, find_events(cap)) for cap in caps]
    blinks, saccades = np.sum([[len(e.samples) for e in events] for _, events in people], axis=0)
    print(f"{blinks} blinks and {saccades} saccades: blinks left / saccades left / brain kept, %\n")
    methods = {"edgeclean, live": live} | ({} if arguments.no_ica else {"Infomax ICA": infomax})
    print("| |", " | ".join(methods), "|\n|" + "---|" * (len(methods) + 1))
    for name in MONTAGES:
        means = (np.mean([score(*p, name, m) for p in people], axis=0) for m in methods.values())
        print(
            f"| {name} |",
            " | ".join(" / ".join(f"{x:.0f}" for x in m) for m in means),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
