# Sparse LU: singletons first, then Markowitz's elimination of the nucleus that they leave.
#
# A long column, such as a capacity's over a year, would be scanned at nearly every pivot. So those
# wait until the end, when each is solved for with the L so far.
#
# Nothing here is trusted. The factors depend on the matrix alone, never on earlier ones.

# A pivot of the nucleus is at least this share of its column's largest; short rows go first.
# Along a cycle, as of a store over a year, that lets entries grow, which a careful LU does not.
cdef double PIVOT_THRESHOLD = 0.1
cdef double CAREFUL_THRESHOLD = 1.0

cdef enum:
    # A column with more entries in the nucleus is long.
    LONG_COLUMN = 48


@cython.final
cdef class LU:
    """The factors of a square matrix, as one list of updates and a diagonal.

    A column's unknown is kept in the place of its pivot's row, so no solve permutes anything.
    """

    # The matrix by columns, which the caller fills.
    cdef Py_ssize_t size
    cdef Py_ssize_t[::1] start
    cdef int[::1] row
    cdef double[::1] value
    # The factors.
    cdef double threshold
    cdef Updates updates
    cdef double[::1] diagonal
    cdef int[::1] pivot_row
    # For each line: how many entries are still active, and the XOR of their indices, which is the
    # index itself once one is left. A line that is done has a count of −1.
    cdef int[::1] row_count, row_sum, column_count
    cdef Py_ssize_t[::1] row_start
    cdef int[::1] row_entries
    cdef int[::1] queue, last_columns
    # The nucleus: what is left of its short columns; U's updates; each step's pivot row and column
    # of L; each row's step.
    cdef Active active
    cdef Updates upper
    cdef int[::1] step_row, row_step
    cdef Py_ssize_t[::1] lower_start
    # The column in hand: its values, its rows, and a bit for each step that is still to apply.
    cdef double[::1] work
    cdef int[::1] visited, pattern
    cdef unsigned long long[::1] pending

    def __init__(self, Py_ssize_t size, Py_ssize_t entries):
        """Room for matrices of up to this order, with up to so many entries."""
        self.start, self.row_start, self.lower_start = np.zeros((3, size + 2), np.intp)
        self.row, self.row_entries = np.zeros((2, entries + 1), np.intc)
        self.value = np.zeros(entries + 1)
        self.diagonal, self.work = np.zeros((2, size + 1))
        self.pivot_row, self.row_count, self.row_sum = np.zeros((3, size + 2), np.intc)
        self.column_count, self.queue, self.last_columns = np.zeros((3, size + 2), np.intc)
        self.visited, self.pattern = np.zeros((2, size + 2), np.intc)
        self.step_row, self.row_step = np.zeros((2, size + 2), np.intc)
        self.pending = np.zeros(size // 64 + 2, np.ulonglong)
        self.updates, self.upper, self.active = Updates(), Updates(), Active(size, self.row_count)

    cdef int factor(self, bint careful) except -1 nogil:
        """1, or 0 if the matrix is singular or holds a NaN."""
        cdef Py_ssize_t i, last
        self.threshold = CAREFUL_THRESHOLD if careful else PIVOT_THRESHOLD
        self.updates.count = 0
        self.updates.reserve(self.start[self.size])
        self._count()
        self._take_row_singletons()
        last = self._take_column_singletons()
        if not self._eliminate_nucleus():
            return 0
        self.updates.reserve(self.start[self.size])
        for i in range(last - 1, -1, -1):
            self._substitute(self.last_columns[i])
        for i in range(self.size):
            if not 0 < fabs(self.diagonal[i]) < INFINITY:
                return 0
        return 1

    cdef double growth(self) noexcept nogil:
        """The largest entry of the nucleus's U, over the matrix's largest."""
        cdef Py_ssize_t e
        cdef double given = 0.0, made = 0.0
        cdef Update update
        for e in range(self.start[self.size]):
            given = larger(fabs(self.value[e]), given)
        for e in range(self.upper.count):
            update = self.upper.steps[e]
            made = larger(fabs(update.factor * self.diagonal[update.source]), made)
        return made / given if made else 0.0

    cdef inline void solve(self, double* v, bint transposed) noexcept nogil:
        if transposed:
            self.divide(v)
        self.updates.apply(v, v, transposed)
        if not transposed:
            self.divide(v)

    cdef inline void divide(self, double* v) noexcept nogil:
        _divide(v, &self.diagonal[0], self.size)

    cdef void _count(self) noexcept nogil:
        cdef Py_ssize_t j, e
        cdef int i
        for j in range(self.size):
            self.row_count[j] = self.row_sum[j] = 0
            self.column_count[j] = self.start[j + 1] - self.start[j]
            self.diagonal[j] = 0.0
        for j in range(self.size):
            for e in range(self.start[j], self.start[j + 1]):
                i = self.row[e]
                self.row_count[i] += 1
                self.row_sum[i] ^= j

    cdef void _take_row_singletons(self) noexcept nogil:
        """A row with one entry gives its unknown at once, so these come first in a solve."""
        cdef Py_ssize_t e, head = 0, tail = 0
        cdef int i, j, other
        for i in range(self.size):
            self.queue[tail] = i
            tail += self.row_count[i] == 1
        while head < tail:
            i = self.queue[head]
            head += 1
            if self.row_count[i] != 1:
                continue
            j = self.row_sum[i]
            for e in range(self.start[j], self.start[j + 1]):
                other = self.row[e]
                self.row_count[other] -= 1
                self.row_sum[other] ^= j
                self.queue[tail] = other
                tail += self.row_count[other] == 1
            self.row_count[i] = self.column_count[j] = -1
            self.pivot_row[j] = i
            self._substitute(j)

    cdef Py_ssize_t _take_column_singletons(self) noexcept nogil:
        """A column with one entry takes what is left of its row, so these come last."""
        cdef Py_ssize_t e, head = 0, tail = 0, taken = 0
        cdef int i = 0, j, other
        self._list_rows()
        for j in range(self.size):
            self.queue[tail] = j
            tail += self.column_count[j] == 1
        while head < tail:
            j = self.queue[head]
            head += 1
            if self.column_count[j] != 1:
                continue
            for e in range(self.start[j], self.start[j + 1]):
                i = self.row[e]
                if self.row_count[i] >= 0:
                    break
            for e in range(self.row_start[i], self.row_start[i + 1]):
                other = self.row_entries[e]
                self.column_count[other] -= 1
                self.queue[tail] = other
                tail += self.column_count[other] == 1
            self.row_count[i] = self.column_count[j] = -1
            self.pivot_row[j] = i
            self.last_columns[taken] = j
            taken += 1
        return taken

    cdef void _list_rows(self) noexcept nogil:
        """The pattern of the active columns, by rows."""
        cdef Py_ssize_t i, j, e
        self.row_start[0] = self.row_start[1] = 0
        for i in range(self.size):
            self.row_start[i + 2] = self.row_start[i + 1] + max(self.row_count[i], 0)
        for j in range(self.size):
            if self.column_count[j] >= 0:
                for e in range(self.start[j], self.start[j + 1]):
                    i = self.row[e]
                    self.row_entries[self.row_start[i + 1]] = j
                    self.row_start[i + 1] += 1

    cdef inline void _substitute(self, int j) noexcept nogil:
        """The updates that take a singleton's column out of the other rows."""
        cdef Py_ssize_t e, at = self.start[j], end = self.start[j + 1]
        cdef int i = self.pivot_row[j]
        while self.row[at] != i:
            at += 1
        self.diagonal[i] = self.value[at]
        for e in range(self.start[j], end - 1):
            self.updates.add(self.row[e + (e >= at)], i, self.value[e + (e >= at)] / self.value[at])

    cdef int _eliminate_nucleus(self) except -1 nogil:
        cdef Py_ssize_t step, e, at, short, count
        cdef int i, j
        cdef Update* update
        self.upper.count = 0
        short = self._open_nucleus(&count)
        for step in range(short):
            j, at = self.active.choose(self.threshold)
            if at < 0:
                return 0
            i, self.lower_start[step] = self.active.index[at], self.updates.count
            self.pivot_row[j], self.step_row[step], self.row_step[i] = i, i, step
            self.diagonal[i] = self.active.value[at]
            self.active.eliminate(j, at, self.updates, self.upper)
        for e in range(self.upper.count):
            update = &self.upper.steps[e]
            update.source = self.pivot_row[update.source]
            update.factor /= self.diagonal[update.source]
        for step in range(short, count):
            j, self.lower_start[step] = self.queue[step - short], self.updates.count
            if not self._split_column(j, step, self._solve_column(j, step)):
                return 0
        self.updates.reserve(self.upper.count)
        for e in range(self.upper.count - 1, -1, -1):
            self.updates.steps[self.updates.count] = self.upper.steps[e]
            self.updates.count += 1
        return 1

    cdef Py_ssize_t _open_nucleus(self, Py_ssize_t* count) except -1 nogil:
        """Make its short columns active, and count them. Queue the long ones, and ``count`` all."""
        cdef Py_ssize_t j, e, short = 0, long = 0
        cdef int i
        # The bit of a row that has no step lies in a word that is never read.
        cdef int unpivoted = 64 * (self.pending.shape[0] - 1)
        self.active.clear(self.size)
        for i in range(self.size):
            self.visited[i], self.row_step[i], self.work[i] = -1, unpivoted, 0.0
            if self.row_count[i] >= 0:
                self.active.rows[i].length = 0
                self.active.open(&self.active.rows[i], self.row_count[i] + ELBOW_ROOM)
        for j in range(self.size - 1, -1, -1):
            if self.column_count[j] > LONG_COLUMN:
                self.queue[long] = j
                long += 1
            elif self.column_count[j] >= 0:
                self.active.columns[j].length = 0
                self.active.open(&self.active.columns[j], self.column_count[j] + ELBOW_ROOM)
                self.upper.reserve(self.start[j + 1] - self.start[j])
                for e in range(self.start[j], self.start[j + 1]):
                    i = self.row[e]
                    if self.row_count[i] < 0:
                        self.upper.add(i, j, self.value[e])
                    else:
                        self.active.append(&self.active.columns[j], i, self.value[e])
                        self.active.append(&self.active.rows[i], j, 0.0)
                self.active.waiting.put(j, self.active.columns[j].length)
                short += 1
        count[0] = short + long
        return short

    cdef inline Py_ssize_t _touch(self, int i, int step, Py_ssize_t count) noexcept nogil:
        """Row i is in this step's pattern, and if it has been a pivot, its column of L is due."""
        self.pattern[count] = i
        count += self.visited[i] != step
        self.visited[i] = step
        self.pending[self.row_step[i] >> 6] |= 1ULL << (self.row_step[i] & 63)
        return count

    cdef Py_ssize_t _solve_column(self, int j, int step) noexcept nogil:
        """Fill ``work`` and ``pattern``, and count the rows. L's columns apply in their order."""
        cdef Py_ssize_t e, word, earlier, first = step, count = 0
        cdef int i
        cdef double term, left, known
        for e in range(self.start[j], self.start[j + 1]):
            i = self.row[e]
            self.work[i], first = self.value[e], min(self.row_step[i], first)
            count = self._touch(i, step, count)
        for word in range(first >> 6, (step >> 6) + 1):
            while self.pending[word]:
                earlier = 64 * word + lowest_bit(self.pending[word])
                self.pending[word] &= self.pending[word] - 1
                known = self.work[self.step_row[earlier]]
                for e in range(self.lower_start[earlier], self.lower_start[earlier + (known != 0)]):
                    i, term = self.updates.steps[e].target, self.updates.steps[e].factor * known
                    left = self.work[i] - term
                    self.work[i] = left * (fabs(left) >= CANCELLED * fabs(term))
                    count = self._touch(i, step, count)
        return count

    cdef int _choose_pivot(self, Py_ssize_t count) noexcept nogil:
        """The shortest row whose entry is large enough, or −1."""
        cdef Py_ssize_t at
        cdef int i, best = -1, shortest = self.size + 1
        cdef double size, least = 0.0, largest = 0.0
        for at in range(count):
            i = self.pattern[at]
            least = larger(fabs(self.work[i]) * (self.row_count[i] >= 0), least)
        least *= self.threshold
        for at in range(count if least > 0 else 0):
            i = self.pattern[at]
            size = fabs(self.work[i])
            if (0 <= self.row_count[i]) & (self.row_count[i] <= shortest) & (size >= least):
                if self.row_count[i] < shortest or size > largest:
                    best, shortest, largest = i, self.row_count[i], size
        return best

    cdef int _split_column(self, int j, int step, Py_ssize_t count) except -1 nogil:
        """Share the entries of the column in hand out to the diagonal, L and U."""
        cdef Py_ssize_t at, e
        cdef int i, length, best = self._choose_pivot(count)
        cdef bint active, kept
        cdef Update update
        if best < 0:
            return 0
        for e in range(self.start[j], self.start[j + 1]):
            self.row_count[self.row[e]] -= self.row_count[self.row[e]] > 0
        self.updates.reserve(count + 1)
        self.upper.reserve(count + 1)
        self.pivot_row[j], self.step_row[step], self.row_step[best] = best, best, step
        self.diagonal[best], self.work[best] = self.work[best], 0.0
        length, self.row_count[best] = self.row_count[best], -1
        for at in range(count):
            i = self.pattern[at]
            update = Update(i, best, self.work[i] / self.diagonal[best])
            kept, active, self.work[i] = self.work[i] != 0, self.row_count[i] >= 0, 0.0
            self.updates.steps[self.updates.count] = self.upper.steps[self.upper.count] = update
            self.updates.count += kept & active
            self.upper.count += kept & (not active)
            # The pivot's row is added to this one, and may lengthen it by as much.
            self.row_count[i] = min(self.row_count[i] + length * (kept & active), self.size)
        return 1


cdef wide_void _divide(double* v, const double* by, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        v[i] /= by[i]


@cython.final
cdef class Factors:
    """The LU factors of a square SciPy matrix. Raises SingularBasis if there are none."""

    cdef LU _lu

    def __init__(self, matrix):
        matrix = matrix.tocsc(copy=True)
        matrix.check_format()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        size, entries = matrix.shape[1], matrix.nnz
        if matrix.shape[0] != size or size >= 2 ** 31 - 2:
            raise ValueError(f"cannot factor a matrix of shape {matrix.shape}")
        if not np.isfinite(matrix.data).all():
            raise SingularBasis
        self._lu = LU(size, entries)
        self._lu.size = size
        np.asarray(self._lu.start)[: size + 1] = matrix.indptr
        np.asarray(self._lu.row)[:entries] = matrix.indices
        np.asarray(self._lu.value)[:entries] = matrix.data
        if not self._lu.factor(True):
            raise SingularBasis

    def __call__(self, sides, bint transposed):
        """Solve for a vector, or for each column of a matrix."""
        cdef Py_ssize_t i, size = self._lu.size
        cdef double[:, ::1] each
        sides, places = np.asarray(sides, np.float64), np.asarray(self._lu.pivot_row)[:size]
        if sides.shape[0] != size or sides.ndim > 2:
            raise ValueError(f"the right-hand sides must have {size} rows")
        solutions = np.array(sides.T, order="C")
        if sides.size:
            if transposed:
                solutions[..., places] = sides.T
            each = solutions.reshape(-1, size)
            for i in range(each.shape[0]):
                self._lu.solve(&each[i, 0], transposed)
        return (solutions if transposed else solutions[..., places]).T
