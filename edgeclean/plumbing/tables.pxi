# Arrays seen as rows and columns through the buffer protocol, which needs no NumPy headers.

cdef struct Table:
    char *data
    Py_ssize_t rows, columns
    Py_ssize_t row_step, column_step  # in bytes


cdef inline char *cell(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return table.data + row * table.row_step + column * table.column_step


cdef inline double *number(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return <double *>cell(table, row, column)


cdef int look(Table *table, array, char code) except -1:
    """The array's dimensions, or 0 unless its items are aligned and of this type. 1-D is a row."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef int last = view.ndim - 1
    cdef bint fits = 0 <= last <= 1 and view.format[0] == code and not view.format[1]
    if fits:
        table.data = <char *>view.buf
        table.rows, table.row_step = view.shape[0] if last else 1, view.strides[0]
        table.columns, table.column_step = view.shape[last], view.strides[last]
    PyBuffer_Release(&view)
    return last + 1 if fits else 0


cdef read(Table *table, array, char code, Py_ssize_t rows=-1, Py_ssize_t columns=-1):
    """Looks at an array, converted if need be. Returns what the caller must keep alive."""
    if not look(table, array, code):
        array = np.array(array, chr(code))
        if not look(table, array, code):
            raise ValueError(f"an array of shape {array.shape} is not a table")
    if rows not in (-1, table.rows) or columns not in (-1, table.columns):
        raise ValueError(f"a table of {table.rows} x {table.columns} does not fit here")
    return array


cdef create(Table *table, shape, dtype, char code):
    array = uninitialised(shape, dtype)
    look(table, array, code)
    return array


cdef new_numbers(Table *table, Py_ssize_t rows, Py_ssize_t columns):
    return create(table, (rows, columns), FLOAT64, c"d")


cdef Table part(Table table, Py_ssize_t first_row, Py_ssize_t first_column) noexcept:
    table.data = cell(&table, first_row, first_column)
    table.rows -= first_row
    table.columns -= first_column
    return table


cdef void copy(Table to, Table source, size_t item_bytes) noexcept:
    """As many rows and columns as both have."""
    cdef Py_ssize_t r, c, columns = min(to.columns, source.columns)
    cdef bint dense = to.column_step == source.column_step == <Py_ssize_t>item_bytes
    for r in range(min(to.rows, source.rows)):
        if dense:
            memcpy(cell(&to, r, 0), cell(&source, r, 0), columns * item_bytes)
        else:
            for c in range(columns):
                memcpy(cell(&to, r, c), cell(&source, r, c), item_bytes)


cdef bint all_under(const Table *table, double limit) noexcept:
    """False if any is NaN."""
    cdef Py_ssize_t r, c
    for r in range(table.rows):
        for c in range(table.columns):
            if not fabs(number(table, r, c)[0]) < limit:
                return False
    return True


def stack_scaled(counts, scale, aux):
    cdef Table upper, lower, factors, rows
    cdef double factor
    cdef Py_ssize_t r, c
    counts = read(&upper, counts, c"d")
    aux = read(&lower, aux, c"d", -1, upper.columns)
    if type(scale) is ndarray:
        scale = read(&factors, scale, c"d", upper.rows, 1)
    else:
        factor = scale
        factors = Table(<char *>&factor, upper.rows, 1, 0, 0)
    stacked = new_numbers(&rows, upper.rows + lower.rows, upper.columns)
    for r in range(upper.rows):
        for c in range(upper.columns):
            number(&rows, r, c)[0] = number(&upper, r, c)[0] * number(&factors, r, 0)[0]
    copy(part(rows, upper.rows, 0), lower, sizeof(double))
    return stacked
