"""The first scalp maps, from the channels' names."""

from collections.abc import Sequence

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats
from edgeclean.methods.adaptive.tuning import TUNING

LEAST_SUPPORT = TUNING.least_support


def guess_maps(names: Sequence[str]) -> Floats:
    """The (vertical, horizontal) maps, each as long as the evidence that it counts for."""
    vertical, horizontal = montage.typical_maps(names)
    if not np.nanmin(horizontal, initial=0) < 0 < np.nanmax(horizontal, initial=0):
        horizontal[:] = np.nan  # from one side, left cannot be told from up
    if len(names) == 1:  # one channel can show only one source
        return np.array([[1.0], [0.0]])
    return np.array([_guess(names, "vertical", vertical), _guess(names, "horizontal", horizontal)])


def _guess(names: Sequence[str], axis: str, typical: Floats) -> Floats:
    leads = [number for number, name in enumerate(names) if montage.eog_axis(name) == axis]
    weights = np.nan_to_num(typical)
    support = np.mean(np.isfinite(typical)) * np.minimum(1, np.linalg.norm(weights))
    if leads:
        # An EOG lead may be wired either way round, so the others' signs are unknown.
        weights, support = np.eye(len(names))[leads[0]], LEAST_SUPPORT / 2
    elif support < LEAST_SUPPORT / 4:
        return np.zeros(len(names))
    return np.asarray(support * weights / np.linalg.norm(weights))
