# cython: auto_pickle=False, embedsignature=True
"""Independent component analysis, over csrc/ica/."""

from libc.stdint cimport uint32_t

from edgeclean.kernels.common cimport (
    Kernel, as_float32, chosen_path, ec_path, first_samples, floats, less_offsets, new_floats,
)

from edgeclean.core.arrays import check_shape, check_size
from edgeclean.kernels import checks

cdef extern from "edgeclean.h" nogil:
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

cdef extern from "ica/online.h" nogil:
    ctypedef struct ec_online
    ctypedef struct ec_online_config:
        int channels, sources, memory
    size_t ec_online_size(const ec_online_config *)
    ec_online *ec_online_init(void *, const ec_online_config *)
    void ec_online_update(ec_online *, const float *, int, float *, float *, float *)


cdef epoch_for_whitening(x, int channels, int samples):
    x = check_shape("x", x, channels, samples)
    # The C centres float32 itself; wider input keeps its digits only if it is shifted first.
    return as_float32(x) if x.itemsize == 4 else less_offsets(x, first_samples(x))


cdef leading(flat, int rows, int columns):
    return flat[: rows * columns].reshape(rows, columns)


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
    """After `fit`, sources = unmixing @ (x - its mean), and x - its mean = mixing @ sources.

    There are `rank` sources of unit variance. `mode` is "symmetric" or "deflation"; `contrast` is
    "logcosh" or "cube". `converged` says whether every direction turned by less than `tol`
    (1 - |cosine|) within `max_iter` iterations. In deflation mode, that bound and `iterations`
    are for the slowest source.
    """

    cdef ec_fastica *kernel

    def __cinit__(
        self, channels, samples, max_iter=200, tol=1e-4, seed=0, *,
        mode="symmetric", contrast="logcosh",
    ):
        self.channels, self.samples = check_size(channels, samples)
        checks.check_fastica(max_iter, tol, seed, mode, contrast)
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


cdef class Infomax(IcaKernel):
    """Extended Infomax: sources = unmixing @ (x - its mean)."""

    cdef ec_infomax *kernel

    def __cinit__(self, channels, samples, max_iter=200, tol=1e-3):
        self.channels, self.samples = check_size(channels, samples)
        checks.check_stopping(max_iter, tol)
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
        checks.check_stopping(max_iter, tol)
        cdef ec_constrained_config config = ec_constrained_config(
            channels, samples, max_iter, tol, checks.check_angle(angle_deg), chosen_path()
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


cdef class OnlineExtractor(Kernel):
    """Follows the most peaked complex sources of a stream, circular or not."""

    cdef ec_online *kernel
    cdef int sources
    cdef readonly int channels
    cdef readonly object weights, maps, kurtosis

    def __cinit__(self, channels, sources, memory):
        self.channels, self.sources, memory = checks.check_extraction(channels, sources, memory)
        cdef ec_online_config config = ec_online_config(channels, sources, memory)
        self.kernel = ec_online_init(self.reserve(ec_online_size(&config)), &config)

    def update(self, z):
        z = as_float32(check_shape("z", z, self.channels, 2, None))
        weights, maps = new_floats((2, self.sources, 2 * self.channels))
        self.kurtosis = new_floats(self.sources)
        cdef int samples = z.shape[2]
        cdef float *z_at = floats(z)
        cdef float *weights_at = floats(weights)
        cdef float *maps_at = floats(maps)
        cdef float *kurtosis_at = floats(self.kurtosis)
        with nogil:
            ec_online_update(self.kernel, z_at, samples, weights_at, maps_at, kurtosis_at)
        self.weights, self.maps = weights.view("complex64"), maps.view("complex64")
        return self
