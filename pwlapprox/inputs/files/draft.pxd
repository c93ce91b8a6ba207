cimport cython
from cpython cimport array


@cython.final
cdef class Draft:
    cdef public str sense
    cdef public double offset
    cdef readonly list col_names, row_names
    cdef readonly set integers
    cdef readonly array.array costs, col_lower, col_upper, row_lower, row_upper
    cdef readonly array.array rows, columns, values
    # For a reader: the line that gives each column's bound, or 0.
    cdef array.array lower_lines, upper_lines

    cdef Py_ssize_t new_column(self, str name, double lower, double upper) except -1
    cdef Py_ssize_t new_row(self, str name, double lower, double upper) except -1
    cdef int new_entry(self, Py_ssize_t row, Py_ssize_t column, double value) except -1
