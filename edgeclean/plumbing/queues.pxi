cdef enum:
    SPARE_COLUMNS = 128  # few enough that a queue of short blocks stays within a few pages


@cython.final
cdef class Fifo:
    cdef object buffer, dtype
    cdef char code
    cdef size_t item_bytes
    cdef Table table
    cdef Py_ssize_t front, back

    def __cinit__(self, Py_ssize_t rows, dtype=FLOAT64):
        self.dtype = np.dtype(dtype)
        if self.dtype not in (FLOAT64, np.float32, UINT8):
            raise ValueError(f"a Fifo cannot hold {self.dtype}")
        self.code, self.item_bytes = ord(self.dtype.char), self.dtype.itemsize
        self.buffer = create(&self.table, (rows, 0), self.dtype, self.code)

    def __len__(self):
        return self.back - self.front

    @property
    def held(self):
        return self.buffer[:, self.front : self.back]

    def push(self, columns):
        cdef Table given
        columns = read(&given, columns, self.code, self.table.rows)
        self.append(given)

    def pop(self, Py_ssize_t count):
        return self.take((self.table.rows, count), count)

    cpdef keep_last(self, Py_ssize_t count):
        self.front = max(self.front, self.back - max(0, count))

    cdef Table columns(self) noexcept:
        cdef Table held = part(self.table, 0, self.front)
        held.columns = self.back - self.front
        return held

    cdef Table extend(self, Py_ssize_t count) except *:
        """Room for this many more columns, which count as held."""
        cdef Table wider
        cdef Py_ssize_t length = self.back - self.front
        if self.back + count > self.table.columns:
            shape = (self.table.rows, 2 * length + count + SPARE_COLUMNS)
            buffer = create(&wider, shape, self.dtype, self.code)
            copy(wider, self.columns(), self.item_bytes)
            self.buffer, self.table, self.front, self.back = buffer, wider, 0, length
        self.back += count
        return part(self.table, 0, self.back - count)

    cdef append(self, Table columns):
        copy(self.extend(columns.columns), columns, self.item_bytes)

    cdef take(self, shape, Py_ssize_t count):
        cdef Table taken
        if not 0 <= count <= self.back - self.front:
            raise ValueError(f"cannot take {count} of {self.back - self.front} columns")
        array = create(&taken, shape, self.dtype, self.code)
        copy(taken, self.columns(), self.item_bytes)
        self.front += count
        return array


@cython.final
cdef class BlockFifo:
    cdef Fifo samples, aux, times_s, flags
    cdef public int64_t first_sample

    def __cinit__(self, channels, aux_rows, first_sample=0):
        self.samples, self.aux = Fifo(channels), Fifo(aux_rows)
        self.times_s, self.flags = Fifo(1), Fifo(1, UINT8)
        self.first_sample = first_sample

    def __len__(self):
        return self.length()

    cdef Py_ssize_t length(self) noexcept:
        return self.flags.back - self.flags.front

    def push(self, Block block not None):
        cdef Table samples, aux, times_s, flags
        # All are checked before any is taken, so that the four stay aligned.
        _alive = (
            read(&flags, block.flags, c"B", 1),
            read(&samples, block.samples, c"d", self.samples.table.rows, flags.columns),
            read(&aux, block.aux, c"d", self.aux.table.rows, flags.columns),
            read(&times_s, block.times_s, c"d", 1, flags.columns),
        )
        self.samples.append(samples)
        self.aux.append(aux)
        self.times_s.append(times_s)
        self.flags.append(flags)

    cdef append(self, Table given, double first_s, double step_s, uint8_t flags):
        """Takes EEG above aux rows, evenly spaced in time and flagged alike."""
        cdef Py_ssize_t c, channels = self.samples.table.rows
        self.samples.append(given)
        self.aux.append(part(given, channels, 0))
        cdef Table times_s = self.times_s.extend(given.columns)
        for c in range(given.columns):
            number(&times_s, 0, c)[0] = first_s + step_s * c
        memset(self.flags.extend(given.columns).data, flags, given.columns)

    cpdef Block pop(self, Py_ssize_t count):
        block = new_block(
            self.first_sample,
            self.samples.take((self.samples.table.rows, count), count),
            self.aux.take((self.aux.table.rows, count), count),
            self.times_s.take(count, count),
            self.flags.take(count, count),
            [],
        )
        self.first_sample += count
        return block


def flag_cleaning(Block raw not None, cleaned, uncleaned):
    cdef Table before, after, old, new, unjudged
    cdef Py_ssize_t r, c
    cdef double value
    _alive = (
        read(&old, raw.flags, c"B", 1),
        read(&before, raw.samples, c"d", -1, old.columns),
        read(&after, cleaned, c"d", before.rows, old.columns),
        read(&unjudged, uncleaned, c"?", 1, old.columns),
    )
    flags = create(&new, old.columns, UINT8, c"B")
    for c in range(new.columns):
        new.data[c] = cell(&old, 0, c)[0] | (UNCLEANED if cell(&unjudged, 0, c)[0] else 0)
        for r in range(before.rows):
            value = number(&before, r, c)[0]
            if isfinite(value) and value != number(&after, r, c)[0]:
                new.data[c] |= CORRECTED
    return new_block(raw.first_sample, cleaned, raw.aux, raw.times_s, flags, raw.zones)
