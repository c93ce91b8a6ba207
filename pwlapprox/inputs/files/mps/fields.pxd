cimport cython

from pwlapprox.inputs.files.scanning cimport Characters


@cython.final
cdef class Lines:
    cdef str text
    cdef Characters characters
    # The number and the span of the current line.
    cdef Py_ssize_t number, start, end

    cdef list next_fields(self)
    cdef str current(self)
    cdef Py_UCS4 first(self) noexcept


cdef double number(str text) except? -1
