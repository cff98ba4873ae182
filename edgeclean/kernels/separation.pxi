cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_infomax
    ctypedef struct ec_infomax_config:
        int channels, samples, max_iterations
        float tolerance
        ec_path path
    size_t ec_infomax_size(const ec_infomax_config *)
    ec_infomax *ec_infomax_init(void *, const ec_infomax_config *)
    ec_ica_report ec_infomax_fit(ec_infomax *, const float *, float *, float *)

    ctypedef struct ec_constrained
    ctypedef struct ec_constrained_config:
        int channels, samples, max_iterations
        float tolerance, angle_rad
        ec_path path
    size_t ec_constrained_size(const ec_constrained_config *)
    ec_constrained *ec_constrained_init(void *, const ec_constrained_config *)
    ec_ica_report ec_constrained_fit(
        ec_constrained *, const float *, const float *, int, float *, float *
    )

    ctypedef struct ec_extractor
    ctypedef struct ec_extractor_config:
        int channels, samples, sources, max_iterations
        float tolerance
        ec_path path
    size_t ec_extractor_size(const ec_extractor_config *)
    ec_extractor *ec_extractor_init(void *, const ec_extractor_config *)
    ec_ica_report ec_extractor_fit(ec_extractor *, const float *, float *, float *)


cdef class Infomax(IcaKernel):
    """Extended Infomax: sources = unmixing @ (x - its mean)."""

    cdef ec_infomax *kernel

    def __cinit__(self, channels, samples, max_iter=200, tol=1e-3):
        self.channels, self.samples = check_size(channels, samples)
        arguments.check_stopping(max_iter, tol)
        cdef ec_infomax_config config = ec_infomax_config(
            channels, samples, max_iter, tol, chosen_path()
        )
        self.kernel = ec_infomax_init(self.reserve(ec_infomax_size(&config)), &config)

    def fit(self, x):
        x = epoch_for_whitening(x, self.channels, self.samples)
        unmixing, mixing = self.room_for_matrices()
        cdef float *x_at = floats(x)
        cdef float *unmixing_at = floats(unmixing)
        cdef float *mixing_at = floats(mixing)
        cdef ec_ica_report report
        with nogil:
            report = ec_infomax_fit(self.kernel, x_at, unmixing_at, mixing_at)
        return self.publish(report, unmixing, mixing)


cdef class ConstrainedICA(IcaKernel):
    """FastICA for only the sources whose maps lie within an angle of given ones."""

    cdef ec_constrained *kernel

    def __cinit__(self, channels, samples, angle_deg, max_iter=200, tol=1e-4):
        self.channels, self.samples = check_size(channels, samples)
        arguments.check_stopping(max_iter, tol)
        cdef ec_constrained_config config = ec_constrained_config(
            channels, samples, max_iter, tol, arguments.check_angle(angle_deg), chosen_path()
        )
        self.kernel = ec_constrained_init(self.reserve(ec_constrained_size(&config)), &config)

    def fit(self, x, maps):
        x = epoch_for_whitening(x, self.channels, self.samples)
        maps = as_float32(check_shape("maps", maps, None, self.channels))
        unmixing, mixing = self.room_for_matrices()
        cdef int count = len(maps)
        cdef float *x_at = floats(x)
        cdef float *maps_at = floats(maps)
        cdef float *unmixing_at = floats(unmixing)
        cdef float *mixing_at = floats(mixing)
        cdef ec_ica_report report
        with nogil:
            report = ec_constrained_fit(self.kernel, x_at, maps_at, count, unmixing_at, mixing_at)
        return self.publish(report, unmixing, mixing)


cdef class ComplexExtractor(Kernel):
    """Extracts the most peaked complex sources, circular or not."""

    cdef ec_extractor *kernel
    cdef int most
    cdef readonly int channels, samples, rank, iterations
    cdef readonly bint converged
    cdef readonly object sources, kurtosis

    def __cinit__(self, channels, samples, sources, max_iter=200, tol=1e-4):
        self.channels, self.samples, self.most = arguments.check_extraction(
            channels, samples, sources
        )
        arguments.check_stopping(max_iter, tol)
        cdef ec_extractor_config config = ec_extractor_config(
            channels, samples, sources, max_iter, tol, chosen_path()
        )
        self.kernel = ec_extractor_init(self.reserve(ec_extractor_size(&config)), &config)

    def fit(self, z):
        z = check_shape("z", z, self.channels, 2, self.samples).reshape(-1, self.samples)
        z = epoch_for_whitening(z, 2 * self.channels, self.samples)
        sources = new_floats((self.most, 2, self.samples))
        kurtosis = new_floats(self.most)
        cdef float *z_at = floats(z)
        cdef float *sources_at = floats(sources)
        cdef float *kurtosis_at = floats(kurtosis)
        cdef ec_ica_report report
        with nogil:
            report = ec_extractor_fit(self.kernel, z_at, sources_at, kurtosis_at)
        self.rank, self.iterations = report.rank, report.iterations
        self.converged = report.converged
        self.sources, self.kurtosis = sources[: self.rank], kurtosis[: self.rank]
        return self
