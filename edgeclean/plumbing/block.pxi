cdef enum:  # as in stream.Flag
    CORRECTED = 1
    UNCLEANED = 2


@cython.final
@cython.no_gc
@cython.dataclasses.dataclass(eq=False)
cdef class Block:
    first_sample: int64_t
    samples: object
    aux: object
    times_s: object
    flags: object
    zones: list = cython.dataclasses.field(default_factory=list)

    def __len__(self):
        return len(self.flags)

    def part(self, start, stop):
        return new_block(
            self.first_sample + start,
            self.samples[:, start:stop],
            self.aux[:, start:stop],
            self.times_s[start:stop],
            self.flags[start:stop],
            self.zones if stop >= len(self) else [],
        )


cdef Block new_block(int64_t first_sample, samples, aux, times_s, flags, list zones):
    cdef Block block = Block.__new__(Block)
    block.first_sample, block.samples, block.aux = first_sample, samples, aux
    block.times_s, block.flags, block.zones = times_s, flags, zones
    return block
