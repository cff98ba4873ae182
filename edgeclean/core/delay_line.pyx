# cython: auto_pickle=False, binding=False, cdivision=True
"""The Cleaner's samples, from when they come in until they are due. delay_line.pyi documents it."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memset

from edgeclean.core.fifo cimport Fifo
from edgeclean.core.tables cimport Table, cell, copy, look, number, part, read

import numpy as np

from edgeclean.core import arrays

cdef object ndarray = np.ndarray
cdef double MAX_MICROVOLTS = arrays.MAX_MICROVOLTS

# The last-resort limit on an estimate: some multiple of its channel's recent range. It is wide,
# because an epoch method's estimate rightly begins before the blink that causes it.
cdef double LIMIT_RANGES = 3, LIMIT_FLOOR_UV = 50, RANGE_MEMORY_S = 10
cdef double REFUSAL_S = 0.5  # or an estimate that hovers at the limit would chop the signal

cdef enum:  # the columns of what is remembered of each channel
    LAST_GOOD, LOWEST, HIGHEST


cdef bint all_under(const Table *table, double limit) noexcept:
    """False if any is NaN."""
    cdef Py_ssize_t r, c
    for r in range(table.rows):
        for c in range(table.columns):
            if not fabs(number(table, r, c)[0]) < limit:
                return False
    return True


@cython.final
cdef class DelayLine:
    cdef Fifo held, marks  # from `released` on
    cdef object memory_array
    cdef Table memory
    cdef double range_rate
    cdef int64_t refusal_samples, refused_until
    # Sample numbers, each at most the one before.
    cdef readonly int64_t received
    cdef int64_t corrected, released
    cdef readonly object uncleaned

    def __cinit__(self, Py_ssize_t channels, double rate_hz):
        self.held, self.marks = Fifo(channels), Fifo(None, bool)
        self.uncleaned = self.marks.pop(0)
        self.memory_array = np.tile([0, INFINITY, -INFINITY], (channels, 1))
        look(&self.memory, self.memory_array, c"d")
        self.range_rate = 1 / (RANGE_MEMORY_S * rate_hz)
        self.refusal_samples = <int64_t>(REFUSAL_S * rate_hz)

    def push(self, block):
        cdef Table given
        cdef Py_ssize_t channels = self.memory.rows
        cdef bint is_plain = type(block) is ndarray and block.dtype.kind == "f"
        if not (is_plain and look(&given, block, c"d") == 2 and given.rows == channels):
            block = arrays.check_shape("block", block, channels, None).astype(np.float64)
            look(&given, block, c"d")
        if not given.columns:
            return None
        copy(self.held.extend(given.columns), given)
        cdef char *marks = self.marks.extend(given.columns).data
        memset(marks, False, given.columns)
        self.received += given.columns
        if not all_under(&given, MAX_MICROVOLTS):
            return self.patched(block.copy(), marks)
        copy(part(self.memory, 0, LAST_GOOD), part(given, 0, given.columns - 1))
        return block

    cdef patched(self, block, char *marks):
        cdef Table good
        cdef Py_ssize_t r, c
        look(&good, block, c"d")
        for r in range(good.rows):
            last_good = number(&self.memory, r, LAST_GOOD)
            for c in range(good.columns):
                if fabs(number(&good, r, c)[0]) < MAX_MICROVOLTS:
                    last_good[0] = number(&good, r, c)[0]
                else:
                    number(&good, r, c)[0], marks[c] = last_good[0], True
        return block

    def subtract(self, estimate):
        cdef Table given, due = part(self.held.columns(), 0, self.corrected - self.released)
        cdef Py_ssize_t r, c
        estimate = read(&given, estimate, c"d", due.rows, -1)
        if given.columns > due.columns:
            raise ValueError("its estimate is longer than its input")
        if not all_under(&given, INFINITY):
            raise ArithmeticError("its estimate is not finite")
        for c in range(given.columns):
            if not self.within_limit(&given, &due, c):
                self.refused_until = self.corrected + self.refusal_samples
            if self.corrected < self.refused_until:
                self.mark(self.corrected, self.corrected + 1)
            else:
                for r in range(given.rows):
                    if number(&given, r, c)[0]:  # or even a zero's sign could change
                        number(&due, r, c)[0] -= number(&given, r, c)[0]
            self.corrected += 1

    cdef bint within_limit(self, Table *estimate, Table *due, Py_ssize_t c) noexcept:
        """Each channel's lowest and highest close in on its samples, so an old spike fades."""
        cdef bint within = True
        cdef Py_ssize_t r
        for r in range(due.rows):
            value = number(due, r, c)[0]
            if not fabs(value) < MAX_MICROVOLTS:
                continue
            low, high = number(&self.memory, r, LOWEST), number(&self.memory, r, HIGHEST)
            low[0] = value if value < low[0] else low[0] + self.range_rate * (value - low[0])
            high[0] = value if value > high[0] else high[0] + self.range_rate * (value - high[0])
            if fabs(number(estimate, r, c)[0]) > LIMIT_RANGES * (high[0] - low[0]) + LIMIT_FLOOR_UV:
                within = False
        return within

    cpdef mark(self, int64_t start, int64_t stop):
        start, stop = max(start, self.released), min(stop, self.received)
        cdef Table marks = self.marks.columns()
        if start < stop:
            memset(cell(&marks, 0, start - self.released), True, stop - start)

    def skip(self):
        self.mark(self.corrected, self.received)
        self.corrected = self.received

    def release(self, Py_ssize_t keep):
        cdef Py_ssize_t count = max(0, self.received - self.released - max(0, keep))
        self.released += count
        self.corrected = max(self.corrected, self.released)
        self.uncleaned = self.marks.pop(count)
        return self.held.pop(count)
