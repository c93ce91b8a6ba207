# The part of a matrix that is still to be eliminated, with Markowitz's choice of pivots.

# A difference below this share of the terms that made it is rounding, and is dropped.
cdef double CANCELLED = 2.0 ** -50

cdef enum:
    # A pivot is looked for in so many of the shortest columns.
    SEARCHED_COLUMNS = 3
    # A line that is moved gets this much more room than it needs.
    ELBOW_ROOM = 4


cdef struct Span:
    Py_ssize_t start
    int length
    int room


_SPAN = np.dtype([("start", np.intp), ("length", np.intc), ("room", np.intc)])


@cython.final
cdef class Active:
    """Columns with their values, and rows with the columns that they may have an entry in.

    Both live in one pool. A line that outgrows its room moves to the end of it.
    """

    cdef Span[::1] columns, rows
    cdef int[::1] index
    cdef double[::1] value
    cdef Py_ssize_t used
    # The columns by their lengths, and the true length of each row.
    cdef Buckets waiting
    cdef int[::1] counts
    # For each row of the pivot's column: its multiplier, and the last column that had that row.
    cdef double[::1] multiplier
    cdef int[::1] seen

    def __init__(self, Py_ssize_t size, int[::1] counts):
        self.columns, self.rows = np.zeros((2, size + 1), _SPAN)
        self.index, self.value = np.zeros(64, np.intc), np.zeros(64)
        self.multiplier, self.seen = np.zeros(size + 1), np.zeros(size + 1, np.intc)
        self.waiting, self.counts = Buckets(size), counts

    cdef void clear(self, Py_ssize_t size) noexcept nogil:
        self.used = 0
        self.waiting.clear(size)

    cdef inline int open(self, Span* line, int room) except -1 nogil:
        """Give a line this much room at the end of the pool, with the entries that it has."""
        if self.used + room > self.index.shape[0]:
            with gil:
                self.index = np.resize(self.index, 2 * (self.used + room))
                self.value = np.resize(self.value, 2 * (self.used + room))
        if line.length:
            memcpy(&self.index[self.used], &self.index[line.start], line.length * sizeof(int))
            memcpy(&self.value[self.used], &self.value[line.start], line.length * sizeof(double))
        line.start, line.room = self.used, room
        self.used += room
        return 0

    cdef inline int append(self, Span* line, int index, double value) except -1 nogil:
        if line.length == line.room:
            self.open(line, 2 * line.length + ELBOW_ROOM)
        self.index[line.start + line.length], self.value[line.start + line.length] = index, value
        line.length += 1
        return 0

    cdef (int, Py_ssize_t) choose(self, double threshold) noexcept nogil:
        """The column and the entry that promise the least fill, or −1 for an empty column."""
        cdef Py_ssize_t _, e, j = self.waiting.first(), best = -1
        cdef int column = j
        cdef double least, cost, cheapest = INFINITY
        cdef Span line
        for _ in range(SEARCHED_COLUMNS):
            line = self.columns[j]
            least = threshold * largest_of(&self.value[line.start], line.length)
            for e in range(line.start, line.start + line.length):
                if fabs(self.value[e]) >= least > 0:
                    # Of equal costs, the larger entry wins.
                    cost = (line.length - 1.0) * (self.counts[self.index[e]] - 1)
                    cost += 0.5 * least / fabs(self.value[e])
                    if cost < cheapest:
                        column, best, cheapest = j, e, cost
            j = self.waiting.following(j)
            if j < 0 or best < 0 or cheapest < (line.length - 1.0) * (line.length - 1) + 1:
                break
        return column, best

    cdef int eliminate(self, int j, Py_ssize_t at, Updates lower, Updates upper) except -1 nogil:
        """Pivot on this entry of column j. U's updates name their columns, and are not scaled."""
        cdef Span line = self.columns[j]
        cdef Py_ssize_t e, first = lower.count
        cdef int i, row = self.index[at]
        self.waiting.take(j)
        self.columns[j].length = 0
        lower.reserve(line.length)
        for e in range(line.start, line.start + line.length):
            if e != at:
                i = self.index[e]
                self.multiplier[i], self.seen[i] = self.value[e] / self.value[at], -1
                self.counts[i] -= 1
                lower.add(i, row, self.multiplier[i])
        line = self.rows[row]
        upper.reserve(line.length)
        for e in range(line.start, line.start + line.length):
            self._subtract(self.index[e], row, lower, first, upper)
        for e in range(first, lower.count):
            self.multiplier[lower.steps[e].target] = 0.0
        self.counts[row] = -1
        return 0

    cdef inline int _subtract(
        self, int j, int row, Updates lower, Py_ssize_t first, Updates upper
    ) except -1 nogil:
        """Take the pivot's row out of column j, if it is there."""
        cdef Span* line = &self.columns[j]
        cdef Py_ssize_t e, kept = line.start, end = line.start + line.length, found = 0
        cdef int i
        cdef double entry = 0.0, term, left
        for e in range(line.start, end):
            if self.index[e] == row:
                entry, end = self.value[e], end - 1
                self.index[e], self.value[e] = self.index[end], self.value[end]
                break
        else:
            return 0
        upper.add(row, j, entry)
        for e in range(line.start, end):
            i, left = self.index[e], self.value[e]
            if self.multiplier[i] != 0:
                term, self.seen[i] = entry * self.multiplier[i], j
                left, found = left - term, found + 1
                if fabs(left) < CANCELLED * fabs(term):
                    self.counts[i] -= 1
                    continue
            self.index[kept], self.value[kept] = i, left
            kept += 1
        line.length = kept - line.start
        for e in range(first, lower.count if found < lower.count - first else first):
            i = lower.steps[e].target
            if self.seen[i] != j and self.multiplier[i] != 0:
                self.append(line, i, -entry * self.multiplier[i])
                self.append(&self.rows[i], j, 0.0)
                self.counts[i] += 1
        self.waiting.take(j)
        self.waiting.put(j, line.length)
        return 0
