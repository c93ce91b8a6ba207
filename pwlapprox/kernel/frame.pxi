# An LP laid out for series arithmetic, with the work arrays of one step.
#
# There are N = n + m variables, and each has a quantity on two sides: z = (x, row activities) and
# d = (reduced costs, y). On each side a matrix turns the *inputs*, x or y, into the *outputs*. One
# more quantity, numbered N, is the objective among the primal outputs, and among the dual inputs
# the constant 1 that multiplies the costs.


@cython.final
cdef class Side:
    cdef bint dual
    # The inputs are first_input to end_input, and likewise the outputs, leaving out N.
    cdef Py_ssize_t first_input, end_input, first_output, end_output
    # What each input adds to the outputs, and what λ times it adds.
    cdef Lines fixed, moving
    # The outputs that λ multiplies something in.
    cdef int[::1] moved
    # For each quantity: its tolerance, and the terms in its sum.
    cdef const double[::1] tolerance
    cdef double[::1] summands
    # Whether its path is part of the evidence, and whether it is a Farkas certificate or a ray.
    cdef bint evidence, certifies

    # The series: ``width`` terms for each quantity, and the inputs that are not zero.
    cdef double[::1] terms
    cdef int[::1] live
    cdef Py_ssize_t live_count
    # The summed magnitudes of each quantity's terms: up to the horizon, and at the centre.
    cdef double[:, ::1] size
    # The share of the horizon that a proof is about.
    cdef double share
    # The largest input at the centre; and that or 1, whichever is less: the scale of noise.
    cdef double largest, level
    # While noise is dropped: how many first terms of each input go, and the first order at which
    # each equation has a true term.
    cdef unsigned char[::1] cleared, anchored
    # While a radius is proved: the quantities whose backward error is still to be bounded.
    cdef int[::1] doubtful
    cdef Py_ssize_t doubtful_count
    # The basis equations' solutions, term by term, and the part of the LU that later terms need.
    cdef double[::1] solved
    cdef Updates later
    # For a careful series: the last two terms of every input, as pairs of doubles.
    cdef double[:, ::1] pairs
    # While the series is a chord's correction: the pinned values, and the sizes along the chord.
    cdef const double* given
    cdef const double* ground

    def __init__(self, bint dual, Py_ssize_t m, Py_ssize_t n, entries, tolerance):
        rows, columns, fixed, moving = entries
        size = n + m
        inputs, outputs = (rows, columns) if dual else (columns, rows)
        sign = np.where(rows == size, 1.0, -1.0) if dual else 1.0
        self.dual = dual
        self.first_input, self.end_input = (n, size) if dual else (0, n)
        self.first_output, self.end_output = (0, n) if dual else (n, size)
        self.fixed = Lines(size + 1, inputs, outputs, sign * fixed)
        self.moving = Lines(size + 1, inputs, outputs, sign * moving)
        drifting = np.bincount(self.moving.index, minlength=size + 1)
        self.moved = np.flatnonzero(drifting[:size]).astype(np.intc)
        self.summands = 1.0 + drifting + np.bincount(self.fixed.index, minlength=size + 1)
        self.tolerance = np.array(tolerance, np.float64).reshape(size)
        self.cleared, self.anchored = np.zeros((2, size + 1), np.uint8)
        self.doubtful = np.zeros(2 * size + 1, np.intc)
        self.live = np.zeros(size + 2, np.intc)
        self.size = np.zeros((size + 1, 2))
        self.later, self.pairs = Updates(), np.zeros((2, 2 * size + 2))


