# A priority queue for small whole numbers that change often.


@cython.final
cdef class Buckets:
    """Items 0 to size − 1, each with a key from 0 to size. Of equal keys, the latest goes first."""

    # Each key has a ring of items, linked both ways through a head at ``size + key``.
    cdef Py_ssize_t[::1] before, after
    cdef Py_ssize_t size, least

    def __init__(self, Py_ssize_t most):
        self.before, self.after = np.zeros((2, 2 * most + 2), np.intp)

    cdef void clear(self, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t at
        self.size = self.least = size
        for at in range(size, 2 * size + 1):
            self.before[at] = self.after[at] = at

    cdef inline void put(self, Py_ssize_t item, Py_ssize_t key) noexcept nogil:
        key = max(min(key, self.size), 0)
        cdef Py_ssize_t head = self.size + key, first = self.after[head]
        self.least = min(key, self.least)
        self.before[item], self.after[item] = head, first
        self.before[first] = self.after[head] = item

    cdef inline Py_ssize_t first(self) noexcept nogil:
        """An item of the least key. The queue must not be empty."""
        while self.after[self.size + self.least] >= self.size:
            self.least += 1
        return self.after[self.size + self.least]

    cdef inline Py_ssize_t following(self, Py_ssize_t item) noexcept nogil:
        """The next item of the same key, or −1."""
        return self.after[item] if self.after[item] < self.size else -1

    cdef inline void take(self, Py_ssize_t item) noexcept nogil:
        self.after[self.before[item]] = self.after[item]
        self.before[self.after[item]] = self.before[item]
