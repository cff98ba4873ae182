cimport cython

from edgeclean.core.tables cimport Table


@cython.final
cdef class Fifo:
    cdef object buffer, dtype
    cdef Table table  # of the buffer
    cdef Py_ssize_t front, back
    cdef bint flat

    cpdef pop(self, Py_ssize_t count)
    cdef Table columns(self) noexcept
    cdef Table extend(self, Py_ssize_t count) except *
    cdef allocate(self, Table *view, Py_ssize_t count)
