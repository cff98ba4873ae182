"""The recorded people: their background EEG, and what their own eyes show of maps and blinks.

A folder holds a folder for each of three studies:

- eegmat: EEG During Mental Arithmetic Tasks, by Zyma, Tukaev, Seleznov, Kiyono, Popov, Chernykh
  and Shpenkov (Data 4(1):14, 2019; PhysioNet; ODC-By 1.0). Its authors removed the eyes by ICA.
- eegmmidb: EEG Motor Movement/Imagery, by Schalk, McFarland, Hinterberger, Birbaumer and Wolpaw
  (IEEE Trans. Biomed. Eng. 51(6), 2004; PhysioNet; ODC-By 1.0). It is raw.
- children: EEG data for ADHD / Control children, by Nasrabadi, Allahverdy, Samavati and Mohammadi
  (IEEE DataPort, 2020, doi 10.21227/rzfh-zn36; CC BY). It is raw, and high-passed.

Raw recordings have no known clean EEG. Their events are found by thresholds, averaged for the maps
and cut out of the background.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import io, ndimage, signal

import edgeclean
from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import guess_maps
from training.scalp import Electrodes

RATE_HZ = 256
STUDIES = {"eegmat": "Subject*.edf", "eegmmidb": "S*R*.edf", "children": "*.mat"}
SCORED_ELSEWHERE = ("S001", "S002", "S003")  # of eegmmidb: docs/quality.md is measured on these
CHILDREN_CHANNELS: tuple[str, ...] = ("FP1", "FP2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2")
CHILDREN_CHANNELS += ("F7", "F8", "T7", "T8", "P7", "P8", "FZ", "CZ", "PZ")
CHILDREN_HZ, CHILDREN_UV = 128, 0.25
HELD_OUT_EVERY = 7
LEAST_BACKGROUND_S = 20
RAW_BACKGROUND_UV = 13
BRAIN_SHARES = np.array([[0.75], [0.6], [1]])  # of what lies along each map, and the reference
BLINK_BEFORE_S, BLINK_AFTER_S = 0.25, 0.75
Samples = NDArray[np.intp]


@dataclass(frozen=True)
class Person:
    electrodes: Electrodes
    background: Floats
    """(n, electrodes) microvolts at RATE_HZ, against the ears. A raw one is scaled to the rest."""
    blink_map: Floats | None = None
    """1 at the forehead."""
    horizontal_map: Floats | None = None
    """0 on the midline, and 2 from F7 to F8."""
    blink: Floats | None = None
    """The average one, which is 1 at BLINK_BEFORE_S."""


People = dict[str, list[Person]]


def read_people(folder: Path, held_out: bool) -> People:
    """By study. One person in seven is held out from training, to score it on."""
    people: People = {}
    for study, pattern in STUDIES.items():
        paths = sorted((folder / study).glob(pattern))
        paths = [path for path in paths if not path.name.startswith(SCORED_ELSEWHERE)]
        names = sorted({_whose(path) for path in paths})
        if len(names) < 2:
            raise FileNotFoundError(f"{folder / study} needs the {pattern} of two people or more")
        chosen = [p for p in paths if (_whose(p) in names[::HELD_OUT_EVERY]) == held_out]
        people[study] = list(_usable(chosen, is_raw=study != "eegmat"))
    return people


def _whose(path: Path) -> str:
    return path.stem if path.suffix == ".mat" else path.stem.split("_")[0].split("R")[0]


def _usable(paths: Sequence[Path], is_raw: bool) -> Iterator[Person]:
    for path in paths:
        names, x = _read(path)
        electrodes = Electrodes.named(names)
        person = _separate(electrodes, x) if is_raw else Person(electrodes, x.T.astype("f4", "C"))
        if len(person.background) > LEAST_BACKGROUND_S * RATE_HZ:
            yield person


def _read(path: Path) -> tuple[tuple[str, ...], Floats]:
    if path.suffix == ".mat":
        (counts,) = (v for key, v in io.loadmat(path).items() if not key.startswith("__"))
        names, rate_hz, x = CHILDREN_CHANNELS, CHILDREN_HZ, CHILDREN_UV * counts.T
    else:
        recording = edgeclean.read(path)
        rows = [
            r for r, name in enumerate(recording.channels) if montage.position(name) is not None
        ]
        names = tuple(montage.electrode(recording.channels[row]) for row in rows)
        rate_hz, x = round(recording.rate), recording.samples[rows]
    x = x[:, rate_hz : -3 * rate_hz]  # the ends are padded or still settling
    x = signal.resample_poly(x - np.median(x, axis=1, keepdims=True), RATE_HZ, rate_hz, axis=1)
    return names, _filtered(x, 42, "lowpass", order=6)


def _filtered(x: Floats, hz: float | tuple[float, float], kind: str, order: int = 2) -> Floats:
    return np.asarray(
        signal.sosfiltfilt(signal.butter(order, hz, kind, fs=RATE_HZ, output="sos"), x)
    )


def _spread(x: Floats) -> float:
    return 1.48 * float(np.median(np.abs(x)))


def _around(x: NDArray[Any], at: Samples, before_s: float, after_s: float) -> NDArray[Any]:
    """(..., events, samples)"""
    offsets = np.arange(-round(before_s * RATE_HZ), round(after_s * RATE_HZ))
    return np.take(x, at[:, None] + offsets, axis=-1, mode="clip")


def _separate(electrodes: Electrodes, x: Floats) -> Person:
    up = electrodes.mean_of("FP1", "FP2") - electrodes.mean_of("C3", "C4")
    right = (electrodes.mean_of("F8") - electrodes.mean_of("F7")) / 2
    lid = _filtered(up @ x, (1, 10), "bandpass")
    blinks = signal.find_peaks(lid, 4.5 * _spread(lid), distance=RATE_HZ // 4)[0]
    step = np.repeat([1.0, -1.0], RATE_HZ // 16) / (RATE_HZ // 16)
    steps = ndimage.convolve1d(x, step, axis=1)
    saccades = signal.find_peaks(
        np.abs(right @ steps), 3.5 * _spread(right @ steps), distance=RATE_HZ // 3
    )[0]

    busy = np.zeros(x.shape[1], bool)
    busy[_around(np.arange(len(busy)), blinks, 0.3, 0.7)] = True
    lone = saccades[~busy[saccades]]
    busy[_around(np.arange(len(busy)), lone, 0.1, 0.2)] = True
    blink_map = _blink_map(electrodes, _filtered(x, (1, 10), "bandpass")[:, blinks], up)
    horizontal_map = _horizontal_map(electrodes, steps[:, lone], right)
    waves = _around(_filtered(up @ x, 20, "lowpass"), blinks, BLINK_BEFORE_S, BLINK_AFTER_S)
    maps = guess_maps(electrodes.names)[0].astype(float)
    maps[0] = maps[0] if blink_map is None else blink_map
    maps[1] = maps[1] if horizontal_map is None else horizontal_map
    background = _scrambled_along(maps, _spliced(x, busy))
    background *= RAW_BACKGROUND_UV / _spread(_filtered(background, 1, "highpass"))
    return Person(
        electrodes, background.T.astype("f4", "C"), blink_map, horizontal_map, _average_blink(waves)
    )


def _spliced(x: Floats, busy: NDArray[np.bool_]) -> Floats:
    """Joins the quiet stretches without a step, and takes out the drift that this makes."""
    joined = np.cumsum(np.diff(x, prepend=x[:, :1])[:, ~busy], axis=1)
    return _filtered(joined, 0.2, "highpass")


def _scrambled_along(maps: Floats, x: Floats) -> Floats:
    """Small eye movements remain, and must not be taught as brain. Random phases turn what lies
    along the eyes' maps into noise, and a part of it is taken to have been the eyes themselves."""
    maps = np.vstack([maps, np.ones(len(x))])  # the reference sees the eyes too
    band = _filtered(x, (1, 10), "bandpass")
    band /= np.maximum(1, np.linalg.norm(band, axis=0) / np.median(np.linalg.norm(band, axis=0)))
    covariance = band @ band.T
    filters = np.linalg.solve(covariance + 0.05 * np.diag(covariance.diagonal()), maps.T)
    sources = np.linalg.solve(maps @ filters, filters.T) @ x
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, RATE_HZ + 1)
    scrambled = signal.fftconvolve(sources, np.fft.irfft(np.exp(1j * phases))[None], "same")
    return np.asarray(x + maps.T @ (BRAIN_SHARES * scrambled - sources))


