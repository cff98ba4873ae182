# cython: auto_pickle=False, binding=False
"""Unpacks a Cyton's packet: 0xA0, a counter, eight 24-bit channels, six aux bytes, a stop byte."""

cimport cython
from libc.stdint cimport int16_t, uint8_t
from libc.string cimport memcmp, memcpy

from edgeclean.core.tables cimport Table, look, number, part

import numpy as np

from edgeclean.protocols.rows import Rows

cdef object uninitialised = np.empty

cdef enum:
    COUNTER_AT = 1
    CHANNELS_AT = 2
    AUX_AT = 26
    STOP_AT = 32
    PACKET_BYTES = 33
    BOARD_CHANNELS = 8
    AUX_BYTES = 6
    STOP_ACCELERATION = 0xC0
    STOP_RAW_AUX = 0xC1

cdef enum AuxMode:
    ACCEL, ANALOG, DIGITAL, MARKER

cdef dict AUX_MODES = {  # with their rows
    "accel": (ACCEL, 3), "analog": (ANALOG, 3), "digital": (DIGITAL, 5), "marker": (MARKER, 1)
}


cdef void unpack_channels(Table to, const uint8_t *packet) noexcept:
    cdef const uint8_t *word
    cdef int channel, value
    for channel in range(BOARD_CHANNELS):
        word = packet + CHANNELS_AT + 3 * channel
        value = word[0] << 16 | word[1] << 8 | word[2]
        number(&to, channel, 0)[0] = (value ^ 0x800000) - 0x800000


@cython.final
cdef class CytonDecoder:
    cdef bint daisy
    cdef AuxMode aux_mode
    cdef int aux_rows
    cdef double aux_scale
    cdef uint8_t aux[AUX_BYTES]  # the latest reading
    cdef uint8_t last[PACKET_BYTES]
    cdef bint last_is_upper_half

    def __cinit__(self, bint daisy, aux, double g_per_count):
        self.daisy = daisy
        self.aux_mode, self.aux_rows = AUX_MODES[aux]
        self.aux_scale = g_per_count if self.aux_mode == ACCEL else 1

    def decode(self, bytes packets not None):
        cdef const uint8_t *packet = packets
        cdef Py_ssize_t _, done = 0, count = len(packets) // PACKET_BYTES
        cdef Table counts_table, aux_table
        counts = uninitialised((BOARD_CHANNELS << self.daisy, count))
        aux = uninitialised((self.aux_rows, count))
        look(&counts_table, counts, c"d")
        look(&aux_table, aux, c"d")
        counters = []
        for _ in range(count):
            self.note_aux(packet)
            if not self.daisy or self.completes_pair(packet):
                unpack_channels(part(counts_table, 0, done), packet)
                if self.daisy:
                    unpack_channels(part(counts_table, BOARD_CHANNELS, done), self.last)
                self.unpack_aux(part(aux_table, 0, done))
                counters.append(packet[COUNTER_AT] >> self.daisy)
                done += 1
            if self.daisy:
                self.note_half(packet)
            packet += PACKET_BYTES
        if done < count:
            counts, aux = counts[:, :done], aux[:, :done]
        return Rows(counts, aux, counters)

    cdef bint completes_pair(self, const uint8_t *packet) noexcept:
        """Even packet 2k has channels 9-16, and odd packet 2k + 1 has channels 1-8."""
        return self.last_is_upper_half and packet[COUNTER_AT] == self.last[COUNTER_AT] + 1

    cdef void note_half(self, const uint8_t *packet) noexcept:
        # The first packet after each start is averaged with a stale value.
        cdef bint stale = packet[COUNTER_AT] == 0 and self.last[COUNTER_AT] != 255
        self.last_is_upper_half = packet[COUNTER_AT] % 2 == 0 and not stale
        memcpy(self.last, packet, PACKET_BYTES)

    cdef void note_aux(self, const uint8_t *packet) noexcept:
        cdef bint fresh = packet[STOP_AT] == STOP_RAW_AUX
        if self.aux_mode == ACCEL:
            # Between the accelerometer's readings, which come at 25 Hz, the bytes are zero.
            fresh = packet[STOP_AT] == STOP_ACCELERATION
            fresh &= memcmp(packet + AUX_AT, b"\0\0\0\0\0\0", AUX_BYTES) != 0
        elif self.aux_mode == MARKER and self.daisy and self.completes_pair(packet):
            fresh &= packet[AUX_AT] != 0 or packet[AUX_AT + 1] != 0  # it may be in either half
        if fresh:
            memcpy(self.aux, packet + AUX_AT, AUX_BYTES)

    cdef void unpack_aux(self, Table to) noexcept:
        cdef int row
        for row in range(self.aux_rows):
            if self.aux_mode == DIGITAL:
                number(&to, row, 0)[0] = self.aux[row + (row == 4)] % 2  # byte 4 is no pin's
            else:
                word = <int16_t>(self.aux[2 * row] << 8 | self.aux[2 * row + 1])
                number(&to, row, 0)[0] = word * self.aux_scale
