# What travels through the gateway. A field stays a Grid until Python code asks for its array.

@cython.final
cdef class Rows:
    cdef object _counts, _aux
    cdef readonly list counters

    def __cinit__(self, counts, aux, list counters not None):
        self._counts, self._aux, self.counters = counts, aux, counters

    @property
    def counts(self):
        return as_array(self._counts)

    @property
    def aux(self):
        return as_array(self._aux)

    cpdef Grid stacked(self, factors):
        cdef Table counts, aux, scale
        cdef Py_ssize_t r, c
        _alive = (
            read(&counts, self._counts, c"d"),
            read(&aux, self._aux, c"d", -1, counts.columns),
            read(&scale, factors, c"d", counts.rows, 1),
        )
        cdef Grid rows = new_grid(counts.rows + aux.rows, counts.columns)
        for r in range(counts.rows):
            for c in range(counts.columns):
                number(&rows.table, r, c)[0] = number(&counts, r, c)[0] * number(&scale, r, 0)[0]
        copy(part(rows.table, counts.rows, 0), aux)
        return rows


@cython.final
cdef class Block:
    cdef public int64_t first_sample
    cdef object _samples, _aux, _times_s, _flags
    cdef public list zones

    def __init__(self, first_sample, samples, aux, times_s, flags, zones=None):
        self.first_sample, self._samples, self._aux = first_sample, samples, aux
        self._times_s, self._flags, self.zones = times_s, flags, [] if zones is None else zones

    @property
    def samples(self):
        self._samples = as_array(self._samples)
        return self._samples

    @samples.setter
    def samples(self, samples):
        self._samples = samples

    @property
    def aux(self):
        self._aux = as_array(self._aux)
        return self._aux

    @aux.setter
    def aux(self, aux):
        self._aux = aux

    @property
    def times_s(self):
        self._times_s = as_array(self._times_s)
        return self._times_s

    @times_s.setter
    def times_s(self, times_s):
        self._times_s = times_s

    @property
    def flags(self):
        self._flags = as_array(self._flags)
        return self._flags

    @flags.setter
    def flags(self, flags):
        self._flags = flags

    def __len__(self):
        return len(self._flags)

    def part(self, start, stop):
        return new_block(
            self.first_sample + start,
            self.samples[:, start:stop],
            self.aux[:, start:stop],
            self.times_s[start:stop],
            self.flags[start:stop],
            self.zones if stop >= len(self) else [],
        )

    cpdef Block replaced(self, samples, flags):
        return new_block(self.first_sample, samples, self._aux, self._times_s, flags, self.zones)


cdef Block new_block(int64_t first_sample, samples, aux, times_s, flags, list zones):
    cdef Block block = Block.__new__(Block)
    block.first_sample, block._samples, block._aux = first_sample, samples, aux
    block._times_s, block._flags, block.zones = times_s, flags, zones
    return block


@cython.final
cdef class StreamCounts:
    cdef readonly int64_t samples, next_sample
    cdef readonly dict zones
    cdef int64_t by_flags[256]

    def __cinit__(self):
        self.zones = {}

    def add(self, Block block not None):
        cdef Table flags
        cdef Py_ssize_t c
        _alive = read(&flags, block._flags, c"B", 1)
        if flags.columns:
            self.samples += flags.columns
            self.next_sample = block.first_sample + flags.columns
        for c in range(flags.columns):
            self.by_flags[<uint8_t>cell(&flags, 0, c)[0]] += 1
        for zone in block.zones:
            self.zones[zone.kind] = self.zones.get(zone.kind, 0) + 1

    def flagged(self, int flag):
        cdef int64_t count = 0
        cdef int flags
        for flags in range(256):
            count += self.by_flags[flags] if flags & flag else 0
        return count
