# What the other modules of this folder share.

cdef extern from "edgeclean.h" nogil:
    ctypedef enum ec_path:
        EC_PATH_BEST
        EC_PATH_PORTABLE


cdef class Kernel:
    cdef void *memory
    cdef void *reserve(self, size_t size_bytes) except NULL


cdef class StreamKernel(Kernel):
    cdef object offsets
    cdef readonly int channels
    cdef narrow(self, block)


cdef ec_path chosen_path() noexcept
cdef void *address(array) except? NULL
cdef float *floats(array) except? NULL
cdef new_floats(shape)
cdef plain(array, dtype)
cdef as_float32(array)
cdef checked_floats(name, values, Py_ssize_t rows, Py_ssize_t columns)
cdef first_samples(rows)
cdef less_offsets(rows, offsets)
