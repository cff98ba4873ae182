cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_kurtosis
    ctypedef struct ec_kurtosis_config:
        int channels, window
    size_t ec_kurtosis_size(const ec_kurtosis_config *)
    ec_kurtosis *ec_kurtosis_init(void *, const ec_kurtosis_config *)
    void ec_kurtosis_update(ec_kurtosis *, const float *, int, float *)

    ctypedef struct ec_sos
    ctypedef struct ec_sos_config:
        int channels, sections
        const double *coefficients
        ec_path path
    size_t ec_sos_size(const ec_sos_config *)
    ec_sos *ec_sos_init(void *, const ec_sos_config *)
    void ec_sos_reset(ec_sos *)
    void ec_sos_process(ec_sos *, const float *, int, float *)


cdef class StreamKernel(Kernel):
    cdef object offsets
    cdef readonly int channels

    cdef narrow(self, block):
        """The block as float32, less the stream's first sample."""
        block = check_shape("block", block, self.channels, None)
        if self.offsets is None:
            if not block.size:
                return as_float32(block)
            self.offsets = first_samples(block)
        return less_offsets(block, self.offsets)


cdef class Kurtosis(StreamKernel):
    """Excess kurtosis over a sliding window."""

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


cdef class SosFilter(StreamKernel):
    """Second-order sections with state. Filters the stream less its first sample."""

    cdef ec_sos *kernel

    def __cinit__(self, channels, sections):
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        sections = arguments.check_sections(sections)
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
