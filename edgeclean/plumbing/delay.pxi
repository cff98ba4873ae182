# The Cleaner's samples, from when they come in until they are due.

cdef double MAX_MICROVOLTS = arrays.MAX_MICROVOLTS

# The last-resort limit on an estimate: some multiple of its channel's recent range. It is wide,
# because an epoch method's estimate rightly begins before the blink that causes it.
cdef double LIMIT_RANGES = 3, LIMIT_FLOOR_UV = 50, RANGE_MEMORY_S = 10
cdef double REFUSAL_S = 0.5  # or an estimate that hovers at the limit would chop the signal


@cython.final
cdef class DelayLine:
    cdef Fifo held  # from `released` on
    cdef Fifo marks  # from `last_release_start` on
    cdef Grid last_good
    cdef Grid extremes  # each channel's recent lowest and highest, closing in on its samples
    cdef double range_rate
    cdef int64_t refusal_samples, refused_until
    cdef bint bare  # the last block was a Grid
    # Sample numbers, each at most the one before.
    cdef readonly int64_t received
    cdef int64_t corrected, released, last_release_start

    def __cinit__(self, Py_ssize_t channels, double rate_hz):
        self.held, self.marks, self.last_good = Fifo(channels), Fifo(1, bool), new_grid(channels, 1)
        memset(self.last_good.table.data, 0, channels * sizeof(double))
        self.extremes = new_grid(channels, 2)
        for r in range(channels):
            number(&self.extremes.table, r, 0)[0] = INFINITY
            number(&self.extremes.table, r, 1)[0] = -INFINITY
        self.range_rate = 1 / (RANGE_MEMORY_S * rate_hz)
        self.refusal_samples = <int64_t>(REFUSAL_S * rate_hz)

    def push(self, block):
        cdef Table given
        cdef Py_ssize_t channels = self.last_good.table.rows
        self.bare = type(block) is Grid
        cdef bint is_plain = self.bare or (type(block) is ndarray and block.dtype is FLOAT64)
        if not (is_plain and look(&given, block, c"d") == 2 and given.rows == channels):
            block = arrays.check_shape("block", block, channels, None).astype(FLOAT64)
            look(&given, block, c"d")
        if not given.columns:
            return None
        self.held.append(given)
        cdef char *marks = self.marks.extend(given.columns).data
        memset(marks, False, given.columns)
        self.received += given.columns
        if not all_under(&given, MAX_MICROVOLTS):
            return as_array(self.patched(given, marks))
        copy(self.last_good.table, part(given, 0, given.columns - 1))
        return block

    cdef Grid patched(self, Table given, char *marks):
        cdef Grid good = new_grid(given.rows, given.columns)
        cdef double *last_good = <double *>self.last_good.table.data
        cdef Py_ssize_t r, c
        for r in range(given.rows):
            for c in range(given.columns):
                if fabs(number(&given, r, c)[0]) < MAX_MICROVOLTS:
                    last_good[r] = number(&given, r, c)[0]
                else:
                    marks[c] = True
                number(&good.table, r, c)[0] = last_good[r]
        return good

    def subtract(self, estimate):
        cdef Table given, due = part(self.held.columns(), 0, self.corrected - self.released)
        cdef Py_ssize_t r, c
        estimate = read(&given, estimate, c"d", due.rows)
        if given.columns > due.columns:
            raise ValueError("its estimate is longer than its input")
        if not all_under(&given, INFINITY):
            raise ArithmeticError("its estimate is not finite")
        for c in range(given.columns):
            if not self.within_limit(&given, &due, c):
                self.refused_until = self.corrected + self.refusal_samples
            if self.corrected < self.refused_until:
                self.mark(self.corrected, self.corrected + 1)
            else:
                for r in range(given.rows):
                    if number(&given, r, c)[0]:  # or even a zero's sign could change
                        number(&due, r, c)[0] -= number(&given, r, c)[0]
            self.corrected += 1

    cdef bint within_limit(self, Table *estimate, Table *due, Py_ssize_t c) noexcept:
        cdef bint within = True
        cdef Py_ssize_t r
        cdef double value
        cdef double *ends
        for r in range(due.rows):
            value, ends = number(due, r, c)[0], number(&self.extremes.table, r, 0)
            if not fabs(value) < MAX_MICROVOLTS:
                continue
            ends[0] = value if value < ends[0] else ends[0] + self.range_rate * (value - ends[0])
            ends[1] = value if value > ends[1] else ends[1] + self.range_rate * (value - ends[1])
            if fabs(number(estimate, r, c)[0]) > LIMIT_RANGES * (ends[1] - ends[0]) + LIMIT_FLOOR_UV:
                within = False
        return within

    cpdef mark(self, int64_t start, int64_t stop):
        start, stop = max(start, self.released), min(stop, self.received)
        cdef Table marks = self.marks.columns()
        if start < stop:
            memset(cell(&marks, 0, start - self.last_release_start), True, stop - start)

    def skip(self):
        self.mark(self.corrected, self.received)
        self.corrected = self.received

    def release(self, Py_ssize_t keep):
        cdef Py_ssize_t count = max(0, self.received - self.released - max(0, keep))
        self.marks.front += self.released - self.last_release_start
        self.last_release_start = self.released
        self.released += count
        self.corrected = max(self.corrected, self.released)
        return self.held.take(count) if self.bare else self.held.pop(count)

    @property
    def uncleaned(self):
        cdef Grid marks = new_grid(1, self.released - self.last_release_start, c"?", 1)
        copy(marks.table, self.marks.columns())
        return marks if self.bare else np.array(marks)
