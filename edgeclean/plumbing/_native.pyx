# cython: auto_pickle=False, binding=False, cdivision=True
"""Queues, unpacks and prints samples."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport INFINITY, fabs, floor, isfinite, signbit
from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove, memset

import numpy as np

from edgeclean import arrays

cdef object ndarray = np.ndarray, uninitialised = np.empty, view_as_array = np.asarray
cdef object FLOAT64 = np.dtype(np.float64)

include "tables.pxi"
include "block.pxi"
include "queues.pxi"
include "delay.pxi"
include "stage.pxi"
include "schedule.pxi"
include "ledger.pxi"
include "packets.pxi"
include "cyton.pxi"
include "json.pxi"
