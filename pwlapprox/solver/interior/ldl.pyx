"""L·diag(d)·L' of a sparse quasi-definite matrix, which has such factors in any order of pivots.

The pattern is analysed once, and factored for any number of diagonals. Each column gathers its
updates from the left. Neighbouring columns with one pattern, a *supernode*, send theirs together,
so that most of the arithmetic is on contiguous numbers.
"""

cimport cython

import numpy as np

ctypedef const double* Numbers


def elimination_tree(const Py_ssize_t[::1] starts, const Py_ssize_t[::1] rows):
    """For a symmetric pattern: each column's parent (a root's is the size), and its count in L."""
    cdef Py_ssize_t size = starts.shape[0] - 1, j, p, i
    parents, counts = np.full(size, size, np.intp), np.zeros(size, np.intp)
    cdef Py_ssize_t[::1] parent = parents, count = counts, seen = np.empty(size, np.intp)
    with nogil:
        for j in range(size):
            seen[j] = j
            for p in range(starts[j], starts[j + 1]):
                i = rows[p]
                while i < j and seen[i] != j:
                    if parent[i] == size:
                        parent[i] = j
                    seen[i] = j
                    count[i] += 1
                    i = parent[i]
    return parents, counts


def postorder(const Py_ssize_t[::1] parent):
    """Each column's place in an order with the same fill, in which every subtree is contiguous."""
    cdef Py_ssize_t size = parent.shape[0], j
    places = np.empty(size, np.intp)
    cdef Py_ssize_t[::1] place = places
    cdef Py_ssize_t[::1] subtree = np.ones(size + 1, np.intp)
    cdef Py_ssize_t[::1] end = np.full(size + 1, size, np.intp)
    for j in range(size):
        subtree[parent[j]] += subtree[j]
    for j in range(size - 1, -1, -1):
        place[j] = end[j] = end[parent[j]] - 1
        end[parent[j]] -= subtree[j]
    return places


