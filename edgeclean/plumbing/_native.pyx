# cython: auto_pickle=False, binding=False, cdivision=True
"""Queues, unpacks and prints samples."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, floor, isfinite, signbit
from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from edgeclean import arrays, stream

cdef object Block = stream.Block, ndarray = np.ndarray, uninitialised = np.empty
cdef object FLOAT64 = np.dtype(np.float64), UINT8 = np.dtype(np.uint8)
cdef uint8_t CORRECTED = stream.Flag.CORRECTED, UNCLEANED = stream.Flag.UNCLEANED

include "tables.pxi"
include "queues.pxi"
include "packets.pxi"
include "cyton.pxi"
include "json.pxi"
