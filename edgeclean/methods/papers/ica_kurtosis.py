"""`ica-kurtosis`: removes the components whose kurtosis stands out among the others'.

Islam and Tcheslavski, International Journal Bioautomation, 2017. Numbers refer to that paper. Where
it is silent, or cannot be followed:

- An epoch lasts 1 s, as its one example does.
- FastICA runs by deflation with the cubic contrast, the defaults of the toolbox that it names.
- A component that does not converge is not removed.
- The output keeps the input's reference. Its own average reference is the paper's result.
"""

import math
from typing import Literal

import numpy as np

from edgeclean.core.arrays import Floats, Mask
from edgeclean.methods.base import Setup
from edgeclean.methods.papers.components import Components, DeflatingICA, IcaMethod
from edgeclean.methods.papers.epoch_method import Paper
from edgeclean.methods.papers.zone_detector import Detection

Z_LIMIT = 1.64
# Among n values z cannot pass (n - 1) / sqrt(n), and the average reference costs a component.
LEAST_CHANNELS = {"z": 6, "limit": 5}
ALIKE_SHARE = 1e-5  # of channels this alike, the average reference would leave only rounding error


class IcaKurtosis(IcaMethod):
    """`rule` picks the components. `action` zeroes each, or divides it by its z-score."""

    paper = Paper(epoch_s=1)

    def __init__(
        self,
        setup: Setup,
        *,
        published: bool = False,
        rule: Literal["limit", "z"] = "limit",
        action: Literal["zero", "divide"] = "zero",
    ) -> None:
        super().__init__(setup, published)
        if published and len(setup.channels) < LEAST_CHANNELS[rule]:
            raise ValueError(
                f"as published, the {rule} rule picks nothing from fewer than "
                f"{LEAST_CHANNELS[rule]} channels; leave out published, or use adaptive"
            )
        self._rule, self._action = rule, action
        # One outlier can hold the cubic contrast, and steady blinking gives it nothing to find.
        self._ica = DeflatingICA(self.kernels, *self.fit_size, "cube" if published else "logcosh")

    def as_published(self, epoch: Floats) -> Floats | None:
        referenced = self.kernels.mix(np.eye(len(epoch)) - 1 / len(epoch), epoch)
        after, before = (self.kernels.mean_square(x).max() for x in (referenced, epoch))
        if after <= ALIKE_SHARE**2 * before:
            return np.zeros_like(epoch)
        parts = self.decompose(self._ica, referenced)
        if parts is None:
            return None
        picked, z = self._judge(parts)
        shares = picked.astype(float)
        if self._action == "divide":
            shares[picked] -= 1 / z[picked]
        return self.project_back(parts, shares)

    def in_zones(self, epoch: Floats, found: Detection) -> Floats | None:
        """Without the average reference, which leaves ICA one dimension fewer to work with."""
        parts = self.decompose_fast_part(self._ica, epoch)
        if parts is None:
            return None
        picked, z = self._judge(parts)
        # A flat component is not a blink, and a z below 1 would amplify.
        shares = 1 - 1 / np.maximum(z, 1) if self._action == "divide" else 1
        return self.project_zones(parts, found, picked & (z > 0), shares)

    def _judge(self, parts: Components) -> tuple[Mask, Floats]:
        """The components that the rule picks, and every z-score."""
        values = self.kernels.excess_kurtosis(self.thinned(parts.sources)) + 3  # eq. 3
        return pick(values, self._rule), z_scores(values)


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
