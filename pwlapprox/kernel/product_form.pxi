# Rows and columns of one side's tableau, through a run of pivots. Nothing here is trusted.
#
# The basis is factored once, and each pivot adds an update in product form. A line of the tableau
# touches a small part of a large model, so all but the solve itself goes by its nonzeros.


@cython.final
cdef class Vector:
    """Values that are zero except at the first ``count`` of ``index``."""

    cdef double[::1] value
    cdef int[::1] index
    cdef unsigned char[::1] listed
    cdef Py_ssize_t count

    def __init__(self, Py_ssize_t size):
        self.value, self.listed = np.zeros(size + 1), np.zeros(size + 1, np.uint8)
        self.index = np.empty(size + 2, np.intc)

    cdef inline void add(self, Py_ssize_t j, double value) noexcept nogil:
        self.value[j] += value
        self.index[self.count] = j
        self.count += not self.listed[j]
        self.listed[j] = True

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.count):
            self.value[self.index[at]], self.listed[self.index[at]] = 0.0, False
        self.count = 0


@cython.final
cdef class Tableau:
    """How the free quantities of ``side`` follow the pinned ones, from the frame's basis on."""

    cdef Frame frame
    cdef Side side, other
    # For each side, the input that a place of a solve stands for.
    cdef int[:, ::1] owner
    # For each pivot: the quantity that it pinned, and where its updates end.
    cdef Updates updates
    cdef int[::1] pinned
    cdef Py_ssize_t[::1] ends
    cdef Py_ssize_t pivots
    # While a row is found: its weights on the quantities, and its share in each pivot.
    cdef Vector weights
    cdef double[::1] shares

    def __init__(self, Frame f not None, bint dual, Py_ssize_t most_pivots):
        cdef Py_ssize_t at
        self.frame = f
        self.side, self.other = (f.dual, f.primal) if dual else (f.primal, f.dual)
        self.owner = np.empty((2, f.lu.size + 1), np.intc)
        for at in range(f.lu.size):
            self.owner[0, f.slot[f.columns[at]]], self.owner[1, at] = f.columns[at], f.rows[at]
        self.updates, self.weights = Updates(), Vector(f.size)
        self.pinned, self.shares = np.zeros(most_pivots, np.intc), np.zeros(most_pivots)
        self.ends = np.zeros(most_pivots + 1, np.intp)
        memset(&f.line[0], 0, 2 * (f.lu.size + 1) * sizeof(double))

    cdef void column(self, Vector moves, Vector found) noexcept:
        """How all the quantities follow these moves of pinned ones."""
        cdef Py_ssize_t k, e
        cdef double move
        cdef const Update* steps = &self.updates.steps[0]
        self._respond(self.side, moves, found)
        for k in range(self.pivots):
            move = moves.value[self.pinned[k]] - found.value[self.pinned[k]]
            for e in range(self.ends[k], self.ends[k + (move != 0)]):
                found.add(steps[e].target, steps[e].factor * move)

    cdef void row(self, Py_ssize_t free, Vector found) noexcept:
        """How this quantity follows each pinned one. Its entries for the others mean nothing."""
        cdef Frame f = self.frame
        cdef Vector weights = self.weights
        cdef Py_ssize_t at, k, e, j
        cdef double total
        cdef const Update* steps = &self.updates.steps[0]
        weights.clear()
        weights.add(free, 1.0)
        for k in range(self.pivots - 1, -1, -1):
            total = 0.0
            for e in range(self.ends[k], self.ends[k + 1]):
                total += steps[e].factor * weights.value[steps[e].target]
            weights.add(self.pinned[k], -total)
            self.shares[k] = total
        # In the first basis, the two sides' tableaus are each other's negated transposes.
        self._respond(self.other, weights, found)
        for at in range(weights.count):
            found.add(weights.index[at], -weights.value[weights.index[at]])
        for at in range(found.count):
            j = found.index[at]
            found.value[j] *= -1.0 if j < f.size and is_pinned(f, self.side.dual, j) else 0.0
        for k in range(self.pivots):
            found.add(self.pinned[k], self.shares[k])

    cdef int exchange(self, Py_ssize_t leaving, Vector column) except -1:
        """Pin ``leaving``, and release the quantity whose ``column`` this is."""
        cdef Py_ssize_t at, j
        cdef double pivot = column.value[leaving]
        self.updates.reserve(column.count)
        for at in range(column.count):
            j = column.index[at]
            if column.value[j] != 0:
                self.updates.add(j, leaving, column.value[j] / pivot)
        self.pinned[self.pivots] = leaving
        self.pivots += 1
        self.ends[self.pivots] = self.updates.count
        return 0

    cdef void _respond(self, Side side, Vector given, Vector found) noexcept:
        """All the quantities of a side in the first basis, from those that are pinned in it."""
        cdef Frame f = self.frame
        cdef Py_ssize_t at, j, k = f.lu.size
        cdef double* line = &f.line[0]
        cdef double least = INFINITY
        found.clear()
        for at in range(given.count):
            j = given.index[at]
            if given.value[j] != 0 and is_pinned(f, side.dual, j):
                least = smaller(CANCELLED * fabs(given.value[j]), least)
                if pin(f, side, j, given.value[j], line):
                    self._spread(side, j, given.value[j], found)
        f.lu.solve(line, side.dual)
        for at in range(k):
            if fabs(line[at]) > least:
                self._spread(side, self.owner[<int>side.dual, at], line[at], found)
            line[at] = 0.0

    cdef inline void _spread(self, Side side, Py_ssize_t j, double value, Vector found) noexcept:
        cdef Py_ssize_t e
        found.add(j, value)
        for e in range(side.fixed.start[j], side.fixed.start[j + 1]):
            found.add(side.fixed.index[e], side.fixed.value[e] * value)
        for e in range(side.moving.start[j], side.moving.start[j + 1]):
            found.add(side.moving.index[e], side.moving.value[e] * self.frame.centre * value)
