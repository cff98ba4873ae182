cdef extern from "edgeclean.h" nogil:
    void ec_eigh(float *, int, float *, float *)
    bint ec_solve(float *, int, float *, int)


def eigh(matrix):
    """A symmetric matrix's eigenvalues, largest first, and its eigenvectors as rows."""
    scratch = np.array(arguments.check_square(matrix), np.float32, order="C")
    values, vectors = new_floats(len(scratch)), np.empty_like(scratch)
    ec_eigh(floats(scratch), len(scratch), floats(values), floats(vectors))
    return values, vectors


def solve(matrix, rows):
    """For each row b, the x of matrix @ x = b; None unless the matrix is positive definite."""
    scratch = np.array(arguments.check_square(matrix), np.float32, order="C")
    rows = np.array(check_shape("rows", rows, None, len(scratch)), np.float32, order="C")
    return rows if ec_solve(floats(scratch), len(scratch), floats(rows), len(rows)) else None
