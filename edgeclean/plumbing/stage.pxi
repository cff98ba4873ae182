# Cleans blocks, and keeps all that travels with the samples aligned through the delay.

from dataclasses import replace

cdef enum:  # as in stream.Flag
    CORRECTED = 1
    UNCLEANED = 2


@cython.final
cdef class CleaningStage:
    cdef object cleaner
    cdef double rate_hz
    cdef BlockFifo held
    cdef int64_t unseen_samples  # by which the Cleaner's time line lags the stream's

    def __cinit__(self, info, cleaner):
        self.cleaner, self.rate_hz = cleaner, info.rate_hz
        self.held = BlockFifo(len(info.channels), len(info.aux))

    def process(self, Block block not None):
        if not self.held.length() and len(block):
            self.unseen_samples += block.first_sample - self.held.first_sample
            self.held.first_sample = block.first_sample
        self.held.push(block)
        return self.pair(self.cleaner.process(block._samples))  # a Grid for a Grid

    def flush(self):
        return self.pair(self.cleaner.flush())

    def abandon(self):
        return self.held.pop(self.held.length())

    cdef pair(self, cleaned):
        uncleaned, zones = self.cleaner.uncleaned, self.cleaner.pop_zones()
        cdef Block raw = self.held.pop(len(uncleaned))
        cdef double lag_s = self.unseen_samples / self.rate_hz
        for zone in zones:
            raw.zones.append(replace(zone, start=zone.start + lag_s, stop=zone.stop + lag_s))
        return raw, raw.replaced(cleaned, flags_after(raw, cleaned, uncleaned))


cdef Grid flags_after(Block raw, cleaned, uncleaned):
    cdef Table before, after, old, unjudged
    cdef Py_ssize_t r, c
    cdef double value
    _alive = (
        read(&old, raw._flags, c"B", 1),
        read(&before, raw._samples, c"d", -1, old.columns),
        read(&after, cleaned, c"d", before.rows, old.columns),
        read(&unjudged, uncleaned, c"?", 1, old.columns),
    )
    cdef Grid flags = new_grid(1, old.columns, c"B", 1)
    cdef char *flag = flags.table.data
    for c in range(old.columns):
        flag[c] = cell(&old, 0, c)[0] | (UNCLEANED if cell(&unjudged, 0, c)[0] else 0)
        for r in range(before.rows):
            value = number(&before, r, c)[0]
            if isfinite(value) and value != number(&after, r, c)[0]:
                flag[c] |= CORRECTED
    return flags
