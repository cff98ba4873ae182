"""A seeded, endless EEG with blinks and eye movements, whose clean part is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats, check_choice
from edgeclean.core.fifo import Fifo
from edgeclean.core.zones import Zone
from edgeclean.sources.demo.eyes import EVENT_SHARES, HABITS, Eyes, Movement

BRAIN_SOURCES = 24
STRETCH_S = 2  # the signal is made in half-overlapping stretches of twice this
EYE_DEPTH = 0.92  # of the head's radius


@dataclass(frozen=True)
class Simulation:
    clean: Floats
    """Brain activity, electrode offsets, drift, mains and noise, in microvolts."""
    ocular: Floats
    events: list[Zone]
    """Those that began since the last simulation was taken."""

    @property
    def recorded(self) -> Floats:
        return self.clean + self.ocular


class Simulator:
    """`channels` are 10-10 electrodes, VEOG or HEOG, and `eyes` is one of the `HABITS`.

    How samples are taken does not alter them.
    """

    def __init__(
        self,
        rate_hz: float,
        channels: Sequence[str],
        seed: int = 0,
        mains_hz: float = 50,
        eyes: str = "resting",
    ) -> None:
        check_choice("eyes", eyes, HABITS)
        self._rate_hz, self._mains_hz, self._count = rate_hz, mains_hz, len(channels)
        self._random = random = np.random.default_rng(seed)
        leads = [_lead(name) for name in channels]
        self._brain_maps, self._alpha_share = _brain_sources(leads, random)
        polarity = random.choice([-1, 1])
        self._eye_maps = {kind: polarity * _eye_map(leads, kind) for kind in EVENT_SHARES}
        self._offset_uv = random.uniform(-40_000, 40_000, (self._count, 1))
        self._mains_uv = random.uniform(2, 15, (self._count, 1))
        self._drift_phase = random.uniform(0, math.tau, (self._count, 1))
        self._stretch = round(STRETCH_S * rate_hz)
        self._ready = Fifo(2 * self._count)  # clean rows above ocular rows
        self._overlap = self._brain()
        self._made = self._taken = 0
        self._events: list[Zone] = []
        self._eyes = Eyes(eyes, random)
        self._movements: list[Movement] = []

    def take(self, samples: int) -> Simulation:
        while len(self._ready) < samples:
            self._make_stretch()
        self._taken += samples
        begun = sum(event.start < self._taken / self._rate_hz for event in self._events)
        events, self._events = self._events[:begun], self._events[begun:]
        clean, ocular = np.vsplit(self._ready.pop(samples), 2)
        return Simulation(clean, ocular, events)

    def _make_stretch(self) -> None:
        half = self._stretch
        times_s = (self._made + np.arange(half + 1)) / self._rate_hz
        brain = self._brain()
        self._plan_eyes(*times_s[[0, -1]])
        clean = brain[:, :half] + self._overlap[:, half:] + self._electrodes(times_s[:-1])
        ocular = np.zeros_like(clean)
        for movement in self._movements:
            ocular += np.outer(self._eye_maps[movement.kind], movement.wave(times_s[:-1]))
        self._ready.push(np.vstack([clean, ocular]))
        self._overlap = brain
        self._made += half

    def _brain(self) -> Floats:
        """Pink noise and alpha, under a window whose overlapped powers add to one."""
        length = 2 * self._stretch
        hz = np.fft.rfftfreq(length, 1 / self._rate_hz)
        pink = hz / (hz + 0.3) / (hz + 1) ** 0.8 / np.sqrt(1 + (hz / 35) ** 4)
        alpha = np.exp(-0.5 * ((hz - 10) / 0.7) ** 2)
        spectra = pink / np.linalg.norm(pink) + self._alpha_share * alpha / np.linalg.norm(alpha)
        white = np.fft.rfft(self._random.normal(size=(BRAIN_SOURCES, length)))
        sources = np.fft.irfft(white * spectra, length) * math.sqrt(length / 2)
        return self._brain_maps @ sources * np.sin(np.pi * (np.arange(length) + 0.5) / length)

    def _electrodes(self, times_s: Floats) -> Floats:
        drift = 150 * np.sin(math.tau * times_s / 70 + self._drift_phase)
        mains = self._mains_uv * np.sin(math.tau * self._mains_hz * times_s)
        noise = self._random.normal(size=drift.shape)
        return np.asarray(self._offset_uv + drift + mains + noise)

    def _plan_eyes(self, from_s: float, until_s: float) -> None:
        self._movements = [movement for movement in self._movements if movement.stop_s > from_s]
        for movement in self._eyes.plan(until_s):
            kind, start_s, stop_s, wave = movement
            times_s = (
                np.arange(start_s * self._rate_hz // 1, stop_s * self._rate_hz) / self._rate_hz
            )
            size_uv = np.abs(self._eye_maps[kind]).max() * np.abs(wave(times_s)).max()
            self._events.append(Zone(start_s, stop_s, kind, float(size_uv)))
            self._movements.append(movement)


# A lead is the electrodes that a channel adds up, each with its sign.
Lead = list[tuple[float, Floats]]


def _lead(name: str) -> Lead:
    if montage.eog_axis(name) == "vertical":
        return [(1, montage.direction(20, -3)), (-0.5, montage.direction(20, -50))]
    if montage.eog_axis(name) == "horizontal":
        return [(1, montage.direction(48, -20)), (-1, montage.direction(-48, -20))]
    point = montage.position(name)
    if point is None:
        raise ValueError(
            f"cannot simulate {name!r}; use 10-10 names such as Fp1 or Cz, VEOG or HEOG"
        )
    return [(1, point)]


def _brain_sources(leads: list[Lead], random: np.random.Generator) -> tuple[Floats, Floats]:
    """Broad patches of cortex: their maps, at 12 uV a channel, and alpha's share in each."""
    centres = random.normal(size=(BRAIN_SOURCES, 3))
    centres[:, 2] = np.abs(centres[:, 2])
    centres /= np.linalg.norm(centres, axis=1, keepdims=True)
    maps = np.array(
        [sum(sign * np.exp(2.5 * (centres @ point - 1)) for sign, point in lead) for lead in leads]
    )
    return 12 * maps / np.linalg.norm(maps, axis=1, keepdims=True), 0.7 - 0.6 * centres[:, 1:2]


def _eye_map(leads: list[Lead], kind: str) -> Floats:
    """The field of a dipole in each eye: 1 at Fp1, or at F8 for a horizontal movement."""
    moment = {"blink": (0, 0.35, 1), "vertical": (0, 0.1, 1), "horizontal": (1, 0, 0)}[kind]

    def field(point: Floats) -> float:
        rays = [point - EYE_DEPTH * montage.direction(azimuth, -27) for azimuth in (-20, 20)]
        return float(sum(ray @ moment / (ray @ ray + 0.1) ** 1.75 for ray in rays))

    unit = field(montage.direction(54 if kind == "horizontal" else -18, 0))
    return np.array([sum(sign * field(point) for sign, point in lead) / unit for lead in leads])
