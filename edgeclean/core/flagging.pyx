# cython: auto_pickle=False, binding=False
"""Sets each sample's flags after cleaning. flagging.pyi documents it."""

from libc.math cimport isfinite

from edgeclean.core.tables cimport Table, cell, number, read

from edgeclean.core.stream import Flag

cdef char CORRECTED = Flag.CORRECTED, UNCLEANED = Flag.UNCLEANED


def flags_after(raw, cleaned, uncleaned):
    cdef Table before, after, unjudged, flags
    cdef Py_ssize_t r, c
    array = read(&flags, raw.flags.copy(), c"B", 1, -1)
    _alive = (
        read(&before, raw.samples, c"d", -1, flags.columns),
        read(&after, cleaned, c"d", before.rows, flags.columns),
        read(&unjudged, uncleaned, c"?", 1, flags.columns),
    )
    for c in range(flags.columns):
        flag = cell(&flags, 0, c)
        flag[0] |= UNCLEANED if cell(&unjudged, 0, c)[0] else 0
        for r in range(before.rows):
            value = number(&before, r, c)[0]
            if isfinite(value) and value != number(&after, r, c)[0]:
                flag[0] |= CORRECTED
    return array
