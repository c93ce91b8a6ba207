"""A model put together row by row, by a file reader or an adapter."""

cimport cython
from cpython cimport array
from cpython.object cimport Py_SIZE
from libc.math cimport INFINITY

import array

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import quote
from pwlapprox.model import INFINITE, Model


@cython.final
cdef class Draft:
    """Arrays that grow into a Model. Coefficients given twice for one place are summed."""

    def __init__(self):
        self.sense, self.col_names, self.row_names, self.integers = "min", [], [], set()
        self.costs, self.col_lower, self.col_upper = [array.array("d") for _ in range(3)]
        self.values, self.row_lower, self.row_upper = [array.array("d") for _ in range(3)]
        self.rows, self.columns = array.array("i"), array.array("i")
        self.lower_lines, self.upper_lines = array.array("i"), array.array("i")

    def add_column(self, name, lower, upper, integer=False):
        """Append a column with no cost, and return its index. None is no bound."""
        column = self.new_column(str(name), _or(lower, -INFINITY), _or(upper, INFINITY))
        if integer:
            self.integers.add(column)
        return column

    def add_row(self, name, lower, upper, terms, double constant=0):
        """Append ``lower ≤ Σ value·x[column] + constant ≤ upper``."""
        cdef Py_ssize_t row = self.new_row(
            str(name), _or(lower, -INFINITY) - constant, _or(upper, INFINITY) - constant
        )
        for column, value in terms:
            self.new_entry(row, column, value)

    cdef Py_ssize_t new_column(self, str name, double lower, double upper) except -1:
        _append_double(self.costs, 0)
        _append_double(self.col_lower, lower)
        _append_double(self.col_upper, upper)
        _append_int(self.lower_lines, 0)
        _append_int(self.upper_lines, 0)
        self.col_names.append(name)
        return len(self.col_names) - 1

    cdef Py_ssize_t new_row(self, str name, double lower, double upper) except -1:
        _append_double(self.row_lower, lower)
        _append_double(self.row_upper, upper)
        self.row_names.append(name)
        return len(self.row_names) - 1

    cdef int new_entry(self, Py_ssize_t row, Py_ssize_t column, double value) except -1:
        _append_int(self.rows, row)
        _append_int(self.columns, column)
        return _append_double(self.values, value)

    def set_objective(self, terms, constant):
        for column, value in terms:
            self.costs[column] += value
        self.offset = constant

    def integer_names(self):
        return [self.col_names[column] for column in sorted(self.integers)]

    def model(self):
        if not self.col_names:
            raise InputError("the model has no variables; check that it was built in full")
        rows, columns, values = map(np.asarray, (self.rows, self.columns, self.values))
        for k in np.flatnonzero(~(np.abs(values) < INFINITE))[:1]:
            row, column = self.row_names[rows[k]], self.col_names[columns[k]]
            raise InputError(
                f"the coefficient of column {quote(column)} in row {quote(row)} is {values[k]:g}; "
                f"use a finite value below {INFINITE:g}"
            )
        shape = len(self.row_names), len(self.col_names)
        return Model(
            _checked(self.costs, np.abs, "the cost of column", self.col_names),
            sparse.coo_array((values, (rows, columns)), shape),
            _checked(self.row_lower, np.positive, "the lower bound of row", self.row_names),
            _checked(self.row_upper, np.negative, "the upper bound of row", self.row_names),
            _checked(self.col_lower, np.positive, "the lower bound of column", self.col_names),
            _checked(self.col_upper, np.negative, "the upper bound of column", self.col_names),
            sense=self.sense,
            offset=self.offset,
            row_names=self.row_names,
            col_names=self.col_names,
        )


cdef inline double _or(bound, double absent) except? -1:
    return absent if bound is None else bound


cdef inline int _append_int(array.array vector, int value) except -1:
    array.resize_smart(vector, Py_SIZE(vector) + 1)
    vector.data.as_ints[Py_SIZE(vector) - 1] = value
    return 0


cdef inline int _append_double(array.array vector, double value) except -1:
    array.resize_smart(vector, Py_SIZE(vector) + 1)
    vector.data.as_doubles[Py_SIZE(vector) - 1] = value
    return 0


def _checked(values, size, subject, names):
    """The values, whose ``size`` must be finite: a bound may be infinite only on its own side."""
    vector = np.asarray(values)
    for k in np.flatnonzero(~(size(vector) < INFINITE))[:1]:
        raise InputError(
            f"{subject} {quote(names[k])} is {vector[k]:g}; "
            f"use a finite value, of a size below {INFINITE:g}"
        )
    return vector
