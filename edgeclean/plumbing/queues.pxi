cdef enum:
    SPARE_COLUMNS = 128  # few enough that a queue of short blocks stays within a few pages


@cython.final
cdef class Fifo:
    cdef Grid buffer
    cdef object dtype
    cdef Py_ssize_t front, back

    def __cinit__(self, Py_ssize_t rows, dtype=FLOAT64):
        self.dtype = np.dtype(dtype)
        if self.dtype not in (FLOAT64, np.float32, np.uint8, bool):
            raise ValueError(f"a Fifo cannot hold {self.dtype}")
        self.buffer = new_grid(rows, 0, ord(self.dtype.char))

    def __len__(self):
        return self.back - self.front

    @property
    def held(self):
        return as_array(self.buffer)[:, self.front : self.back]

    def push(self, columns):
        cdef Table given
        columns = read(&given, columns, self.buffer.table.code, self.buffer.table.rows)
        self.append(given)

    cpdef pop(self, Py_ssize_t count):
        cdef Table taken, oldest = self.drop(count)
        array = uninitialised((oldest.rows, count), self.dtype)
        look(&taken, array, oldest.code)
        taken.column_step = oldest.column_step  # NumPy is free to give one column any step
        copy(taken, oldest)
        return array

    cpdef keep_last(self, Py_ssize_t count):
        self.front = max(self.front, self.back - max(0, count))

    cdef Table columns(self) noexcept:
        cdef Table held = part(self.buffer.table, 0, self.front)
        held.columns = self.back - self.front
        return held

    cdef Table extend(self, Py_ssize_t count) except *:
        """Room for this many more columns, which count as held."""
        cdef Table held = self.columns()
        cdef Grid wider
        if self.back + count > self.buffer.table.columns:
            wider = new_grid(held.rows, 2 * held.columns + count + SPARE_COLUMNS, held.code)
            copy(wider.table, held)
            self.buffer, self.front, self.back = wider, 0, held.columns
        self.back += count
        return part(self.buffer.table, 0, self.back - count)

    cdef append(self, Table columns):
        copy(self.extend(columns.columns), columns)

    cdef Table drop(self, Py_ssize_t count) except *:
        """What was held before. It is good until the queue next grows."""
        cdef Table held = self.columns()
        if not 0 <= count <= held.columns:
            raise ValueError(f"cannot take {count} of {held.columns} columns")
        self.front += count
        return held

    cdef Grid take(self, Py_ssize_t count, int dimensions=2):
        cdef Table oldest = self.drop(count)
        cdef Grid taken = new_grid(oldest.rows, count, oldest.code, dimensions)
        copy(taken.table, oldest)
        return taken


@cython.final
cdef class BlockFifo:
    """Consecutive samples, with all that travels beside them but their zones."""

    cdef Fifo samples, aux, times_s, flags
    cdef int64_t first_sample  # the next to come out

    def __cinit__(self, channels, aux_rows, first_sample=0):
        self.samples, self.aux = Fifo(channels), Fifo(aux_rows)
        self.times_s, self.flags = Fifo(1), Fifo(1, np.uint8)
        self.first_sample = first_sample

    cdef push(self, Block block):
        cdef Table samples, aux, times_s, flags
        # All are checked before any is taken, so that the four stay aligned.
        _alive = (
            read(&flags, block._flags, c"B", 1),
            read(&samples, block._samples, c"d", self.samples.columns().rows, flags.columns),
            read(&aux, block._aux, c"d", self.aux.columns().rows, flags.columns),
            read(&times_s, block._times_s, c"d", 1, flags.columns),
        )
        self.samples.append(samples)
        self.aux.append(aux)
        self.times_s.append(times_s)
        self.flags.append(flags)

    cdef Block pop(self, Py_ssize_t count):
        block = new_block(
            self.first_sample,
            self.samples.take(count),
            self.aux.take(count),
            self.times_s.take(count, 1),
            self.flags.take(count, 1),
            [],
        )
        self.first_sample += count
        return block

    cdef Py_ssize_t length(self) noexcept:
        return self.flags.back - self.flags.front

    cdef append(self, Table given, double first_s, double step_s, uint8_t flags):
        """Takes EEG above aux rows, evenly spaced in time and flagged alike."""
        cdef Py_ssize_t c
        self.samples.append(given)
        self.aux.append(part(given, self.samples.columns().rows, 0))
        cdef Table times_s = self.times_s.extend(given.columns)
        for c in range(given.columns):
            number(&times_s, 0, c)[0] = first_s + step_s * c
        memset(self.flags.extend(given.columns).data, flags, given.columns)
