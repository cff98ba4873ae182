# cython: auto_pickle=False, embedsignature=True
"""Cython over csrc/: checks shapes, owns the memory, releases the GIL."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint32_t
from libc.stdlib cimport getenv

import numpy as np

from edgeclean import arguments
from edgeclean.arrays import MAX_CHANNELS, MAX_SAMPLES, check_count, check_shape, check_size

cdef extern from "edgeclean.h" nogil:
    ctypedef enum ec_path:
        EC_PATH_BEST
        EC_PATH_PORTABLE
    const char *ec_path_name(ec_path)


cdef ec_path chosen_path() noexcept:
    cdef const char *portable = getenv("EDGECLEAN_PORTABLE")
    return EC_PATH_PORTABLE if portable and portable[0] == c"1" else EC_PATH_BEST


def vector_path():
    """The inner loops that new kernels use: "neon", "avx2" or "portable".

    EDGECLEAN_PORTABLE=1 in the environment forces the last.
    """
    return ec_path_name(chosen_path()).decode()


cdef void *address(array) except? NULL:
    """The data of a C-contiguous array, which the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *data = view.buf
    PyBuffer_Release(&view)
    return data


cdef float *floats(array) except? NULL:
    return <float *>address(array)


cdef as_float32(array):
    return np.require(array, np.float32, "CA")


cdef less_offset(array, offset):
    """Subtracts before the cast, since float32 has few digits to spare at tens of millivolts."""
    return np.subtract(array, offset, out=np.empty(array.shape, np.float32), casting="same_kind")


cdef first_sample(block):
    """An offset for a stream's whole life."""
    return np.nan_to_num(block[:, :1], posinf=0, neginf=0)


cdef class Kernel:
    """Owns the one block of memory that a C kernel lives in."""

    cdef void *memory

    cdef void *reserve(self, size_t size_bytes) except NULL:
        if size_bytes == 0:
            raise ValueError("the kernel does not fit this machine's memory; make it smaller")
        self.memory = PyMem_Malloc(size_bytes)
        if not self.memory:
            raise MemoryError(f"no room for a kernel of {size_bytes} bytes; make it smaller")
        return self.memory

    def __dealloc__(self):
        PyMem_Free(self.memory)


include "ica.pxi"
include "separation.pxi"
include "measures.pxi"
include "wavelets.pxi"
include "streaming.pxi"
include "tracker.pxi"
include "linalg.pxi"
