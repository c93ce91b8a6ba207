# The correction of a chord, on one side. Nothing here is trusted.
#
# Each quantity's correction is its ``shift``, plus what the matrix makes of the inputs' own.
# A basis pins some of them, each at its ``rest``, and so determines the others as a Neumann series.

cdef enum:
    HIGHEST_CORRECTION = 24

# A series is cut once it leaves less than this share of each equation's size over.
cdef double LEFT_OVER = 2.0 ** -35


@cython.final
cdef class Corrector:
    """One side of the chord between two piers.

    Args:
        shift: for each quantity, what the chord itself leaves in its correction.
        ground: for each quantity, the size of its terms at the two piers together.
    """

    cdef Frame frame
    cdef Side side, other
    cdef const double[::1] shift, ground
    cdef double[::1] given

    def __init__(self, Frame frame not None, bint dual, shift, ground):
        self.frame = frame
        self.side, self.other = (frame.dual, frame.primal) if dual else (frame.primal, frame.dual)
        self.shift, self.ground = np.reshape([shift, ground], (2, frame.size))
        self.given = np.zeros(frame.size + 1)

    def series(self, basis, rest, double centre, double reach, order, bint careful):
        """The terms of the inputs' corrections, in a row for each input.

        An ``order`` of None is the least that serves within ``reach`` of the centre; if none does,
        the result is None. Raises SingularBasis.
        """
        cdef Frame f = self.frame
        cdef Side side = self.side
        if order is not None and not 1 <= order <= HIGHEST_CORRECTION:
            raise ValueError(f"the order must be from 1 to {HIGHEST_CORRECTION}")
        self.factor(basis, rest, centre)
        f.careful, side.given, side.ground = careful, &self.given[0], &self.ground[0]
        try:
            if not self._expand(order or HIGHEST_CORRECTION, reach if order is None else NAN):
                return None
        finally:
            side.given = side.ground = NULL
        terms = np.asarray(side.terms)[side.first_input * f.width : side.end_input * f.width]
        return terms.reshape(-1, f.width)[:, : f.order + 1].copy()

    def ranges(self, double reach):
        """Of the last series: each correction at the centre, its swing and size in ``reach``."""
        cdef Frame f = self.frame
        cdef double[MAX_TERMS] powers
        cdef double[:, ::1] found = np.empty((3, f.size))
        cdef Py_ssize_t j
        multiply(f, self.side, reach)
        fill_powers(powers, reach, f.width)
        powers[0] = 0.0
        for j in range(f.size):
            found[0, j] = self.side.terms[j * f.width] + self.shift[j]
            found[1, j] = magnitude(&self.side.terms[j * f.width], powers, f.width)
            found[2, j] = self.side.size[j, 0]
        return np.asarray(found)

    cdef int factor(self, basis, const double[::1] rest, double centre) except -1:
        cdef Frame f = self.frame
        cdef unsigned char[::1] places = checked_places(f, basis)
        cdef Py_ssize_t j
        if rest.shape[0] != f.size:
            raise ValueError("there must be a rest for each variable")
        if not (f.factored and f.centre == centre and not memcmp(&places[0], &f.places[0], f.size)):
            f.places[:] = places
            if not factor_basis(f, centre, True):
                raise SingularBasis
        for j in range(f.size):
            self.given[j] = rest[j] - self.shift[j] if is_pinned(f, self.side.dual, j) else 0.0
        return 0

    cdef int _expand(self, Py_ssize_t order, double reach) except -1:
        """Set the inputs' terms. Unless ``reach`` is NaN, stop when they serve, or else fail."""
        cdef Frame f = self.frame
        cdef Side side = self.side
        cdef Py_ssize_t j, k = 0, stride = f.lu.size + 1
        cdef bint settled = False
        f.reserve(order)
        cdef double* terms = &side.solved[0]
        memset(terms, 0, (order + 2) * stride * sizeof(double))
        memset(&f.change[0], 0, f.size * sizeof(double))
        side.live[0], side.live_count = f.size, side.dual
        for j in range(f.size):
            if self.given[j] != 0 and pin(f, side, j, self.given[j], terms):
                side.live[side.live_count] = j
                side.live_count += 1
        for k in range(order + 1):
            if f.careful:
                solve_carefully(f, side, self.other, k)
            else:
                solve_term(f, side, terms, k, k < 2)
            if not isnan(reach):
                settled = self._settled(terms + k * stride, pow(reach, k + 1)) and k > 0
                if settled:
                    break
        f.order, f.width, f.pole = k, (k + 5) // 4 * 4, 0.0
        set_inputs(f, side, self.other)
        return settled or isnan(reach)

    cdef bint _settled(self, const double* term, double power) noexcept:
        """Whether the series may end with this term. ``f.change`` keeps the largest leftovers."""
        cdef Frame f = self.frame
        cdef Side side = self.side
        cdef Py_ssize_t at, i
        cdef double left, aim
        cdef bint settled = True
        memset(&f.line[0], 0, (f.lu.size + 1) * sizeof(double))
        f.drift.apply(&f.line[0], term, side.dual)
        for at in range(side.moved.shape[0]):
            i = side.moved[at]
            if is_pinned(f, side.dual, i):
                left = fabs(f.line[f.slot[i]]) * power
                aim = LEFT_OVER * (self.ground[i] + f.change[i])
                aim = smaller(aim, TOLERANCE_SHARE * side.tolerance[i] + ROUNDOFF * self.ground[i])
                settled &= left <= larger(aim, ROUNDOFF * ROUNDOFF)
                f.change[i] = larger(left, f.change[i])
        return settled
