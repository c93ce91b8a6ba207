cimport cython
from libc.stdint cimport int32_t, uint32_t

from pwlapprox.inputs.files.scanning cimport Characters


cdef struct Slot:
    # Where the name first stands in the text, which has under 2³¹ characters. Empty if end is 0.
    int32_t start, end
    uint32_t hash
    int32_t index


@cython.final
cdef class SpanIndex:
    cdef str text
    cdef Characters characters
    cdef Slot *slots
    cdef Py_ssize_t capacity, count
    cdef uint32_t seed

    cdef Py_ssize_t find(self, Py_ssize_t start, Py_ssize_t end) noexcept
    cdef Py_ssize_t add(self, Py_ssize_t start, Py_ssize_t end) except -1
    cdef Slot *slot(self, Py_ssize_t start, Py_ssize_t end, uint32_t hash) noexcept
    cdef uint32_t hash(self, Py_ssize_t start, Py_ssize_t end) noexcept
    cdef resize(self, Py_ssize_t capacity)
