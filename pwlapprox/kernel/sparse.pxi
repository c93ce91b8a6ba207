# Two ways to hold a sparse matrix. An index has 32 bits, and a position among the entries 64.


@cython.final
cdef class Lines:
    """The entries of line j are at ``start[j]`` to ``start[j + 1]``."""

    cdef Py_ssize_t[::1] start
    cdef int[::1] index
    cdef double[::1] value

    def __init__(self, Py_ssize_t count, lines, indices, values):
        """From entries in any order, without the zeros. Both indices must be below ``count``."""
        cdef const Py_ssize_t[::1] line = np.ascontiguousarray(lines, np.intp)
        cdef const Py_ssize_t[::1] index = np.ascontiguousarray(indices, np.intp)
        cdef const double[::1] value = np.ascontiguousarray(values, np.float64)
        cdef Py_ssize_t e, j, size = value.shape[0]
        if not size == line.shape[0] == index.shape[0] or not 0 <= count < 2 ** 31 - 2:
            raise ValueError("the matrix is malformed, or has too many lines")
        self.start = np.zeros(count + 2, np.intp)
        for e in range(size):
            if not (0 <= line[e] < count and 0 <= index[e] < count):
                raise ValueError("an entry lies outside the matrix")
            self.start[line[e] + 2] += value[e] != 0
        for j in range(count):
            self.start[j + 2] += self.start[j + 1]
        self.index = np.empty(self.start[count + 1], np.intc)
        self.value = np.empty(self.start[count + 1])
        for e in range(size):
            if value[e] != 0:
                j = self.start[line[e] + 1]
                self.index[j], self.value[j] = index[e], value[e]
                self.start[line[e] + 1] += 1

    cdef inline Py_ssize_t length(self, Py_ssize_t j) noexcept nogil:
        return self.start[j + 1] - self.start[j]


cdef struct Update:
    int target
    int source
    double factor


_UPDATE = np.dtype([("target", np.intc), ("source", np.intc), ("factor", np.float64)])


@cython.final
cdef class Updates:
    """A list of steps ``v[target] -= factor·v[source]``.

    Sparse factors have a few entries in each column. One flat list spares the processor a
    mispredicted branch for each of those short loops.
    """

    cdef Update[::1] steps
    cdef Py_ssize_t count

    def __init__(self):
        self.steps = np.empty(64, _UPDATE)

    cdef inline int reserve(self, Py_ssize_t more) except -1 nogil:
        if self.count + more > self.steps.shape[0]:
            with gil:
                self._grow(2 * (self.count + more))
        return 0

    cdef int _grow(self, Py_ssize_t size) except -1:
        cdef Update[::1] steps = np.empty(size, _UPDATE)
        memcpy(&steps[0], &self.steps[0], self.count * sizeof(Update))
        self.steps = steps
        return 0

    cdef inline void add(self, int target, int source, double factor) noexcept nogil:
        """Room must have been reserved."""
        self.steps[self.count] = Update(target, source, factor)
        self.count += 1

    cdef inline void apply(self, double* into, const double* of, bint transposed) noexcept nogil:
        """Take the steps, or else their transposes in reverse. The two vectors may be one."""
        cdef Py_ssize_t e
        cdef const Update* steps = &self.steps[0]
        if transposed:
            for e in range(self.count - 1, -1, -1):
                into[steps[e].source] -= steps[e].factor * of[steps[e].target]
        else:
            for e in range(self.count):
                into[steps[e].target] -= steps[e].factor * of[steps[e].source]

    cdef int select(self, Updates steps, int* reached, bint transposed) except -1 nogil:
        """Keep those of ``steps`` that matter to a vector that is zero except where ``reached``.

        They are stored ready to apply untransposed, and ``reached`` grows to what they fill.
        """
        cdef Py_ssize_t e, kept = 0
        cdef Update step
        self.count = 0
        self.reserve(steps.count + 1)
        for e in range(steps.count):
            if transposed:
                step = steps.steps[steps.count - 1 - e]
                step.target, step.source = step.source, step.target
            else:
                step = steps.steps[e]
            self.steps[kept] = step
            kept += reached[step.source]
            reached[step.target] |= reached[step.source]
        self.count = kept
        return 0
