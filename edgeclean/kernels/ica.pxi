cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_whitener
    ctypedef struct ec_whitener_config:
        int channels, samples
        ec_path path
    size_t ec_whitener_size(const ec_whitener_config *)
    ec_whitener *ec_whitener_init(void *, const ec_whitener_config *)
    int ec_whitener_fit(ec_whitener *, const float *, float *, float *, float *)

    ctypedef struct ec_fastica
    ctypedef enum ec_fastica_mode:
        EC_SYMMETRIC
        EC_DEFLATION
    ctypedef enum ec_contrast:
        EC_LOGCOSH
        EC_CUBE
    ctypedef struct ec_fastica_config:
        int channels, samples, max_iterations
        float tolerance
        uint32_t seed
        ec_fastica_mode mode
        ec_contrast contrast
        ec_path path
    ctypedef struct ec_ica_report:
        int rank, iterations
        bint converged
    size_t ec_fastica_size(const ec_fastica_config *)
    ec_fastica *ec_fastica_init(void *, const ec_fastica_config *)
    ec_ica_report ec_fastica_fit(ec_fastica *, const float *, const float *, int, float *, float *)


cdef epoch_for_whitening(x, int channels, int samples):
    x = check_shape("x", x, channels, samples)
    # The C centres float32 itself; wider input keeps its digits only if it is shifted first.
    return as_float32(x) if x.itemsize == 4 else less_offsets(x, first_samples(x))


cdef leading(flat, int rows, int columns):
    return flat[: rows * columns].reshape(rows, columns)


cdef class Whitener(Kernel):
    """Whitening that finds the rank."""

    cdef ec_whitener *kernel
    cdef readonly int channels, samples, rank
    cdef readonly object whitening, dewhitening, white

    def __cinit__(self, channels, samples):
        self.channels, self.samples = check_size(channels, samples)
        cdef ec_whitener_config config = ec_whitener_config(channels, samples, chosen_path())
        self.kernel = ec_whitener_init(self.reserve(ec_whitener_size(&config)), &config)

    def fit(self, x):
        x = epoch_for_whitening(x, self.channels, self.samples)
        whitening, dewhitening = new_floats((2, self.channels * self.channels))
        white = new_floats(x.shape)
        cdef float *x_at = floats(x)
        cdef float *whitening_at = floats(whitening)
        cdef float *dewhitening_at = floats(dewhitening)
        cdef float *white_at = floats(white)
        with nogil:
            self.rank = ec_whitener_fit(self.kernel, x_at, whitening_at, dewhitening_at, white_at)
        self.whitening = leading(whitening, self.rank, self.channels)
        self.dewhitening = leading(dewhitening, self.channels, self.rank)
        self.white = white[: self.rank]
        return self


cdef class IcaKernel(Kernel):
    cdef readonly int channels, samples, rank, iterations
    cdef readonly bint converged
    cdef readonly object unmixing, mixing

    cdef room_for_matrices(self):
        return new_floats((2, self.channels * self.channels))

    cdef publish(self, ec_ica_report report, unmixing, mixing):
        self.rank, self.iterations = report.rank, report.iterations
        self.converged = report.converged
        self.unmixing = leading(unmixing, self.rank, self.channels)
        self.mixing = leading(mixing, self.channels, self.rank)
        return self


cdef class FastICA(IcaKernel):
    """Seeded, rank-aware FastICA: sources = unmixing @ (x - its mean)."""

    cdef ec_fastica *kernel

    def __cinit__(
        self, channels, samples, max_iter=200, tol=1e-4, seed=0, *,
        mode="symmetric", contrast="logcosh",
    ):
        self.channels, self.samples = check_size(channels, samples)
        arguments.check_fastica(max_iter, tol, seed, mode, contrast)
        cdef ec_fastica_config config = ec_fastica_config(
            channels, samples, max_iter, tol, seed,
            EC_DEFLATION if mode == "deflation" else EC_SYMMETRIC,
            EC_CUBE if contrast == "cube" else EC_LOGCOSH,
            chosen_path(),
        )
        self.kernel = ec_fastica_init(self.reserve(ec_fastica_size(&config)), &config)

    def fit(self, x, start=None):
        """Fits x. `start`, an earlier unmixing or its first rows, replaces the seeded start."""
        x = epoch_for_whitening(x, self.channels, self.samples)
        cdef float *start_at = NULL
        cdef int start_rows = 0
        if start is not None:
            start = as_float32(check_shape("start", start, None, self.channels))
            start_at, start_rows = floats(start), len(start)
        unmixing, mixing = self.room_for_matrices()
        cdef float *x_at = floats(x)
        cdef float *unmixing_at = floats(unmixing)
        cdef float *mixing_at = floats(mixing)
        cdef ec_ica_report report
        with nogil:
            report = ec_fastica_fit(self.kernel, x_at, start_at, start_rows, unmixing_at, mixing_at)
        return self.publish(report, unmixing, mixing)