@cython.final
cdef class Frame:
    """An LP in balanced units: min c'x + offset, with bounds on x and on (A + λD)x.

    Args:
        m, n: the numbers of rows and columns.
        entries: arrays of the row, the column, the value and the rate of each entry, in order of
            column. Rows are numbered from n, and row n + m holds the costs.
        bounds: lower, its rate, upper, its rate; one row each.
        offset: its value and its rate.
        tolerance: for each side and variable. An infinite tolerance asks nothing.
        width: that of the range of λ.
        certifies: the side whose path is a certificate of infeasibility or a ray, if any. The
            other side then only guides the pivots.
    """

    cdef readonly Py_ssize_t m, n
    cdef Py_ssize_t size
    cdef Side primal, dual
    cdef double[::1] lower, dlower, upper, dupper
    cdef unsigned char[::1] is_fixed
    cdef double offset, doffset
    cdef bint bounds_move
    cdef int range_exponent
    # A and D on one pattern, for assembling a basis.
    cdef Lines pattern
    cdef double[:, ::1] pencil

    # The basis matrix K = (A + centre·D)[active rows, basic columns], and D on the same lines.
    # ``slot`` is the place of an active row or a basic column in a solve, or else ``lu.size``.
    cdef LU lu
    cdef Updates drift
    cdef int[::1] slot, rows, columns, reached
    cdef unsigned char[::1] places
    cdef double centre
    # Whether the series is a careful one, and whether its refinement has then converged.
    cdef bint careful, converged
    # Whether the factors are those of ``places``, and stable enough for a careful series.
    cdef bint factored
    # How many steps in a row have taken a careful series.
    cdef Py_ssize_t rough_run
    # The variable at which ``prove_path`` last failed.
    cdef readonly Py_ssize_t culprit

    # The series is Σ terms[j]·tʲ / (1 − pole·t), and was cut short if ``truncated``.
    cdef Py_ssize_t order, width, capacity
    cdef double pole
    cdef bint truncated
    # Work arrays for lines of the tableau.
    cdef double[::1] line, change
    cdef int[::1] candidates

    def __init__(self, m, n, entries, bounds, offset, tolerance, double width, certifies=None):
        rows, columns, fixed, moving = entries
        self.m, self.n, self.size = m, n, m + n
        if min(m, n) < 0 or not np.all((0 <= columns) & (columns < n) & (n <= rows)):
            raise ValueError("an entry lies outside the matrix")
        if np.any(np.diff(np.asarray(columns, np.int64) * (m + n + 1) + rows) <= 0):
            raise ValueError("the entries are repeated or out of order")
        self.primal = Side(False, m, n, entries, tolerance[0])
        self.dual = Side(True, m, n, entries, tolerance[1])
        self.primal.certifies = certifies == conditions.PRIMAL
        self.dual.certifies = certifies == conditions.DUAL
        self.primal.evidence = not self.dual.certifies
        self.dual.evidence = not self.primal.certifies
        frexp(smaller(width, 2.0 ** 20), &self.range_exponent)
        bounds = np.array(bounds, np.float64).reshape(4, self.size)
        self.lower, self.dlower, self.upper, self.dupper = bounds
        self.is_fixed = (bounds[:2] == bounds[2:]).all(axis=0).astype(np.uint8)
        self.bounds_move = bounds[1::2].any()
        self.offset, self.doffset = offset

        inside = rows < self.size
        self.pattern = Lines(self.size + 1, columns, rows, inside)
        self.pencil = np.column_stack([fixed[inside], moving[inside]]).astype(np.float64)
        order = min(m, n)
        self.lu, self.drift = LU(order, self.pencil.shape[0]), Updates()
        self.slot, self.candidates = np.zeros((2, self.size + 1), np.intc)
        self.rows, self.columns, self.reached = np.zeros((3, order + 1), np.intc)
        self.places = np.zeros(self.size, np.uint8)
        self.change = np.zeros(self.size + 1)
        self.line = np.zeros((HIGHEST_ORDER + 1) * (order + 1))

    cdef int reserve(self, Py_ssize_t order) except -1 nogil:
        """Make room for a series of this order."""
        cdef Py_ssize_t width = (order + 5) // 4 * 4
        if width > self.capacity:
            with gil:
                self.capacity = 0
                self.primal.terms, self.dual.terms = _aligned(2, (self.size + 1) * width)
                self.primal.solved, self.dual.solved = _aligned(2, self.rows.shape[0] * width)
                self.capacity = width
        return 0

    def series(self, basis, double centre, Py_ssize_t order, double pole, bint careful):
        """(x, y, pole): the numerators' terms, one row for each, of this basis about ``centre``.

        A pole of NaN is fitted. A ``careful`` series is solved in twice the precision.
        """
        cdef Py_ssize_t count
        if not 0 <= order <= MAX_ORDER:
            raise ValueError(f"the order must be from 0 to {MAX_ORDER}")
        self._expand(basis, centre, max(order, 1), pole, careful)
        count = (self.size + 1) * self.width
        x = np.asarray(self.primal.terms)[:count].reshape(-1, self.width)[: self.n]
        y = np.asarray(self.dual.terms)[:count].reshape(-1, self.width)[self.n : self.size]
        return x.T[: self.order + 1].copy(), y.T[: self.order + 1].copy(), self.pole

    def vertex(self, basis, double lam):
        """(quantities, the sizes of their terms, the objective) of this basis at λ.

        The two arrays have a row for each side.
        """
        cdef Py_ssize_t j
        cdef double[:, ::1] values = np.empty((2, self.size)), sizes = np.empty((2, self.size))
        self._expand(basis, lam, 0, 0.0, True)
        multiply(self, self.primal, 0.0)
        multiply(self, self.dual, 0.0)
        for j in range(self.size):
            values[0, j], sizes[0, j] = self.primal.terms[j * self.width], self.primal.size[j, 1]
            values[1, j], sizes[1, j] = self.dual.terms[j * self.width], self.dual.size[j, 1]
        return np.asarray(values), np.asarray(sizes), self.primal.terms[self.size * self.width]

    cdef int _expand(
        self, basis, double centre, Py_ssize_t order, double pole, bint careful
    ) except -1:
        self.places[:] = checked_places(self, basis)
        if not factor_basis(self, centre, careful):
            raise SingularBasis
        expand(self, order, pole)
        if not (self.converged or larger(self.primal.largest, self.dual.largest) <= _HUGE):
            raise SingularBasis
        return 0


