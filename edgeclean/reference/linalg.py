"""Small symmetric matrices."""

import numpy as np
from numpy.typing import ArrayLike

from edgeclean.arguments import check_square
from edgeclean.arrays import Floats, check_shape


def eigh(matrix: ArrayLike) -> tuple[Floats, Floats]:
    """A symmetric matrix's eigenvalues, largest first, and its eigenvectors as rows."""
    values, columns = np.linalg.eigh(check_square(matrix).astype(np.float64))
    vectors = columns.T[::-1]
    leaning = vectors @ (1 / np.arange(1, len(values) + 1))  # the C kernel's choice of sign
    return values[::-1], np.where(leaning[:, None] < 0, -vectors, vectors)


def solve(matrix: ArrayLike, rows: ArrayLike) -> Floats | None:
    """For each row b, the x of matrix @ x = b; None unless the matrix is positive definite."""
    square = check_square(matrix).astype(np.float64)
    right = check_shape("rows", rows, None, len(square))
    try:
        factor = np.linalg.cholesky(square)
    except np.linalg.LinAlgError:
        return None
    return np.linalg.solve(square, right.T).T if np.isfinite(factor).all() else None
