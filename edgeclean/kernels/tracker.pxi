from cpython.buffer cimport PyBUF_RECORDS_RO
from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef enum:
    BATCH = 64  # samples

cdef extern from "edgeclean.h" nogil:
    enum: EC_SOURCES, EC_LOOKAHEAD, EC_RAMP, EC_PREDICTOR, EC_HISTORY_ROWS
    ctypedef struct ec_tracker
    ctypedef struct ec_tracker_config:
        ec_sos_config filter
        float filter_lag
        int hop, delay, history
    ctypedef struct ec_tracker_model:
        const float *maps
        const float *weights
        const float *predictors
        const float *matched
        const float *whitening
        float alert_evidence, alert_surprise
    ctypedef struct ec_tracker_status:
        int64_t frames
        bint stopped, alert
        float evidence[2]
        int64_t stirred[2]
        int64_t away[2]
        float surprise
        const float *change
    size_t ec_tracker_size(const ec_tracker_config *)
    ec_tracker *ec_tracker_init(void *, const ec_tracker_config *)
    void ec_tracker_set_model(ec_tracker *, const ec_tracker_model *)
    int ec_tracker_process(ec_tracker *, const float *, int, int, float *, int64_t, int64_t)
    const ec_tracker_status *ec_tracker_read(const ec_tracker *)
    void ec_tracker_history(const ec_tracker *, int, float *)
    void ec_tracker_trace(const ec_tracker *, int, int, float *)
    void ec_tracker_open(ec_tracker *, int, float)
    void ec_tracker_close(ec_tracker *, int, int)
    void ec_tracker_forget(ec_tracker *, int)


cdef int within(name, int value, int least, int most) except -1:
    """The Python check costs more than these calls do, so it is left to word the refusal."""
    return value if least <= value <= most else check_count(name, value, most, least)


cdef int source_number(int source) except -1:
    return within("source", source, 0, EC_SOURCES - 1)


cdef class Tracker(Kernel):
    """The adaptive method's arithmetic."""

    cdef ec_tracker *kernel
    cdef const ec_tracker_status *status
    cdef int channels, history_frames
    cdef bint started
    cdef tuple scratch  # keeps the next three alive
    cdef double *offsets
    cdef float *batch
    cdef float *estimate
    cdef object result
    cdef Py_ssize_t result_samples
    cdef public int64_t deaf_until, alarm

    def __cinit__(self, channels, sections, filter_lag, hop, delay, history):
        self.channels = check_count("channels", channels, MAX_CHANNELS)
        sections = arguments.check_sections(sections)
        cdef ec_tracker_config config = ec_tracker_config(
            ec_sos_config(channels, len(sections), <double *>address(sections), chosen_path()),
            filter_lag, hop, delay, history,
        )
        self.kernel = ec_tracker_init(self.reserve(ec_tracker_size(&config)), &config)
        self.status = ec_tracker_read(self.kernel)
        self.history_frames = history
        self.scratch = (np.empty(channels), *np.empty((2, channels * BATCH), np.float32))
        self.offsets = <double *>address(self.scratch[0])
        self.batch, self.estimate = floats(self.scratch[1]), floats(self.scratch[2])

    def set_model(self, model):
        maps = as_float32(check_shape("maps", model.maps, EC_SOURCES, self.channels))
        weights = as_float32(check_shape("weights", model.weights, EC_SOURCES, self.channels))
        predictors = as_float32(check_shape("predictors", model.predictors, EC_SOURCES, EC_PREDICTOR))
        matched = as_float32(check_shape("matched", model.matched, EC_SOURCES, EC_RAMP))
        whitening = as_float32(check_shape("whitening", model.whitening, self.channels, self.channels))
        cdef ec_tracker_model copied = ec_tracker_model(
            floats(maps), floats(weights), floats(predictors), floats(matched), floats(whitening),
            model.alert_evidence, model.alert_surprise,
        )
        ec_tracker_set_model(self.kernel, &copied)

    def process(self, block, decide):
        """Converts here, and reuses its result: on a few samples, NumPy would cost the most."""
        cdef Py_buffer view
        PyObject_GetBuffer(block, &view, PyBUF_RECORDS_RO)
        try:
            if view.ndim != 2 or view.shape[0] != self.channels or strcmp(view.format, "d"):
                raise ValueError(f"block must be float64, of shape ({self.channels}, n)")
            if self.result is None or view.shape[1] != self.result_samples:
                self.result = memoryview(uninitialised((self.channels, view.shape[1])))
                self.result_samples = view.shape[1]
            result = self.result
            self.run(&view, <double *>address(result), decide)
        finally:
            PyBuffer_Release(&view)
        return result

    cdef run(self, const Py_buffer *block, double *estimate, decide):
        cdef Py_ssize_t samples = block.shape[1], start, c, i
        cdef int n, done
        cdef double value
        for start in range(0, samples, BATCH):
            n = min(BATCH, samples - start)
            for c in range(self.channels):
                for i in range(n):
                    memcpy(
                        &value,
                        <char *>block.buf + c * block.strides[0] + (start + i) * block.strides[1],
                        sizeof(value),
                    )
                    if i == 0 and not self.started:
                        self.offsets[c] = value
                    self.batch[c * n + i] = <float>(value - self.offsets[c])
            self.started, done = True, 0
            while done < n:
                with nogil:
                    done = ec_tracker_process(
                        self.kernel, self.batch, n, done, self.estimate, self.deaf_until, self.alarm
                    )
                if self.status.stopped:
                    decide()
            for c in range(self.channels):
                for i in range(n):
                    estimate[c * samples + start + i] = self.estimate[c * n + i]

    def coast(self, int samples):
        estimate = np.empty((self.channels, samples), np.float32)
        ec_tracker_process(self.kernel, NULL, samples, 0, floats(estimate), 0, 0)
        return estimate

    @property
    def frames(self):
        return self.status.frames

    @property
    def evidence(self):
        return self.status.evidence[0], self.status.evidence[1]

    @property
    def stirred(self):
        return self.status.stirred[0], self.status.stirred[1]

    @property
    def away(self):
        return self.status.away[0], self.status.away[1]

    @property
    def alert(self):
        return self.status.alert

    @property
    def surprise(self):
        return self.status.surprise

    @property
    def change(self):
        return np.array([self.status.change[c] for c in range(self.channels)])

    def history(self, frames):
        frames = within("frames", frames, 1, self.history_frames)
        out = np.empty((EC_HISTORY_ROWS, self.channels, frames), np.float32)
        ec_tracker_history(self.kernel, frames, floats(out))
        return out

    def trace(self, source, frames):
        frames = within("frames", frames, 1, self.history_frames - EC_LOOKAHEAD - 1)
        out = np.empty(frames, np.float32)
        ec_tracker_trace(self.kernel, source_number(source), frames, floats(out))
        return out

    def subtracted(self, source):
        cdef float last
        ec_tracker_trace(self.kernel, source_number(source), 1, &last)
        return last

    def open(self, source, gain):
        ec_tracker_open(self.kernel, source_number(source), gain)

    def close(self, source, fade_samples):
        ec_tracker_close(self.kernel, source_number(source), fade_samples)

    def forget(self, channel):
        ec_tracker_forget(self.kernel, within("channel", channel, 0, self.channels - 1))
