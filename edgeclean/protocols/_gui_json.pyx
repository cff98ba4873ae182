# cython: auto_pickle=False, binding=False, cdivision=True
"""Prints a block as the OpenBCI GUI's JSON. _gui_json.pyi documents it."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport isfinite
from libc.stdint cimport uint8_t

from edgeclean.core.decimals cimport LONGEST_WHOLE, put_decimal, put_text, put_whole
from edgeclean.core.tables cimport Table, cell, number, read

cdef enum:
    MICROVOLT_DECIMALS = 3
    SECOND_DECIMALS = 6
    USUAL_VALUE_BYTES = 11  # as in "-12345.678,": a guess that spares printing a long block twice
    LONGEST_NUMBER = LONGEST_WHOLE + 9  # with decimals and brackets


cdef char *put_number(char *out, double value, int decimals) except NULL:
    return put_decimal(out, value, decimals, c".") if isfinite(value) else put_text(out, "null")


cdef Py_ssize_t put_message(
    char *text, bytes first_sample, const Table *samples, double time_s, const Table *flags
) except -1:
    """Returns its length."""
    cdef Py_ssize_t r, c
    cdef char *out = put_text(text, '{"type":"timeSeriesRaw","data":[')
    for r in range(samples.rows):
        for c in range(samples.columns):
            out = put_text(out, "," if c else "],[" if r else "[")
            out = put_number(out, number(samples, r, c)[0], MICROVOLT_DECIMALS)
    out = put_text(put_text(out, ']],"sample":'), first_sample)
    out = put_number(put_text(out, ',"time":'), time_s, SECOND_DECIMALS)
    for c in range(flags.columns):
        out = put_text(out, "," if c else ',"flags":[')
        out = put_whole(out, <uint8_t>cell(flags, 0, c)[0])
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
        first_sample = b"%d" % block.first_sample
        size = put_message(text, first_sample, &samples, number(&times_s, 0, 0)[0], &flags)
        return None if can_split and size > most_bytes else text[:size]
    finally:
        PyMem_Free(text)