cdef _aligned(Py_ssize_t count, Py_ssize_t length):
    """Rows of zeros that start on a cache line, so that no set of lanes straddles two."""
    block = np.zeros(count * length + 8)
    skip = -block.ctypes.data % 64 // 8
    return block[skip : skip + count * length].reshape(count, length)


cdef struct Limits:
    # What a quantity must stay between at the centre, and how fast those move.
    double floor
    double ceiling
    double floor_rate
    double ceiling_rate


cdef inline Limits primal_limits(Frame f, Py_ssize_t j) noexcept nogil:
    if not f.bounds_move:
        return Limits(f.lower[j], f.upper[j], 0.0, 0.0)
    return Limits(
        f.lower[j] + f.centre * f.dlower[j],
        f.upper[j] + f.centre * f.dupper[j],
        f.dlower[j],
        f.dupper[j],
    )


cdef inline Limits limits(Frame f, bint dual, Py_ssize_t j) noexcept nogil:
    """The limits of a quantity that the basis equations do not pin."""
    if not dual:
        return primal_limits(f, j)
    if f.is_fixed[j]:
        return Limits(-INFINITY, INFINITY, 0.0, 0.0)
    return Limits(
        -INFINITY if f.places[j] == UPPER else 0.0,
        INFINITY if f.places[j] == LOWER else 0.0,
        0.0,
        0.0,
    )


cdef inline bint is_pinned(Frame f, bint dual, Py_ssize_t j) noexcept nogil:
    return (f.places[j] == BASIC) == dual


cdef inline (double, double) resting(Frame f, Py_ssize_t j) noexcept nogil:
    """Where a nonbasic variable is at the centre, and how fast that moves."""
    if f.places[j] == LOWER:
        return f.lower[j] + f.centre * f.dlower[j], f.dlower[j]
    if f.places[j] == UPPER:
        return f.upper[j] + f.centre * f.dupper[j], f.dupper[j]
    return 0.0, 0.0


cdef inline (double, double) known_value(Frame f, Side side, Py_ssize_t j) noexcept nogil:
    """The same for any pinned quantity of a side, or for the dual side's constant."""
    if side.given:
        return side.given[j], 0.0
    return (<double>(j == f.size), 0.0) if side.dual else resting(f, j)
