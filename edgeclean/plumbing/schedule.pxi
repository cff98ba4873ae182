# When samples were measured, from when they arrived.

cdef double WINDOW_S = 1
FASTEST_PACE = 2  # of the stated rate

cdef enum:
    WINDOWS_KEPT = 120
    WINDOWS_NEEDED = 6

cdef struct Arrival:
    int64_t sample
    double at_s


cdef double period_between(Arrival early, Arrival late) noexcept:
    return (late.at_s - early.at_s) / (late.sample - early.sample)


@cython.final
cdef class Schedule:
    cdef double rate_hz, window_start_s
    cdef readonly double period_s
    cdef readonly object measured_hz
    cdef Arrival anchor, best
    cdef Arrival earliest[WINDOWS_KEPT]  # of each window, oldest first
    cdef Py_ssize_t windows

    def __cinit__(self, double rate_hz, int64_t sample, double at_s):
        self.rate_hz, self.period_s = rate_hz, 1 / rate_hz
        self.anchor = self.best = Arrival(sample, at_s)
        self.window_start_s = at_s

    cpdef double due_s(self, int64_t sample) noexcept:
        return self.anchor.at_s + (sample - self.anchor.sample) * self.period_s

    cdef double lateness_s(self, Arrival arrival) noexcept:
        return arrival.at_s - self.due_s(arrival.sample)

    cpdef observe(self, int64_t sample, double at_s):
        cdef Arrival arrival = Arrival(sample, at_s)
        if self.lateness_s(arrival) < self.lateness_s(self.best):
            self.best = arrival
        if self.lateness_s(arrival) < 0:
            self.anchor = arrival
        if at_s - self.window_start_s >= WINDOW_S:
            self.close_window()
            self.best, self.window_start_s = arrival, at_s

    def shift(self, double seconds):
        for window in range(self.windows):
            self.earliest[window].at_s += seconds
        self.anchor.at_s += seconds
        self.best.at_s += seconds

    cdef close_window(self):
        if self.windows == WINDOWS_KEPT:
            self.windows -= 1
            memmove(self.earliest, self.earliest + 1, self.windows * sizeof(Arrival))
        self.earliest[self.windows] = self.anchor = self.best
        self.windows += 1
        if self.windows >= WINDOWS_NEEDED:
            period_s = self.median_period_s()
            self.measured_hz = 1 / period_s if period_s > 0 else None
            # Further off it is no crystal but a hurried replay, whose pace says nothing of loss.
            if 1 / FASTEST_PACE < period_s * self.rate_hz < FASTEST_PACE:
                self.period_s = period_s
        # Two windows, since all of one can be late after a stall.
        if self.windows > 1 and self.lateness_s(self.earliest[self.windows - 2]) <= 0:
            self.anchor = self.earliest[self.windows - 2]

    cdef double median_period_s(self) except? -1:
        cdef const Arrival *early = self.earliest
        cdef const Arrival *late = early + self.windows // 2
        cdef Py_ssize_t k, count = self.windows - self.windows // 2
        periods_s = sorted([period_between(early[k], late[k]) for k in range(count)])
        return (periods_s[(count - 1) // 2] + periods_s[count // 2]) / 2
