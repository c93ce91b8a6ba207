# A priority queue for small whole numbers that change often.


@cython.final
cdef class Buckets:
    """Items 0 to size − 1, each with a key from 0 to size. Of equal keys, the latest goes first."""

    # Each key has a ring of items, linked both ways through a head at ``size + key``.
    cdef int[::1] key
    cdef Py_ssize_t[::1] before, after
    cdef Py_ssize_t size, least

    def __init__(self, Py_ssize_t most):
        self.key = np.zeros(most + 1, np.intc)
        self.before, self.after = np.zeros((2, 2 * most + 2), np.intp)

    cdef void clear(self, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t at
        self.size = self.least = size
        for at in range(size):
            self.key[at] = -1
        for at in range(size, 2 * size + 1):
            self.before[at] = self.after[at] = at

    cdef inline void put(self, Py_ssize_t item, Py_ssize_t key) noexcept nogil:
        key = max(min(key, self.size), 0)
        cdef Py_ssize_t head = self.size + key, first = self.after[head]
        self.key[item], self.least = key, min(key, self.least)
        self.before[item], self.after[item] = head, first
        self.before[first] = self.after[head] = item

    cdef inline void shift(self, Py_ssize_t item, Py_ssize_t change) noexcept nogil:
        """Change the key of an item, if it is in the queue."""
        if self.key[item] >= 0:
            self._unlink(item)
            self.put(item, self.key[item] + change)

    cdef inline Py_ssize_t take_least(self) noexcept nogil:
        """The queue must not be empty."""
        while self.after[self.size + self.least] >= self.size:
            self.least += 1
        cdef Py_ssize_t item = self.after[self.size + self.least]
        self._unlink(item)
        self.key[item] = -1
        return item

    cdef inline void _unlink(self, Py_ssize_t item) noexcept nogil:
        self.after[self.before[item]] = self.after[item]
        self.before[self.after[item]] = self.before[item]
