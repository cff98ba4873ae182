# cython: auto_pickle=False, embedsignature=True
"""The default method's arithmetic, over csrc/adaptive/."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc

from edgeclean.kernels.common cimport (
    Kernel, address, as_float32, chosen_path, floats, new_floats, plain,
)
from edgeclean.kernels.filter cimport ec_sos_config

import numpy as np

from edgeclean.core.arrays import MAX_CHANNELS, MAX_SAMPLES, check_count, check_shape
from edgeclean.kernels import checks

cdef object uninitialised = np.empty, FLOAT64 = np.dtype(np.float64)

cdef extern from "adaptive/adaptive.h" nogil:
    ctypedef bint cbool "bool"
    enum: EC_SOURCES, EC_FEATURES, EC_FRAME_RATE_HZ, EC_HOP_FRAMES
    ctypedef struct ec_adaptive
    ctypedef struct ec_tuning:
        float deflection_decay, long_hops, short_hops, warm_up_hops
        float outlier_ratio, restart_share, gross_ratio, flat_ratio, noisy_ratio
        float loading, sparse_loading, map_error, fault_share, null_depth
        float least_support, most_support, mask_floor, saturation_ratio
        float longest_hold, leak, ceiling, zone_threshold, zone_hops
    ctypedef struct ec_adaptive_config:
        ec_sos_config filter
        double rate_hz
        int head, head_frames, learning_frames
        const float *guesses
        const cbool *untouched
        const float *weights
        ec_tuning tuning
    ctypedef struct ec_hop:
        float sizes[2]
        float present[2]
        float scales[2]
        cbool blink, closing, untrusted
    size_t ec_adaptive_weights()
    size_t ec_adaptive_size(const ec_adaptive_config *)
    ec_adaptive *ec_adaptive_init(void *, const ec_adaptive_config *)
    int ec_adaptive_lag(const ec_adaptive *)
    int ec_adaptive_process(ec_adaptive *, const double *, int, double *, ec_hop *, float *)


cdef class AdaptiveFilter(Kernel):
    """The default method's arithmetic."""

    cdef ec_adaptive *kernel
    cdef double hops_per_sample
    cdef readonly int channels, lag

    def __cinit__(self, rate_hz, sections, head_frames, head, guesses, untouched, weights, tuning):
        guesses = as_float32(check_shape("guesses", guesses, EC_SOURCES, None))
        self.channels = check_count("channels", guesses.shape[1], MAX_CHANNELS)
        untouched = plain(check_shape("untouched", np.int8(untouched), self.channels), bool)
        weights = as_float32(check_shape("weights", weights, ec_adaptive_weights()))
        sections = checks.check_sections(sections)
        cdef ec_adaptive_config config = ec_adaptive_config(
            ec_sos_config(self.channels, len(sections), <double *>address(sections), chosen_path()),
            rate_hz, head, head_frames[head], head_frames[-1],
            floats(guesses), <cbool *>address(untouched), floats(weights), tuning._asdict(),
        )
        self.kernel = ec_adaptive_init(self.reserve(ec_adaptive_size(&config)), &config)
        self.lag = ec_adaptive_lag(self.kernel)
        self.hops_per_sample = EC_FRAME_RATE_HZ / config.rate_hz / EC_HOP_FRAMES

    def process(self, block):
        x = self.checked(block)
        return self.run(<double *>address(x), x.shape[1], NULL)

    def coast(self, samples):
        return self.run(NULL, check_count("samples", samples, MAX_SAMPLES, 0), NULL)

    def trace(self, block):
        """As `process`, but gives each hop's features, scales and maps, to train on."""
        x = self.checked(block)
        width = EC_FEATURES + EC_SOURCES * (1 + self.channels)
        rows = new_floats((self.most_hops(x.shape[1]), width))
        _, hops = self.run(<double *>address(x), x.shape[1], floats(rows))
        return rows[: len(hops)]

    cdef checked(self, block):
        x = plain(block, FLOAT64)
        if x.ndim != 2 or len(x) != self.channels:
            raise ValueError(f"block must be of shape ({self.channels}, n), not {x.shape}")
        return x

    cdef size_t most_hops(self, int samples) noexcept:
        return <size_t>(samples * self.hops_per_sample) + 2

    cdef run(self, const double *x, int samples, float *trace):
        estimate = uninitialised((self.channels, samples))
        cdef double *estimate_at = <double *>address(estimate)
        cdef ec_hop *hops = <ec_hop *>PyMem_Malloc(self.most_hops(samples) * sizeof(ec_hop))
        cdef ec_hop hop
        cdef int made
        if not hops:
            raise MemoryError("no room for this block; pass shorter ones")
        try:
            with nogil:
                made = ec_adaptive_process(self.kernel, x, samples, estimate_at, hops, trace)
            return estimate, [
                (
                    hop.sizes[0], hop.sizes[1], hop.blink, hop.closing, hop.untrusted,
                    (hop.present[0], hop.present[1], hop.scales[0], hop.scales[1]),
                )
                for hop in hops[:made]
            ]
        finally:
            PyMem_Free(hops)
