# A headset's rows whose place in the stream is certain, with their numbers and times.

cdef double SETTLING_S = 2, MOST_SLEW = 0.01, LEAST_STEP_S = 0.2  # of the stamps


@cython.final
cdef class Ledger:
    cdef public Schedule schedule
    cdef public object counter
    cdef public double heard_s
    cdef readonly int64_t next_sample
    cdef int64_t wrap
    cdef double on_time_s
    cdef list stretches  # each unbroken
    cdef Py_ssize_t channels, aux_rows, recent_samples
    cdef Fifo recent_rows
    cdef double to_unix_s, next_s

    def __cinit__(self, channels, aux_rows, recent_samples, to_unix_s, wrap, on_time_s):
        self.channels, self.aux_rows = channels, aux_rows
        self.recent_samples, self.to_unix_s = recent_samples, to_unix_s
        self.stretches = [BlockFifo(channels, aux_rows)]
        self.recent_rows = Fifo(channels + aux_rows)
        self.wrap, self.on_time_s = wrap, on_time_s
        self.next_s = self.heard_s = -INFINITY

    @property
    def recent(self):
        return self.recent_rows.held

    def follow(self, Rows rows not None, factors, double at_s):
        if self.counter is None or self.schedule is None or at_s - self.heard_s > self.on_time_s:
            return False
        if counter_gaps(rows.counters, self.counter, self.wrap):
            return False
        stacked = rows.stacked(factors)
        self.counter, self.heard_s = rows.counters[-1], at_s
        self.schedule.observe(self.next_sample + stacked.table.columns - 1, at_s)
        self.append(stacked)
        return True

    cpdef append(self, rows, uint8_t flags=0):
        cdef Table given
        rows = read(&given, rows, c"d", self.channels + self.aux_rows)
        if self.schedule is None:
            raise ValueError("rows cannot be stamped without a schedule")
        # The stamps steer towards the schedule, evenly spaced and never backwards.
        cdef double target_s = self.schedule.due_s(self.next_sample) + self.to_unix_s
        if target_s - self.next_s > LEAST_STEP_S:
            self.next_s = target_s
        cdef double slew = max(-MOST_SLEW, min(MOST_SLEW, (target_s - self.next_s) / SETTLING_S))
        cdef double step_s = self.schedule.period_s * (1 + slew)
        (<BlockFifo>self.stretches[-1]).append(given, self.next_s, step_s, flags)
        self.recent_rows.append(given)
        self.recent_rows.keep_last(self.recent_samples)
        self.next_s += given.columns * step_s
        self.next_sample += given.columns

    def jump(self, int64_t samples):
        self.next_sample += samples
        self.stretches.append(BlockFifo(self.channels, self.aux_rows, self.next_sample))
        self.drop_spent_stretch()
        self.recent_rows.keep_last(0)

    def lacks(self, Py_ssize_t samples):
        return self.ready() < samples and len(self.stretches) == 1

    def due_s(self, Py_ssize_t samples):
        if self.schedule is not None:
            return self.schedule.due_s(self.next_sample - self.ready() + samples - 1)

    def take(self, Py_ssize_t samples):
        cdef Py_ssize_t ready = self.ready()
        cdef Py_ssize_t count = ready - ready % samples if ready > samples > 0 else ready
        block = (<BlockFifo>self.stretches[0]).pop(count)
        self.drop_spent_stretch()
        return block

    cpdef Py_ssize_t ready(self) except -1:
        return (<BlockFifo>self.stretches[0]).length()

    cdef drop_spent_stretch(self):
        if len(self.stretches) > 1 and not self.ready():
            del self.stretches[0]


cpdef dict counter_gaps(list counters, int64_t last, int64_t wrap):
    cdef int64_t counter, lost
    gaps = {}
    for place, counter in enumerate(counters):
        lost, last = counter - last - 1, counter
        if wrap:
            lost = (lost % wrap + wrap) % wrap
        if lost:
            gaps[place] = lost
    return gaps
