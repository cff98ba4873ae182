"""`ica-kurtosis`: removes the components whose kurtosis stands out among the others'.

Islam and Tcheslavski, International Journal Bioautomation, 2017. Numbers refer to that paper.
"""

import math
from typing import Literal

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.components import DeflatingICA, IcaMethod, kurtosis
from edgeclean.methods.papers.zone_gate import GatedEpoch

Z_LIMIT = 1.64
# Among n values z cannot pass (n - 1) / sqrt(n), and the average reference costs a component.
LEAST_CHANNELS = {"z": 6, "limit": 5}


class IcaKurtosis(IcaMethod):
    """`rule` picks the components. `action` zeroes each, or divides it by its z-score."""

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        rule: Literal["limit", "z"] = "limit",
        action: Literal["zero", "divide"] = "zero",
    ) -> None:
        super().__init__(setup, gated=not published)
        self._enough_channels = len(setup.channels) >= LEAST_CHANNELS[rule]
        if published and not self._enough_channels:
            raise ValueError(
                f"as published, the {rule} rule picks nothing from fewer than "
                f"{LEAST_CHANNELS[rule]} channels; leave out published, or use adaptive"
            )
        self._rule, self._action = rule, action
        self._ica = DeflatingICA(setup.kernels, *self.fit_size)

    def estimate(self, epoch: Floats, gated: GatedEpoch | None) -> Floats | None:
        components = self.decompose(self._ica, epoch, gated, average=self._enough_channels)
        if components is None:
            return None
        values = kurtosis(self.thinned(components.sources))
        z, ocular = z_scores(values), pick(values, self._rule)
        if gated:  # a flat component is not a blink, and a z below 1 would amplify
            ocular = ocular & (z > 0) | components.leading(gated)
            z = np.maximum(z, 1)
        shares = ocular.astype(float)
        if self._action == "divide":
            shares[ocular] -= 1 / z[ocular]
        return components.project_back(shares, epoch, gated)


def pick(values: Floats, rule: str) -> Mask:
    if rule == "z":
        return np.abs(z_scores(values)) > Z_LIMIT
    return values > upper_limit(values)


def z_scores(values: Floats) -> Floats:
    """Eq. 7."""
    return np.asarray((values - values.mean()) / (_deviation(values) or 1))


def upper_limit(values: Floats) -> float:
    """Of the mean's 95 % confidence interval (eq. 8), with the paper's two values of t."""
    t = 2.201 if len(values) <= 30 else 1.96
    return float(values.mean()) + t * _deviation(values) / math.sqrt(len(values))


def _deviation(values: Floats) -> float:
    """Eq. 6."""
    return float(values.std(ddof=1)) if len(values) > 1 else 0