@cython.final
cdef class Factors:
    """Of a symmetric matrix, given by all its entries off the diagonal, in the order of pivots."""

    cdef Py_ssize_t size
    cdef const Py_ssize_t[::1] given_starts, given_rows
    cdef const double[::1] given
    cdef Py_ssize_t[::1] starts
    cdef int[::1] rows
    cdef double[::1] entries, pivots, column, update
    #: For each pivot, the summed magnitudes of its terms.
    cdef double[::1] sizes
    #: The first column of each column's supernode.
    cdef Py_ssize_t[::1] first
    #: A finished supernode goes by its last column. It waits in the list of the next column that
    #: it updates, with ``left`` rows still to go.
    cdef Py_ssize_t[::1] waiting, behind, left

    def __init__(self, starts, rows, entries):
        self.given_starts, self.given_rows, self.given = starts, rows, entries
        parents, counts = elimination_tree(starts, rows)
        self.size = size = counts.size
        self.starts = np.append(0, np.cumsum(counts))
        self.rows, self.entries = np.empty(counts.sum(), np.intc), np.empty(counts.sum())
        self.pivots, self.column, self.update, self.sizes = np.zeros((4, size))
        self.waiting, self.behind, self.left = np.zeros((3, size), np.intp)
        index = np.arange(size)
        index[1:][(parents[:size - 1] == index[1:]) & (counts[:size - 1] == counts[1:] + 1)] = 0
        self.first = np.maximum.accumulate(index)
        self.fill_pattern(parents)

    cdef void fill_pattern(self, const Py_ssize_t[::1] parent) noexcept nogil:
        cdef Py_ssize_t j, p, i
        cdef Py_ssize_t* seen = &self.waiting[0]
        for j in range(self.size):
            seen[j] = j
            for p in range(self.given_starts[j], self.given_starts[j + 1]):
                i = self.given_rows[p]
                while i < j and seen[i] != j:
                    seen[i] = j
                    self.rows[self.starts[i] + self.left[i]] = <int>j
                    self.left[i] += 1
                    i = parent[i]

    def factor(self, const double[::1] diagonal, double noise):
        """In exact arithmetic a pivot has the sign of its ``diagonal``, and is no smaller.

        It is kept so, and above the share ``noise`` of its terms, where cancellation has left no
        digits. The factors are then those of a matrix with a slightly heavier diagonal.
        """
        cdef Py_ssize_t j, p, last, following
        cdef double pivot, sign, least
        self.waiting[:] = -1
        self.sizes[:] = 0.0
        with nogil:
            for j in range(self.size):
                self.column[j] = diagonal[j]
                for p in range(self.given_starts[j], self.given_starts[j + 1]):
                    if self.given_rows[p] > j:
                        self.column[self.given_rows[p]] = self.given[p]
                last = self.waiting[j]
                while last >= 0:
                    following = self.behind[last]
                    self.subtract(last, self.left[last])
                    self.wait(last, self.left[last] - 1)
                    last = following
                if self.first[j] < j:
                    self.subtract(j - 1, self.starts[j] - self.starts[j - 1])

                sign = 1.0 if diagonal[j] > 0 else -1.0
                least = max(sign * diagonal[j], noise * self.sizes[j])
                self.pivots[j] = pivot = sign * max(sign * self.column[j], least)
                for p in range(self.starts[j], self.starts[j + 1]):
                    self.entries[p] = self.column[self.rows[p]] / pivot
                    self.sizes[self.rows[p]] += sign * self.entries[p] * self.column[self.rows[p]]
                    self.column[self.rows[p]] = 0.0
                self.column[j] = 0.0
                if j + 1 == self.size or self.first[j + 1] > j:
                    self.wait(j, self.starts[j + 1] - self.starts[j])

    cdef inline void wait(self, Py_ssize_t last, Py_ssize_t left) noexcept nogil:
        cdef Py_ssize_t row
        if left:
            row = self.rows[self.starts[last + 1] - left]
            self.left[last], self.behind[last], self.waiting[row] = left, self.waiting[row], last

    cdef inline void subtract(self, Py_ssize_t last, Py_ssize_t count) noexcept nogil:
        """Update a column by a supernode up to ``last``, whose final ``count`` rows it shares."""
        cdef Py_ssize_t k = self.first[last], i
        cdef const int* rows = &self.rows[self.starts[last + 1] - count]
        cdef double* total = &self.update[0]
        cdef double* column = &self.column[0]
        cdef Numbers a, b, c, d
        cdef double fa, fb, fc, fd
        for i in range(count):
            total[i] = 0.0
        while k + 4 <= last:
            a, b = self.tail(k, count), self.tail(k + 1, count)
            c, d = self.tail(k + 2, count), self.tail(k + 3, count)
            fa, fb = a[0] * self.pivots[k], b[0] * self.pivots[k + 1]
            fc, fd = c[0] * self.pivots[k + 2], d[0] * self.pivots[k + 3]
            for i in range(count):
                total[i] += (fa * a[i] + fb * b[i]) + (fc * c[i] + fd * d[i])
            k += 4
        while k < last:
            a = self.tail(k, count)
            fa = a[0] * self.pivots[k]
            for i in range(count):
                total[i] += fa * a[i]
            k += 1
        a = self.tail(last, count)
        fa = a[0] * self.pivots[last]
        for i in range(count):
            column[rows[i]] -= total[i] + fa * a[i]

    cdef inline Numbers tail(self, Py_ssize_t k, Py_ssize_t count) noexcept nogil:
        return &self.entries[self.starts[k + 1] - count]

    def solve(self, double[::1] x):
        """Overwrite a right-hand side with the solution."""
        cdef Py_ssize_t j, p
        cdef double value
        with nogil:
            for j in range(self.size):
                value = x[j]
                for p in range(self.starts[j], self.starts[j + 1]):
                    x[self.rows[p]] -= self.entries[p] * value
            for j in range(self.size - 1, -1, -1):
                value = x[j] / self.pivots[j]
                for p in range(self.starts[j], self.starts[j + 1]):
                    value -= self.entries[p] * x[self.rows[p]]
                x[j] = value
