# cython: auto_pickle=False, binding=False
"""A queue of samples. fifo.pyi documents it."""

cimport cython

from edgeclean.core.tables cimport Table, copy, look, part, read

import numpy as np

cdef object uninitialised = np.empty

cdef enum:
    SPARE_COLUMNS = 128  # few enough that a queue of short blocks stays within a few pages


@cython.final
cdef class Fifo:
    def __cinit__(self, rows, dtype=np.float64):
        self.dtype, self.flat = np.dtype(dtype), rows is None
        if self.dtype not in (np.float64, np.float32, np.uint8, bool):
            raise ValueError(f"a Fifo cannot hold {self.dtype}")
        self.table.rows, self.table.code = 1 if self.flat else rows, ord(self.dtype.char)
        self.buffer = self.allocate(&self.table, 0)

    def __len__(self):
        return self.back - self.front

    @property
    def held(self):
        return self.buffer[..., self.front : self.back]

    def push(self, columns):
        cdef Table given
        columns = read(&given, columns, self.table.code, self.table.rows, -1)
        copy(self.extend(given.columns), given)

    cpdef pop(self, Py_ssize_t count):
        cdef Table taken, held = self.columns()
        if not 0 <= count <= held.columns:
            raise ValueError(f"cannot take {count} of {held.columns} columns")
        array = self.allocate(&taken, count)
        copy(taken, held)
        self.front += count
        return array

    def keep_last(self, Py_ssize_t count):
        self.front = max(self.front, self.back - max(0, count))

    cdef Table columns(self) noexcept:
        cdef Table held = part(self.table, 0, self.front)
        held.columns = self.back - self.front
        return held

    cdef Table extend(self, Py_ssize_t count) except *:
        """Room for this many more columns, which count as held."""
        cdef Table wider, held = self.columns()
        if self.back + count > self.table.columns:
            buffer = self.allocate(&wider, 2 * held.columns + count + SPARE_COLUMNS)
            copy(wider, held)
            self.buffer, self.table, self.front, self.back = buffer, wider, 0, held.columns
        self.back += count
        return part(self.table, 0, self.back - count)

    cdef allocate(self, Table *view, Py_ssize_t count):
        cdef object shape = (self.table.rows, count)
        array = uninitialised(shape[1] if self.flat else shape, self.dtype)
        look(view, array, self.table.code)
        return array
