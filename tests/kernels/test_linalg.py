import numpy as np
import pytest
from scipy import linalg
from tolerances import LINEAR_ALGEBRA, assert_close


@pytest.mark.parametrize("size", [1, 2, 3, 8, 33])
def test_eigh_and_solve_match_scipy(backend, size):
    random = np.random.default_rng(size)
    matrix = np.atleast_2d(np.cov(random.normal(0, 30, (size, 4 * size + 2))))
    values, vectors = backend.eigh(matrix)
    assert_close(values, linalg.eigvalsh(matrix)[::-1], LINEAR_ALGEBRA)
    assert_close(vectors.T * values @ vectors, matrix, LINEAR_ALGEBRA)
    rows = random.normal(size=(3, size))
    assert_close(backend.solve(matrix, rows), linalg.solve(matrix, rows.T).T, LINEAR_ALGEBRA)


@pytest.mark.parametrize("corner", [0, -1, np.nan])
def test_solve_declines_what_is_not_positive_definite(backend, corner):
    assert backend.solve([[1, 0], [0, corner]], [[1, 1]]) is None
