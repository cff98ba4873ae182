cdef extern from "background.h" nogil:
    enum: EC_PIECE_FRAMES
    ctypedef bint bool
    ctypedef struct ec_background_config:
        int channels, most_pieces
        ec_path path
    ctypedef struct ec_background:
        bool *live
        bool *waking
        bool *calm
        bool *used
        double *deviations
        double *whitening
        double *measured_waves
        bool has_void
        int channels, most_pieces, pieces, flat_frames, quiet_frames
    ctypedef enum ec_fit_result:
        EC_FITTED
        EC_SINGULAR
    ctypedef struct ec_source:
        const double *map
        const double *weights
        const double *map_variances
        double large_size
    ctypedef struct ec_explanation:
        double misfit, relief, looseness
        int suspect
    size_t ec_background_size(const ec_background_config *)
    ec_background *ec_background_init(void *, const ec_background_config *)
    void ec_background_survey(ec_background *, const ec_tracker *, int, const bool *)
    void ec_background_variances(ec_background *, double *)
    ec_fit_result ec_background_fit(ec_background *, const bool *)
    void ec_background_fill_void(ec_background *, const double *)
    int ec_background_design(
        ec_background *, const double *, const double *, int, double *, double *, double *
    )
    ec_explanation ec_background_explain(ec_background *, const double *, const ec_source *, int)

cdef object BOOL = np.dtype(np.bool_)


cdef const void *items(name, array, const char *code, Py_ssize_t count) except NULL:
    """The data of a contiguous array of just this type and size, which the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef const void *data = view.buf
    cdef bint fits = strcmp(view.format, code) == 0 and view.len == count * view.itemsize
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"{name} must hold {count} of {np.dtype(code.decode())}")
    return data


cdef copied(const void *data, shape, dtype):
    array = uninitialised(shape, dtype)
    memcpy(address(array), data, array.nbytes)
    return array


cdef class Background(Kernel):
    """What the channels do while the eyes are still."""

    cdef ec_background *kernel
    cdef int channels
    cdef object variances
    cdef readonly object live, waking, calm, used, deviations, void
    cdef readonly int flat_frames

    def __cinit__(self, channels, most_pieces):
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        cdef ec_background_config config = [channels, most_pieces, chosen_path()]
        self.kernel = ec_background_init(self.reserve(ec_background_size(&config)), &config)

    def survey(self, Tracker tracker not None, in_zones):
        cdef int kept = (tracker.history_frames - EC_LOOKAHEAD - 1) // EC_PIECE_FRAMES
        cdef int pieces = within("pieces", len(in_zones), 1, min(kept, self.kernel.most_pieces))
        within("the tracker's channels", tracker.channels, self.channels, self.channels)
        cdef const bool *marks = <const bool *>items("in_zones", in_zones, "?", pieces)
        with nogil:
            ec_background_survey(self.kernel, tracker.kernel, pieces, marks)
        self.live = copied(self.kernel.live, self.channels, BOOL)
        self.waking = copied(self.kernel.waking, self.channels, BOOL)
        self.calm = copied(self.kernel.calm, self.channels, BOOL)
        self.flat_frames, self.variances = self.kernel.flat_frames, None

    @property
    def change_variances(self):
        if self.variances is None and self.kernel.pieces:
            self.variances = uninitialised(self.channels)
            ec_background_variances(self.kernel, <double *>address(self.variances))
        return self.variances

    def fit(self, used):
        cdef const bool *marks = <const bool *>items("used", used, "?", self.channels)
        cdef ec_fit_result result
        with nogil:
            result = ec_background_fit(self.kernel, marks)
        if result == EC_SINGULAR:
            raise ArithmeticError("the channels' covariance is singular")
        if result == EC_FITTED:
            self.used = copied(self.kernel.used, self.channels, BOOL)
            self.deviations = copied(self.kernel.deviations, self.channels, FLOAT64)
            self.void = None
            if self.kernel.has_void:
                self.void = tracking.void_of(self.square(self.kernel.measured_waves))
                ec_background_fill_void(self.kernel, self.rows("void", self.void, self.channels))
        return result == EC_FITTED

    @property
    def whitening(self):
        return self.square(self.kernel.whitening)

    def design(self, maps, doubts):
        cdef int count = within("maps", len(maps), 1, EC_SOURCES)
        self.check_fitted()
        weights = uninitialised((count, self.channels))
        predictors, matched = uninitialised((count, EC_PREDICTOR)), uninitialised((count, EC_RAMP))
        count = ec_background_design(
            self.kernel, self.rows("maps", maps, count), self.rows("doubts", doubts, count), count,
            <double *>address(weights), <double *>address(predictors), <double *>address(matched),
        )
        if not count:
            raise ArithmeticError("these maps give no filter")
        return [(weights[k], predictors[k], matched[k]) for k in range(count)]

    def explain(self, change, list sources not None):
        cdef ec_source given[EC_SOURCES]
        cdef int k, count = within("sources", len(sources), 0, EC_SOURCES)
        self.check_fitted()
        for k in range(count):
            _, scalp_map, weights, variances, large_size = sources[k]
            given[k] = ec_source(
                self.rows("map", scalp_map, 1), self.rows("weights", weights, 1),
                self.rows("map_variances", variances, 1), large_size,
            )
        cdef ec_explanation result = ec_background_explain(
            self.kernel, self.rows("change", change, 1), given, count
        )
        return result.misfit, result.suspect, result.relief, result.looseness

    cdef const double *rows(self, name, array, int count) except NULL:
        return <const double *>items(name, array, "d", count * self.channels)

    cdef square(self, const double *matrix):
        return copied(matrix, (self.channels, self.channels), FLOAT64)

    cdef check_fitted(self):
        if not self.kernel.quiet_frames:
            raise ValueError("there is no fit to the last survey")
