"""The numbers in a saved wearer."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.wearers import CHECKSUM_BYTES, HEADER, LABEL_BYTES, sealed
from edgeclean.kernels.adaptive import HOP, WINDOW
from edgeclean.kernels.reference.adaptive.background import tuning
from edgeclean.kernels.reference.adaptive.hop import Estimator


def _parts(estimator: Estimator) -> tuple[int, list[Floats], list[Floats]]:
    """Where the numbers begin, and after the first, the plain arrays and the symmetric ones."""
    maps = estimator.maps
    plain: list[Floats] = [maps.weight, maps.learned, estimator.features.skewness, maps.current]
    start = HEADER.size + LABEL_BYTES * maps.current.shape[1]
    return start, plain, list(estimator.background.covariance)


def save(estimator: Estimator, earlier: bytes) -> bytes:
    """It takes the header and the labels from an earlier one."""
    start, plain, symmetric = _parts(estimator)
    triangles = (matrix[np.tril_indices_from(matrix)] for matrix in symmetric)
    numbers = np.concatenate([[estimator.background.hops], *plain, *triangles], axis=None)
    return sealed(earlier[:start] + numbers.astype("<f4").tobytes())


def load(estimator: Estimator, wearer: bytes) -> None:
    start, plain, symmetric = _parts(estimator)
    numbers = iter(np.frombuffer(wearer[start:-CHECKSUM_BYTES], "<f4").tolist())
    estimator.background.hops = next(numbers)
    for array in plain:
        array[:] = np.fromiter(numbers, float, array.size).reshape(array.shape)
    for matrix in symmetric:
        rows, columns = np.tril_indices_from(matrix)
        matrix[rows, columns] = matrix[columns, rows] = np.fromiter(numbers, float, len(rows))
    maps = estimator.maps
    maps.remembered, maps.remembered_support = maps.current.copy(), maps.learned.copy()
    if estimator.background.hops >= tuning.warm_up_hops:
        estimator.warm_hops, estimator.filling_hops = tuning.warm_up_hops, WINDOW // HOP
