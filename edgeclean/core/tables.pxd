# A view of an array's rows and columns, for the compiled loops. It needs no NumPy headers, and
# costs far less to make than a typed memoryview, which counts on a block of ten samples.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy


cdef struct Table:
    char *data
    Py_ssize_t rows, columns
    Py_ssize_t row_step, column_step  # in bytes
    Py_ssize_t item_bytes
    char code  # the items' type, as the struct module names it


cdef inline char *cell(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return table.data + row * table.row_step + column * table.column_step


cdef inline double *number(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return <double *>cell(table, row, column)


cdef inline int look(Table *table, values, char code) except -1:
    """Their dimensions, or 0 unless their items are aligned and of this type. 1-D is a row."""
    cdef Py_buffer view
    PyObject_GetBuffer(values, &view, PyBUF_RECORDS_RO)
    cdef int last = view.ndim - 1
    cdef bint fits = 0 <= last <= 1 and view.format[0] == code and not view.format[1]
    table[0] = Table(NULL, 0, 0, 0, 0, 0, code)
    if fits:
        table.data, table.item_bytes = <char *>view.buf, view.itemsize
        table.rows, table.row_step = view.shape[0] if last else 1, view.strides[0]
        table.columns, table.column_step = view.shape[last], view.strides[last]
    PyBuffer_Release(&view)
    return last + 1 if fits else 0


cdef inline read(Table *table, values, char code, Py_ssize_t rows, Py_ssize_t columns):
    """Looks at values, converted if need be. Returns what the caller must keep alive.

    `rows` and `columns` are what it must have, or -1 for any number.
    """
    if not look(table, values, code):
        import numpy
        values = numpy.array(values, chr(code))
        if not look(table, values, code):
            raise ValueError(f"an array of shape {values.shape} is not a table")
    if rows not in (-1, table.rows) or columns not in (-1, table.columns):
        raise ValueError(f"a table of {table.rows} x {table.columns} does not fit here")
    return values


cdef inline Table part(Table table, Py_ssize_t first_row, Py_ssize_t first_column) noexcept:
    table.data = cell(&table, first_row, first_column)
    table.rows -= first_row
    table.columns -= first_column
    return table


cdef inline void copy(Table to, Table source) noexcept:
    """As many rows and columns as both have."""
    cdef Py_ssize_t r, c, columns = min(to.columns, source.columns)
    for r in range(min(to.rows, source.rows)):
        if source.column_step == to.column_step == to.item_bytes:
            memcpy(cell(&to, r, 0), cell(&source, r, 0), columns * to.item_bytes)
        else:
            for c in range(columns):
                memcpy(cell(&to, r, c), cell(&source, r, c), to.item_bytes)
