# cython: auto_pickle=False, embedsignature=True
"""Arithmetic on the rows of an epoch, over csrc/rows/. The twins document each function."""

cimport cython

from edgeclean.kernels.common cimport (
    address, as_float32, chosen_path, ec_path, floats, new_floats, plain,
)

from edgeclean.core.arrays import check_shape
from edgeclean.kernels.checks import check_rows, check_width

cdef extern from "rows/rows.h" nogil:
    void ec_mix(const float *, int, const float *, int, int, ec_path, float *)
    void ec_covariance(const float *, int, const float *, int, int, ec_path, float *)
    float ec_deviation(const float *, int)
    float ec_mean_square(const float *, int)
    float ec_excess_kurtosis(const float *, int)
    float ec_otsu(const float *, int)
    void ec_detrend(const float *, int, float *)
    void ec_slope(const float *, int, int, float *, float *)
    void ec_triangle_sum(const float *, int, int, float *, float *)
    void ec_less_baseline(const float *, const float *, const float *, int, int, float *, float *)
    void ec_hard_threshold(const float *, int, float, float *)
    void ec_confine(const float *, const void *, int, int, float *)
    void ec_limit(const float *, const float *, int, float, float *)

ctypedef float (*Measure)(const float *, int) noexcept nogil


@cython.final
cdef class Matrix:
    """A float32 array, and where each of its rows starts."""

    cdef object array
    cdef float *data
    cdef int count, samples

    cdef float *at(self, Py_ssize_t row) noexcept nogil:
        return self.data + row * self.samples


cdef Matrix matrix_over(array):
    cdef Matrix rows = Matrix.__new__(Matrix)
    rows.array, rows.data = array, floats(array)
    rows.count, rows.samples = array.shape
    return rows


cdef Matrix given(x, count=None, samples=None):
    return matrix_over(as_float32(check_rows(x, count, samples)))


cdef Matrix blank(int count, int samples):
    return matrix_over(new_floats((count, samples)))


cdef Matrix one_for_each(name, values, int count):
    return matrix_over(as_float32(check_shape(name, values, count))[None])


def mix(weights, x):
    cdef Matrix rows = given(x)
    cdef Matrix matrix = matrix_over(as_float32(check_shape("weights", weights, None, rows.count)))
    cdef Matrix y = blank(matrix.count, rows.samples)
    cdef ec_path path = chosen_path()
    with nogil:
        ec_mix(matrix.data, y.count, rows.data, rows.count, y.samples, path, y.data)
    return y.array


def covariance(a, b):
    cdef Matrix first = given(a), second = given(b, None, first.samples)
    cdef Matrix y = blank(first.count, second.count)
    cdef ec_path path = chosen_path()
    with nogil:
        ec_covariance(
            first.data, first.count, second.data, second.count, first.samples, path, y.data
        )
    return y.array


cdef measured(x, Measure measure):
    cdef Matrix rows = given(x), y = blank(1, rows.count)
    cdef int r
    with nogil:
        for r in range(rows.count):
            y.data[r] = measure(rows.at(r), rows.samples)
    return y.array[0]


def deviation(x):
    return measured(x, ec_deviation)


def mean_square(x):
    return measured(x, ec_mean_square)


def excess_kurtosis(x):
    return measured(x, ec_excess_kurtosis)


def otsu(x):
    return measured(x, ec_otsu)


def detrend(x):
    cdef Matrix rows = given(x), y = blank(rows.count, rows.samples)
    cdef int r
    with nogil:
        for r in range(y.count):
            ec_detrend(rows.at(r), y.samples, y.at(r))
    return y.array


def slope(x, half_width):
    cdef Matrix rows = given(x), y = blank(rows.count, rows.samples), scratch = blank(1, y.samples)
    cdef int r, half = check_width(half_width)
    with nogil:
        for r in range(y.count):
            ec_slope(rows.at(r), y.samples, half, scratch.data, y.at(r))
    return y.array


def less_baseline(x, weights, half_width):
    cdef Matrix rows = given(x), y = blank(rows.count, rows.samples)
    cdef Matrix room = blank(2, y.samples)
    cdef float *scratch = room.at(0)
    cdef float *totals = room.at(1)
    cdef Matrix shares = one_for_each("weights", weights, y.samples)
    cdef int r, half = check_width(half_width)
    with nogil:
        ec_triangle_sum(shares.data, y.samples, half, scratch, totals)
        for r in range(y.count):
            ec_less_baseline(rows.at(r), shares.data, totals, y.samples, half, scratch, y.at(r))
    return y.array


def hard_threshold(x, thresholds):
    cdef Matrix rows = given(x), y = blank(rows.count, rows.samples)
    cdef Matrix levels = one_for_each("thresholds", thresholds, y.count)
    cdef int r
    with nogil:
        for r in range(y.count):
            ec_hard_threshold(rows.at(r), y.samples, levels.data[r], y.at(r))
    return y.array


def confine(x, inside, fade):
    cdef Matrix rows = given(x), y = blank(rows.count, rows.samples)
    inside = plain(inside, bool)
    if inside.shape != y.array.shape:
        raise ValueError(f"inside must have the shape of x, not {inside.shape}")
    cdef char *marks = <char *>address(inside)
    cdef Py_ssize_t r
    cdef int width = check_width(fade)
    with nogil:
        for r in range(y.count):
            ec_confine(rows.at(r), <void *>(marks + r * y.samples), y.samples, width, y.at(r))
    return y.array


def limit(estimate, x, floors):
    cdef Matrix rows = given(x), guess = given(estimate, rows.count, rows.samples)
    cdef Matrix y = blank(rows.count, rows.samples)
    cdef Matrix least = one_for_each("floors", floors, y.count)
    cdef int r
    with nogil:
        for r in range(y.count):
            ec_limit(guess.at(r), rows.at(r), y.samples, least.data[r], y.at(r))
    return y.array
