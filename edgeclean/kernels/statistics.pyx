# cython: auto_pickle=False, embedsignature=True
"""Streaming kurtosis and mutual information, over csrc/statistics/."""

from edgeclean.kernels.common cimport Kernel, StreamKernel, as_float32, floats, new_floats

from edgeclean.core.arrays import MAX_CHANNELS, MAX_SAMPLES, check_count, check_shape, check_size

cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_kurtosis
    ctypedef struct ec_kurtosis_config:
        int channels, window
    size_t ec_kurtosis_size(const ec_kurtosis_config *)
    ec_kurtosis *ec_kurtosis_init(void *, const ec_kurtosis_config *)
    void ec_kurtosis_update(ec_kurtosis *, const float *, int, float *)

    ctypedef struct ec_information
    ctypedef struct ec_information_config:
        int references, samples
    size_t ec_information_size(const ec_information_config *)
    ec_information *ec_information_init(void *, const ec_information_config *)
    void ec_information_measure(ec_information *, const float *, const float *, int, float *)


cdef class Kurtosis(StreamKernel):
    """Excess kurtosis of the last `window` samples, or of all while there are fewer.

    It is 0 for a flat window, and NaN while the window holds a non-finite sample.
    """

    cdef ec_kurtosis *kernel
    cdef readonly int window

    def __cinit__(self, channels, window):
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        self.window = check_count("window", window, MAX_SAMPLES)
        cdef ec_kurtosis_config config = ec_kurtosis_config(channels, window)
        self.kernel = ec_kurtosis_init(self.reserve(ec_kurtosis_size(&config)), &config)

    def update(self, block):
        """Takes (channels, n) more samples; returns each channel's excess kurtosis."""
        x = self.narrow(block)
        excess = new_floats(self.channels)
        cdef int samples = x.shape[1]
        cdef float *x_at = floats(x)
        cdef float *excess_at = floats(excess)
        with nogil:
            ec_kurtosis_update(self.kernel, x_at, samples, excess_at)
        return excess


cdef class MutualInformation(Kernel):
    """Mutual information by adaptive partitioning."""

    cdef ec_information *kernel
    cdef readonly int references, samples

    def __cinit__(self, references, samples):
        self.references, self.samples = check_size(references, samples)
        cdef ec_information_config config = ec_information_config(references, samples)
        self.kernel = ec_information_init(self.reserve(ec_information_size(&config)), &config)

    def measure(self, references, x):
        """Nats between each reference and each row of x."""
        references = as_float32(
            check_shape("references", references, self.references, self.samples)
        )
        x = as_float32(check_shape("x", x, None, self.samples))
        nats = new_floats((self.references, len(x)))
        cdef int rows = len(x)
        cdef float *references_at = floats(references)
        cdef float *x_at = floats(x)
        cdef float *nats_at = floats(nats)
        with nogil:
            ec_information_measure(self.kernel, references_at, x_at, rows, nats_at)
        return nats
