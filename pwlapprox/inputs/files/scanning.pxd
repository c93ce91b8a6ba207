# What the inner loops of both readers share: characters and numbers.

from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND
from libc.math cimport NAN, fma
from libc.stdint cimport int64_t


cdef extern from "Python.h":
    Py_UCS4 PyUnicode_READ(int kind, const void *data, Py_ssize_t index) noexcept


cdef struct Characters:
    # A view of a string, which someone else must keep alive.
    const void *data
    int width
    Py_ssize_t size


cdef inline Characters characters(str text):
    return Characters(PyUnicode_DATA(text), PyUnicode_KIND(text), len(text))


cdef inline Py_UCS4 character(const Characters *text, Py_ssize_t at) noexcept:
    """0 past the end."""
    return PyUnicode_READ(text.width, text.data, at) if at < text.size else 0


cdef inline bint is_space(Py_UCS4 c) noexcept:
    """The end of the text is one too."""
    return c == " " or (not " " < c < 127 and (c == 0 or c == "\n" or c.isspace()))


cdef inline double plain_decimal(const Characters *text, Py_ssize_t start, Py_ssize_t end) noexcept:
    """What ``float`` gives for up to 18 digits with a sign and a point; otherwise NaN.

    The digits make an integer, high + low, and the point a power of ten, all exact doubles. The
    quotient's remainder is exact too, so the correction is right to 2⁻⁵¹ of itself. If the sum
    rounds alike at both ends of a far wider margin, that is the correctly rounded value.
    """
    cdef Py_UCS4 c = character(text, start)
    cdef double power = 1, sign = -1 if c == "-" else 1
    cdef int64_t digits = 0
    cdef int count = 0
    cdef bint pointed = False
    cdef Py_ssize_t at
    for at in range(start + (c in "+-"), end):
        c = character(text, at)
        if "0" <= c <= "9" and digits < 100_000_000_000_000_000LL and count < 22:
            digits, count = 10 * digits + (<int>c - 48), count + 1
            power *= 10 if pointed else 1
        elif c == "." and not pointed:
            pointed = True
        else:
            return NAN
    cdef double high = <double>digits, low = <double>(digits - <int64_t>high)
    cdef double quotient = high / power
    cdef double correction = (fma(-quotient, power, high) + low) / power
    cdef double value = quotient + correction * (1 - 1e-9)
    return sign * value if count and value == quotient + correction * (1 + 1e-9) else NAN
