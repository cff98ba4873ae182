# The Cleaner's samples, from when they come in until they are due.

cdef double MAX_MICROVOLTS = arrays.MAX_MICROVOLTS


@cython.final
cdef class DelayLine:
    cdef Fifo held, marks
    cdef object last_good_array
    cdef Table last_good
    # Sample numbers, each at most the one before. `marks` runs from the last to the first.
    cdef readonly int64_t received
    cdef int64_t corrected, released, last_release_start

    def __cinit__(self, Py_ssize_t channels):
        self.held, self.marks = Fifo(channels), Fifo(1, UINT8)
        self.last_good_array = read(&self.last_good, np.zeros((channels, 1)), c"d")

    def push(self, block):
        cdef Table given
        cdef Py_ssize_t channels = self.held.table.rows
        cdef bint is_plain = type(block) is ndarray and block.dtype is FLOAT64
        if not (is_plain and look(&given, block, c"d") == 2 and given.rows == channels):
            block = arrays.check_shape("block", block, channels, None).astype(FLOAT64)
            look(&given, block, c"d")
        if not given.columns:
            return None
        cdef char *marks = self.marks.extend(given.columns).data
        memset(marks, False, given.columns)
        self.held.append(given)
        self.received += given.columns
        if not all_under(&given, MAX_MICROVOLTS):
            return self.patched(given, marks)
        copy(self.last_good, part(given, 0, given.columns - 1), sizeof(double))
        return block

    cdef patched(self, Table given, char *marks):
        cdef Table good
        cdef Py_ssize_t r, c
        patched = new_numbers(&good, given.rows, given.columns)
        for r in range(given.rows):
            for c in range(given.columns):
                if fabs(number(&given, r, c)[0]) < MAX_MICROVOLTS:
                    number(&self.last_good, r, 0)[0] = number(&given, r, c)[0]
                else:
                    marks[c] = True
                number(&good, r, c)[0] = number(&self.last_good, r, 0)[0]
        return patched

    def subtract(self, estimate):
        cdef Table given, due = part(self.held.columns(), 0, self.corrected - self.released)
        cdef Py_ssize_t r, c
        estimate = read(&given, estimate, c"d", due.rows)
        if given.columns > due.columns:
            raise ValueError("its estimate is longer than its input")
        if not all_under(&given, INFINITY):
            raise ArithmeticError("its estimate is not finite")
        for r in range(given.rows):
            for c in range(given.columns):
                if number(&given, r, c)[0]:  # or even a zero's sign could change
                    number(&due, r, c)[0] -= number(&given, r, c)[0]
        self.corrected += given.columns

    cpdef mark(self, int64_t start, int64_t stop):
        start, stop = max(start, self.released), min(stop, self.received)
        if start < stop:
            memset(self.marks.columns().data + (start - self.last_release_start), True, stop - start)

    def skip(self):
        self.mark(self.corrected, self.received)
        self.corrected = self.received

    def release(self, Py_ssize_t keep):
        cdef Py_ssize_t count = max(0, self.received - self.released - max(0, keep))
        self.marks.front += self.released - self.last_release_start
        self.last_release_start = self.released
        self.released += count
        self.corrected = max(self.corrected, self.released)
        return self.held.take((self.held.table.rows, count), count)

    @property
    def uncleaned(self):
        cdef Table marks
        array = create(&marks, self.released - self.last_release_start, BOOL, c"?")
        copy(marks, self.marks.columns(), 1)
        return array
