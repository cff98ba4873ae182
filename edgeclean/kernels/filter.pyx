# cython: auto_pickle=False, embedsignature=True
"""Second-order sections and a moving average, over csrc/filter/."""

from edgeclean.kernels.common cimport (
    StreamKernel, address, as_float32, chosen_path, floats, new_floats,
)

from edgeclean.core.arrays import MAX_CHANNELS, MAX_SAMPLES, check_count, check_shape
from edgeclean.kernels import checks

cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_sos
    size_t ec_sos_size(const ec_sos_config *)
    ec_sos *ec_sos_init(void *, const ec_sos_config *)
    void ec_sos_reset(ec_sos *)
    void ec_sos_process(ec_sos *, const float *, int, float *)

    void ec_smooth(const float *, int, int, float *)


cdef class SosFilter(StreamKernel):
    """Second-order sections with state. Filters the stream less its first sample."""

    cdef ec_sos *kernel

    def __cinit__(self, channels, sections):
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        sections = checks.check_sections(sections)
        cdef ec_sos_config config = ec_sos_config(
            channels, len(sections), <double *>address(sections), chosen_path()
        )
        self.kernel = ec_sos_init(self.reserve(ec_sos_size(&config)), &config)

    def reset(self):
        self.offsets = None
        ec_sos_reset(self.kernel)

    def process(self, block):
        x = self.narrow(block)
        cdef int samples = x.shape[1]
        cdef float *x_at = floats(x)
        with nogil:
            ec_sos_process(self.kernel, x_at, samples, x_at)
        return x


def smooth(x, half_width):
    """A centred moving average of each row."""
    x = as_float32(check_shape("x", x, None, None))
    smoothed = new_floats(x.shape)
    cdef Py_ssize_t row, rows = len(x)
    cdef int samples = x.shape[1], half = check_count("half_width", half_width, MAX_SAMPLES, 0)
    cdef float *x_at = floats(x)
    cdef float *smoothed_at = floats(smoothed)
    with nogil:
        for row in range(rows):
            ec_smooth(x_at + row * samples, samples, half, smoothed_at + row * samples)
    return smoothed
