cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_information
    ctypedef struct ec_information_config:
        int references, samples
    size_t ec_information_size(const ec_information_config *)
    ec_information *ec_information_init(void *, const ec_information_config *)
    void ec_information_measure(ec_information *, const float *, const float *, int, float *)

    float ec_sure_shrink(float *, int, float)
    void ec_smooth(const float *, int, int, float *)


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


def sure_shrink(x, deviations):
    """Each row shrunk at the threshold of least estimated risk, and those thresholds."""
    shrunk = np.array(check_shape("x", x, None, None), np.float32, order="C")
    levels = np.array(check_shape("deviations", deviations, len(shrunk)), np.float32)
    cdef Py_ssize_t row, rows = len(shrunk)
    cdef int samples = shrunk.shape[1]
    cdef float *shrunk_at = floats(shrunk)
    cdef float *levels_at = floats(levels)
    with nogil:
        for row in range(rows):
            levels_at[row] = ec_sure_shrink(shrunk_at + row * samples, samples, levels_at[row])
    return shrunk, levels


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
