from edgeclean.kernels.common cimport ec_path

cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_sos_config:
        int channels, sections
        const double *coefficients
        ec_path path
