# cython: auto_pickle=False, embedsignature=True
"""What every kernel needs: its memory, its vector path, and arrays as C wants them."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport isfinite
from libc.stdlib cimport getenv

from edgeclean.core.tables cimport Table, look

import numpy as np

from edgeclean.core.arrays import check_shape

# Looked up once: on a small block, finding these costs as much as the C.
cdef object ndarray = np.ndarray, uninitialised = np.empty, contiguous = np.ascontiguousarray
cdef object FLOAT32 = np.dtype(np.float32), FLOAT64 = np.dtype(np.float64)

cdef extern from "edgeclean.h" nogil:
    const char *ec_path_name(ec_path)

cdef extern from *:
    """
    #ifdef __clang__
    #define COMPILER "clang " __clang_version__
    #elif defined(_MSC_VER)
    #define COMPILER "msvc"
    #else
    #define COMPILER "gcc " __VERSION__
    #endif
    """
    const char *COMPILER


def compiler():
    return COMPILER.decode().partition("(")[0].strip()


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


cdef new_floats(shape):
    return uninitialised(shape, FLOAT32)


cdef plain(array, dtype):
    """Contiguous and aligned, as numpy.require would make it at ten times the cost."""
    array = contiguous(array, dtype)
    return array if array.flags.aligned else array.copy()


cdef as_float32(array):
    return plain(array, FLOAT32)


cdef checked_floats(name, values, Py_ssize_t rows, Py_ssize_t columns):
    """Most arrays are already as C wants them, which is much quicker to see than to ensure."""
    cdef Table table
    if type(values) is ndarray and values.dtype is FLOAT32 and look(&table, values, c"f") == 2:
        if table.rows == rows and table.columns == columns and values.flags.c_contiguous:
            return values
    return as_float32(check_shape(name, values, rows, columns))


cdef first_samples(rows):
    """An offset for each row: its first sample, or 0 if that is not finite."""
    offsets = np.array(rows[:, 0], np.float64)
    cdef double *offset = <double *>address(offsets)
    cdef Py_ssize_t r
    for r in range(len(offsets)):
        if not isfinite(offset[r]):
            offset[r] = 0
    return offsets


cdef less_offsets(rows, offsets):
    """Subtracts before the cast, since float32 has few digits to spare at tens of millivolts."""
    cdef bint wide = rows.itemsize != sizeof(float)
    rows, shape = plain(rows, FLOAT64 if wide else FLOAT32), rows.shape
    shifted = new_floats(shape)
    cdef Py_ssize_t r, i, n = shape[1]
    cdef const double *offset = <double *>address(offsets)
    cdef const void *x = address(rows)
    cdef float *out = floats(shifted)
    for r in range(len(rows)):
        for i in range(r * n, (r + 1) * n):
            out[i] = <float>(((<double *>x)[i] if wide else (<float *>x)[i]) - offset[r])
    return shifted


cdef class Kernel:
    """Owns the one block of memory that a C kernel lives in."""

    cdef void *reserve(self, size_t size_bytes) except NULL:
        if size_bytes == 0:
            raise ValueError("the kernel does not fit this machine's memory; make it smaller")
        self.memory = PyMem_Malloc(size_bytes)
        if not self.memory:
            raise MemoryError(f"no room for a kernel of {size_bytes} bytes; make it smaller")
        return self.memory

    def __dealloc__(self):
        PyMem_Free(self.memory)


cdef class StreamKernel(Kernel):
    cdef narrow(self, block):
        """The block as float32, less the stream's first sample."""
        block = check_shape("block", block, self.channels, None)
        if self.offsets is None:
            if not block.size:
                return as_float32(block)
            self.offsets = first_samples(block)
        return less_offsets(block, self.offsets)
