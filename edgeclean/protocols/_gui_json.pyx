# cython: auto_pickle=False, binding=False, cdivision=True
"""Prints a block as the OpenBCI GUI's JSON. _gui_json.pyi documents it."""

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs, floor, isfinite, signbit
from libc.stdint cimport uint8_t, uint64_t

from edgeclean.core.tables cimport Table, cell, number, read

cdef enum:
    MICROVOLT_DECIMALS = 3
    SECOND_DECIMALS = 6
    USUAL_VALUE_BYTES = 11  # as in "-12345.678,": a guess that spares printing a long block twice
    LONGEST_NUMBER = 320  # float64's largest, in full, with a sign, decimals and brackets


cdef char *put_text(char *out, const char *text) noexcept:
    while text[0]:
        out[0] = text[0]
        out, text = out + 1, text + 1
    return out


cdef char *put_digits(char *out, uint64_t value, int least_digits) noexcept:
    if value >= 10 or least_digits > 1:
        out = put_digits(out, value // 10, least_digits - 1)
    out[0] = c"0" + value % 10
    return out + 1


cdef char *put_number(char *out, double value, int decimals) except NULL:
    """As Python's "%.*f" does, which is slow for being exact even at a tie."""
    if not isfinite(value):
        return put_text(out, "null")
    cdef uint64_t unit = 1
    for _ in range(decimals):
        unit *= 10
    cdef double whole = floor(fabs(value)), fraction = (fabs(value) - whole) * unit
    cdef char *exact
    if whole > 1e12 or fabs(fraction - floor(fraction) - 0.5) < 1e-9:
        exact = PyOS_double_to_string(value, c"f", decimals, 0, NULL)
        out = put_text(out, exact)
        PyMem_Free(exact)
        return out
    cdef uint64_t units = <uint64_t>whole * unit + <uint64_t>(fraction + 0.5)
    out = put_digits(put_text(out, "-") if signbit(value) else out, units // unit, 1)
    return put_digits(put_text(out, "."), units % unit, decimals)


cdef Py_ssize_t put_message(
    char *text, uint64_t first_sample, const Table *samples, double time_s, const Table *flags
) except -1:
    """Returns its length."""
    cdef Py_ssize_t r, c
    cdef char *out = put_text(text, '{"type":"timeSeriesRaw","data":[')
    for r in range(samples.rows):
        for c in range(samples.columns):
            out = put_text(out, "," if c else "],[" if r else "[")
            out = put_number(out, number(samples, r, c)[0], MICROVOLT_DECIMALS)
    out = put_digits(put_text(out, ']],"sample":'), first_sample, 1)
    out = put_number(put_text(out, ',"time":'), time_s, SECOND_DECIMALS)
    for c in range(flags.columns):
        out = put_text(out, "," if c else ',"flags":[')
        out = put_digits(out, <uint8_t>cell(flags, 0, c)[0], 1)
    return put_text(out, "]}\r\n") - text


def gui_message(block, Py_ssize_t most_bytes):
    cdef Table samples, times_s, flags
    _alive = (
        read(&flags, block.flags, c"B", 1, -1),
        read(&samples, block.samples, c"d", -1, flags.columns),
        read(&times_s, block.times_s, c"d", 1, flags.columns),
    )
    cdef bint can_split = samples.columns > 1
    if not samples.rows or not samples.columns:
        return None
    if can_split and samples.rows * samples.columns * USUAL_VALUE_BYTES >= most_bytes:
        return None
    cdef char *text = <char *>PyMem_Malloc((samples.rows + 3) * samples.columns * LONGEST_NUMBER)
    if not text:
        raise MemoryError("no room to print this block")
    try:
        size = put_message(text, block.first_sample, &samples, number(&times_s, 0, 0)[0], &flags)
        return None if can_split and size > most_bytes else text[:size]
    finally:
        PyMem_Free(text)
