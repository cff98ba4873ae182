# cython: auto_pickle=False, binding=False, cdivision=True
"""Reads and rewrites the plain rows of a table. _cells.pyi documents it."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport NAN, isnan
from libc.string cimport memcpy

from edgeclean.core.decimals cimport LONGEST_WHOLE, put_decimal, put_text, take_decimal
from edgeclean.core.tables cimport Table, cell, look, number, read

import numpy as np

cdef enum Role:
    SKIPPED, NUMBER, TEXT


cdef inline const char *past_spaces(const char *at) noexcept:
    while at[0] == c" ":
        at += 1
    return at


cdef inline bint ends_line(const char *at) noexcept:
    return at[0] == c"\n" or at[0] == c"\r"


cdef inline bint is_plain(unsigned char letter) noexcept:
    """Printable ASCII that starts no quotation and no comment."""
    return c" " <= letter <= c"~" and letter not in b'"#%'


cdef const char *bytes_of(str line, Py_ssize_t *size) noexcept:
    """They end in a NUL. A line with undecodable bytes has none."""
    try:
        return PyUnicode_AsUTF8AndSize(line, size)
    except UnicodeError:
        return ""


@cython.final
cdef class Cells:
    cdef char delimiter, mark
    cdef bytes roles

    def __cinit__(self, str delimiter, str mark, Py_ssize_t width, numbers, texts):
        self.delimiter, self.mark = ord(delimiter), ord(mark)
        self.roles = bytes(
            [NUMBER if n in numbers else TEXT if n in texts else SKIPPED for n in range(width)]
        )

    def read(self, list lines not None):
        cdef Table values_table, plain_table
        cdef Py_ssize_t row, size, count = len(lines), width = len(self.roles)
        values, plain = np.full((count, width), NAN), np.empty(count, bool)
        texts = [[""] * count if role == TEXT else None for role in self.roles]
        look(&values_table, values, c"d")
        look(&plain_table, plain, c"?")
        for row in range(count):
            cell(&plain_table, 0, row)[0] = self.read_row(
                bytes_of(lines[row], &size), number(&values_table, row, 0), texts, row
            )
        return values.T, texts, plain

    cdef bint read_row(self, const char *at, double *values, list texts, Py_ssize_t row) except -1:
        cdef const char *roles = self.roles
        cdef const char *start
        cdef Py_ssize_t column = 0, width = len(self.roles)
        while True:
            start = at = past_spaces(at)
            if at[0] == self.delimiter or ends_line(at):
                pass
            elif column >= width:
                return False
            elif roles[column] == NUMBER:
                at = take_decimal(at, self.mark, values + column)
                if not at:
                    return False
            else:
                at = self.past_cell(at)
                if roles[column] == TEXT:
                    texts[column][row] = start[: at - start].decode("ascii")
            if self.delimiter != c" ":
                at = past_spaces(at)
            if at[0] != self.delimiter:
                return ends_line(at)
            at, column = at + 1, column + 1

    cdef inline const char *past_cell(self, const char *at) noexcept:
        while at[0] != self.delimiter and is_plain(at[0]):
            at += 1
        return at

    def rewrite(self, list lines not None, rows, values, list decimals not None):
        cdef Table table
        cdef Py_ssize_t n, size = 0
        values = read(&table, values, c"d", len(rows), len(decimals))
        cdef Py_ssize_t growth = sum([LONGEST_WHOLE + 1 + count for count in decimals])
        cdef bytearray room = bytearray()
        for n, row in enumerate(rows):
            line = bytes_of(lines[row], &size)
            if len(room) < size + growth:
                room = bytearray(size + growth)
            size = self.rewrite_row(room, line, &table, n, decimals) - <char *>room
            lines[row] = (<char *>room)[:size].decode("ascii")

    cdef char *rewrite_row(
        self, char *out, const char *at, const Table *values, Py_ssize_t row, list decimals
    ) except NULL:
        cdef const char *start
        cdef const char *kept = at  # from here, the line is yet to be copied
        cdef Py_ssize_t column
        for column in range(values.columns):
            start = past_spaces(at) if self.delimiter == c" " else at
            at = self.past_cell(start)
            value = number(values, row, column)[0]
            if not isnan(value):
                start += start[0] == c" "
                out = <char *>memcpy(out, kept, start - kept) + (start - kept)
                out, kept = put_decimal(out, value, decimals[column], self.mark), at
            at += at[0] == self.delimiter
        return put_text(out, kept)