def _agreed_map(patterns: Floats, lead: Floats) -> Floats | None:
    """The median of (electrodes, events), each scaled to 1 on the lead, if they agree."""
    if patterns.shape[1] < 6:
        return None
    scaled = patterns / (lead @ patterns)
    median: Floats = np.median(scaled, axis=1)
    error = _spread(scaled - median[:, None]) / np.sqrt(scaled.shape[1])
    return median if error < 0.1 else None


def _blink_map(electrodes: Electrodes, peaks: Floats, up: Floats) -> Floats | None:
    found = _agreed_map(peaks, up)
    if found is None or abs(electrodes.mean_of("O1", "O2") @ found) > 0.3 or abs(found).max() > 1.5:
        return None
    return np.asarray(found / (electrodes.mean_of("FP1", "FP2") @ found))


def _horizontal_map(electrodes: Electrodes, steps: Floats, right: Floats) -> Floats | None:
    """A pop on one temple is a step too, so the forehead and the ears must go with it."""
    found = _agreed_map(steps, right)
    if found is None:
        return None
    found = found - electrodes.mean_of("FZ", "CZ", "PZ") @ found
    across = electrodes.mean_of("FP2", "T8") - electrodes.mean_of("FP1", "T7")
    is_even = abs(electrodes.mean_of("F7", "F8") @ found) < 0.4
    return found if is_even and 0.3 < across @ found < 1.3 else None


def _average_blink(blinks: Floats) -> Floats | None:
    if len(blinks) < 12:
        return None
    average: Floats = np.median(blinks - blinks[:, :8].mean(axis=1, keepdims=True), axis=0)
    average *= signal.windows.tukey(len(average), 0.25) / average[round(BLINK_BEFORE_S * RATE_HZ)]
    return average if average.max() < 1.1 and average.min() > -0.8 else None
