# Numbers to decimal text and back, with exactly Python's results. The usual cases need no big
# integers, which makes them several times as quick. The others are handed to Python.

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, fma, signbit
from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef enum:
    MOST_DIGITS = 18  # that fit an int64
    MOST_SHORT_DIGITS = 9  # that fit a uint32, which a 32-bit processor can divide
    LONGEST_WHOLE = 311  # float64's largest in full, with a sign and a mark


cdef inline double power_of_ten(int exponent) noexcept:
    cdef double power = 1
    for _ in range(exponent):
        power *= 10
    return power


cdef inline char *put_text(char *out, const char *text) noexcept:
    while text[0]:
        out[0] = text[0]
        out, text = out + 1, text + 1
    return out


cdef inline char *put_digits(char *out, uint32_t value, int digits) noexcept:
    cdef int place
    for place in range(digits - 1, -1, -1):
        # With a plain 10, Cython divides as a long, which has only 31 bits on ARMv7 and Windows.
        out[place], value = c"0" + value % 10u, value // 10u
    return out + digits


cdef inline char *put_whole(char *out, uint32_t value) noexcept:
    cdef int digits = 1
    cdef uint64_t too_large = 10
    while value >= too_large:
        digits, too_large = digits + 1, 10 * too_large
    return put_digits(out, value, digits)


cdef inline char *put_decimal(char *out, double value, int decimals, char mark) except NULL:
    """As "%.*f" does."""
    cdef double size = fabs(value), unit = power_of_ten(decimals)
    if not (size < 4e9 and 0 < decimals <= MOST_SHORT_DIGITS):
        return put_slowly(out, value, decimals, mark)
    cdef uint32_t whole = <uint32_t>size
    cdef double units = (size - whole) * unit
    cdef uint32_t fraction = <uint32_t>(units + 0.5)
    if fabs(units - fraction) > 0.5 - 1e-6:  # the product's rounding might decide a tie
        return put_slowly(out, value, decimals, mark)
    if fraction == unit:
        whole, fraction = whole + 1, 0
    out = put_whole(put_text(out, "-") if signbit(value) else out, whole)
    out[0] = mark
    return put_digits(out + 1, fraction, decimals)


cdef inline char *put_slowly(char *out, double value, int decimals, char mark) except NULL:
    cdef char *text = PyOS_double_to_string(value, c"f", decimals, 0, NULL)
    cdef char *end = put_text(out, text)
    PyMem_Free(text)
    if decimals and end - out > decimals and end[-1 - decimals] == c".":
        end[-1 - decimals] = mark
    return end


cdef inline const char *take_digits(const char *at, uint64_t *value) noexcept:
    cdef uint64_t total = value[0]
    while c"0" <= at[0] <= c"9":
        total, at = 10 * total + <uint64_t>(at[0] - c"0"), at + 1
    value[0] = total
    return at


cdef inline const char *take_decimal(const char *at, char mark, double *value) except? NULL:
    """Reads a number such as -1.5e-3 as `float` does. Returns its end, or NULL if there is none."""
    cdef const char *start = at
    cdef const char *first = at + (at[0] == c"-" or at[0] == c"+")
    cdef uint64_t digits = 0, exponent = 0
    at = take_digits(first, &digits)
    cdef Py_ssize_t count = at - first, decimals = 0
    if at[0] == mark:
        first, at = at + 1, take_digits(at + 1, &digits)
        decimals = at - first
        count += decimals
    if not count:
        return NULL
    cdef bint is_short = count <= MOST_DIGITS
    if at[0] == c"e" or at[0] == c"E":
        first = at + 1 + (at[1] == c"-" or at[1] == c"+")
        at = take_digits(first, &exponent)
        if not 0 < at - first <= 3:
            return NULL
        decimals += <int>exponent if first[-1] == c"-" else -<int>exponent
    if is_short and 0 <= decimals <= MOST_DIGITS:
        value[0] = quotient(digits, power_of_ten(decimals)) * (-1 if start[0] == c"-" else 1)
    else:
        value[0] = float(start[: at - start].replace(b",", b"."))
    return at


cdef inline double quotient(int64_t digits, double unit) noexcept:
    """Rounded once, though `digits` may have more bits than a float64."""
    cdef double high = digits, first = high / unit
    cdef int64_t low = digits - <int64_t>high
    return first + (fma(-first, unit, high) + low) / unit if low else first
