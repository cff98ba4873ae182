# cython: auto_pickle=False, binding=False
"""Finds packets in a stream of bytes. _packets.pyi documents it."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp


cdef enum Verdict:
    NO, YES, TOO_SOON


@cython.final
cdef class PacketFinder:
    cdef bytes start, pending
    cdef const uint8_t *start_bytes
    cdef Py_ssize_t length, counter_at
    cdef uint8_t first_stop, last_stop
    cdef bint locked
    cdef uint8_t counter, stop  # of the last packet, while locked on
    cdef readonly int64_t discarded_bytes

    def __cinit__(self, bytes start not None, Py_ssize_t length, stops):
        if not 0 < len(start) <= length - 2:
            raise ValueError(f"a packet of {length} bytes cannot start with {start!r}")
        self.start, self.start_bytes, self.counter_at = start, start, len(start)
        self.length, self.first_stop, self.last_stop = length, stops[0], stops[-1]
        self.pending = b""

    def feed(self, bytes data not None):
        if self.pending:
            data = self.pending + data
        cdef const uint8_t *first = data
        cdef Py_ssize_t at = 0, unbroken_from = 0, size = len(data)
        cdef Verdict verdict
        stretches = []
        while (verdict := self.is_packet(first + at, size - at)) != TOO_SOON:
            if verdict == YES:
                self.lock_on(first + at)
                at += self.length
            else:
                if self.locked:
                    stretches.append(data[unbroken_from:at])
                self.locked = False
                self.discarded_bytes += 1
                at = unbroken_from = at + 1
        self.pending, packets = data[at:], data[unbroken_from:at]
        return b"".join([*stretches, packets]) if stretches else packets

    def flush(self):
        if not self.locked or len(self.pending) != self.length:
            return b""
        packet, self.pending = self.pending, b""
        self.lock_on(packet)
        return packet

    cdef void lock_on(self, const uint8_t *packet) noexcept:
        self.locked = True
        self.counter, self.stop = packet[self.counter_at], packet[self.length - 1]

    cdef Verdict is_packet(self, const uint8_t *packet, Py_ssize_t size) noexcept:
        cdef const uint8_t *following = packet + self.length
        if size < self.length:
            return TOO_SOON
        if not self.is_delimited(packet):
            return NO
        cdef uint8_t counter = packet[self.counter_at]
        if self.locked and counter == <uint8_t>(self.counter + 1):
            # A packet that lost bytes may still end like one, and then holds the next one's start.
            if following[-1] == self.stop and not self.holds_header(packet, counter + 1):
                return YES
            return TOO_SOON if size == self.length else <Verdict>(following[0] == packet[0])
        if size < 2 * self.length:
            return TOO_SOON
        if not self.is_delimited(following):
            return NO
        cdef uint8_t next_counter = following[self.counter_at]
        if self.locked:  # packets were lost, unless the counter is stuck or this one's corrupted
            return <Verdict>(next_counter not in (counter, <uint8_t>(self.counter + 2)))
        return <Verdict>(next_counter == <uint8_t>(counter + 1))

    cdef bint is_delimited(self, const uint8_t *packet) noexcept:
        return self.starts(packet) and self.first_stop <= packet[self.length - 1] <= self.last_stop

    cdef bint holds_header(self, const uint8_t *packet, uint8_t counter) noexcept:
        cdef Py_ssize_t at
        for at in range(1, self.length - self.counter_at):
            if packet[at + self.counter_at] == counter and self.starts(packet + at):
                return True
        return False

    cdef bint starts(self, const uint8_t *packet) noexcept:
        return memcmp(packet, self.start_bytes, self.counter_at) == 0
