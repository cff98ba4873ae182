"""Designs second-order sections for `SosFilter`. Stack them with numpy.vstack."""

import math

import numpy as np

from edgeclean.core.arrays import Floats


def low_pass(corner_hz: float, rate_hz: float, order: int = 2) -> Floats:
    """Butterworth, of even order."""
    return np.array([_section((0, 0, 1), d, corner_hz, rate_hz) for d in _dampings(order)])


def notch(centre_hz: float, rate_hz: float, width_hz: float) -> Floats:
    damping = 2 * math.tan(math.pi * width_hz / rate_hz) / math.sin(math.tau * centre_hz / rate_hz)
    return np.array([_section((1, 0, 1), damping, centre_hz, rate_hz)])


def lag_samples(sections: Floats) -> float:
    """The group delay at 0 Hz, of sections that pass it."""
    b, a, taps = sections[:, :3], sections[:, 3:], np.arange(3)
    return float(np.sum(b @ taps / b.sum(axis=1) - a @ taps / a.sum(axis=1)))


def _dampings(order: int) -> list[float]:
    if order < 2 or order % 2:
        raise ValueError(f"a filter's order must be even and positive, not {order}")
    return [2 * math.cos(math.pi * pole / (2 * order)) for pole in range(1, order, 2)]


def _section(
    numerator: tuple[float, float, float], damping: float, corner_hz: float, rate_hz: float
) -> Floats:
    """The bilinear transform of numerator . (s^2, s, 1) / (s^2 + damping s + 1)."""
    if not 0 < corner_hz < rate_hz / 2:
        raise ValueError(f"a filter at {corner_hz:g} Hz must lie between 0 and {rate_hz / 2:g} Hz")
    g = math.tan(math.pi * corner_hz / rate_hz)
    powers = np.array([[1, -2, 1], [g, 0, -g], [g * g, 2 * g * g, g * g]])
    b, a = np.array([numerator, (1, damping, 1)]) @ powers
    section: Floats = np.hstack([b, a]) / a[0]
    return section
