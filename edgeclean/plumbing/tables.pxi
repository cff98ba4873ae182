# Rows and columns, whether of a Grid or of any other buffer. That needs no NumPy headers.

cdef struct Table:
    char *data
    Py_ssize_t rows, columns
    Py_ssize_t row_step, column_step  # in bytes
    char code  # the items' type, as the struct module names it


@cython.final
cdef class Grid:
    cdef Table table
    cdef int dimensions
    cdef char format[2]

    def __len__(self):
        return self.table.rows if self.dimensions == 2 else self.table.columns

    def __getbuffer__(self, Py_buffer *view, int flags):
        view.obj, view.buf, view.readonly = self, self.table.data, False
        view.format, view.itemsize = self.format, self.table.column_step
        view.len, view.ndim = self.table.rows * self.table.row_step, self.dimensions
        view.shape = &self.table.rows + 2 - self.dimensions
        view.strides = &self.table.row_step + 2 - self.dimensions
        view.suboffsets = view.internal = NULL

    cdef Grid narrowed(self, Py_ssize_t columns):
        if columns == self.table.columns:
            return self
        cdef Grid first = new_grid(self.table.rows, columns, self.table.code, self.dimensions)
        copy(first.table, self.table)
        return first

    def __dealloc__(self):
        PyMem_Free(self.table.data)


cdef Grid new_grid(Py_ssize_t rows, Py_ssize_t columns, char code=c"d", int dimensions=2):
    cdef Grid grid = Grid.__new__(Grid)
    cdef Py_ssize_t item_bytes = 8 if code == c"d" else 4 if code == c"f" else 1
    cdef char *data = NULL
    if min(rows, columns) >= 0 and <double>rows * columns * item_bytes < PY_SSIZE_T_MAX:
        data = <char *>PyMem_Malloc(rows * columns * item_bytes)
    if not data:
        raise MemoryError(f"no room for {rows} x {columns} values")
    grid.table = Table(data, rows, columns, columns * item_bytes, item_bytes, code)
    grid.format[0], grid.dimensions = code, dimensions
    return grid


cdef as_array(values):
    return view_as_array(values) if type(values) is Grid else values


cdef inline char *cell(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return table.data + row * table.row_step + column * table.column_step


cdef inline double *number(const Table *table, Py_ssize_t row, Py_ssize_t column) noexcept:
    return <double *>cell(table, row, column)


cdef int look(Table *table, values, char code) except -1:
    """Their dimensions, or 0 unless their items are aligned and of this type. 1-D is a row."""
    if type(values) is Grid:
        table[0] = (<Grid>values).table
        return (<Grid>values).dimensions if table.code == code else 0
    cdef Py_buffer view
    PyObject_GetBuffer(values, &view, PyBUF_RECORDS_RO)
    cdef int last = view.ndim - 1
    cdef bint fits = 0 <= last <= 1 and view.format[0] == code and not view.format[1]
    if fits:
        table.data, table.code = <char *>view.buf, code
        table.rows, table.row_step = view.shape[0] if last else 1, view.strides[0]
        table.columns, table.column_step = view.shape[last], view.strides[last]
    PyBuffer_Release(&view)
    return last + 1 if fits else 0


cdef read(Table *table, values, char code, Py_ssize_t rows=-1, Py_ssize_t columns=-1):
    """Looks at values, converted if need be. Returns what the caller must keep alive."""
    if not look(table, values, code):
        values = np.array(values, chr(code))
        if not look(table, values, code):
            raise ValueError(f"an array of shape {values.shape} is not a table")
    if rows not in (-1, table.rows) or columns not in (-1, table.columns):
        raise ValueError(f"a table of {table.rows} x {table.columns} does not fit here")
    return values


cdef Table part(Table table, Py_ssize_t first_row, Py_ssize_t first_column) noexcept:
    table.data = cell(&table, first_row, first_column)
    table.rows -= first_row
    table.columns -= first_column
    return table


cdef void copy(Table to, Table source) noexcept:
    """As many rows and columns as both have. `to` has no gaps between its columns."""
    cdef Py_ssize_t r, c, columns = min(to.columns, source.columns), item_bytes = to.column_step
    for r in range(min(to.rows, source.rows)):
        if source.column_step == item_bytes:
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
