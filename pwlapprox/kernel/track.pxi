# One basis of one LP, followed along λ: expand it, prove a radius, pivot.

cpdef enum Goal:
    # What a track's optimum has to show.
    VALUE
    POSITIVE
    FEASIBLE
    NEGATIVE

# The share of eps that a piece's slack may take; the rest is for the line.
SLACK_SHARE = 0.5
# One piece follows an objective that must keep clear of zero until it has fallen by this factor.
FALL = 16.0
cdef double _SLACK_SHARE = SLACK_SHARE
cdef double _FALL = FALL
# A certificate of infeasibility, or a ray, is this many times its slack, and at least this strong.
cdef double STRENGTH_OVER_SLACK = 1.25
cdef double LEAST_STRENGTH = 2.0 ** -400

# An order costs a few percent of a step, and a truncated step costs a whole one. These rates
# settle where about one step in twenty is truncated.
cdef double FIRST_ORDER = 7.0
cdef double LEAST_ORDER = 3.0
cdef double ORDER_RISE = 1.5
cdef double ORDER_FALL = 0.075

cdef enum:
    # After so many careful series in a row, plain ones are tried again only now and then.
    GIVE_UP_AFTER = 2
    RETRY_AFTER = 12


@cython.final
cdef class Track:
    """A basis of ``frame``, with the order that its series have lately needed.

    For the goal VALUE, o* may be off by a share of ``eps + rtol·|o*|``. Raises SingularBasis if
    the basis is not one of this LP.
    """

    cdef Frame frame
    cdef Goal goal
    cdef double eps, rtol
    cdef unsigned char[::1] places, packed
    cdef double order
    cdef int truncations
    cdef Radius radius
    # Factorisations, pivots and careful series so far.
    cdef readonly Py_ssize_t centres, pivots, careful

    def __init__(self, Frame frame not None, basis, Goal goal, double eps, double rtol):
        self.frame, self.goal, self.eps, self.rtol = frame, goal, eps, rtol
        self.places = checked_places(frame, basis)
        bits = np.asarray(self.places)
        self.packed = np.concatenate([np.packbits(bits & 1), np.packbits(bits & 2)])
        self.order = FIRST_ORDER

    @property
    def basis(self):
        return np.array(self.places)

    cdef int prove(
        self, double lam, double direction, double reach, Py_ssize_t order, Demand demand
    ) except -1 nogil:
        """Set ``radius`` from a series centred on λ: 1, or 0 if the basis is singular there."""
        cdef bint regular
        memcpy(&self.frame.places[0], &self.places[0], self.frame.size)
        self.centres += 1
        if self.frame.rough_run % RETRY_AFTER >= GIVE_UP_AFTER:
            regular = factor_basis(self.frame, lam, True)
        elif not factor_basis(self.frame, lam, False):
            regular = factor_basis(self.frame, lam, True)
        elif self._serves(direction, reach, order, demand):
            self.frame.rough_run = 0
            return 1
        else:
            regular = take_care(self.frame)
        if not regular:
            return 0
        self.careful += 1
        self.frame.rough_run += 1
        if not self._serves(direction, reach, order, demand) and self.frame.pole != 0:
            expand(self.frame, order, 0.0)
            self.radius = self.extent(direction, reach, demand)
        return 1

    cdef int _serves(
        self, double direction, double reach, Py_ssize_t order, Demand demand
    ) except -1 nogil:
        """Set ``radius`` from the present factors: 1, or 0 if noise may have cut it short."""
        expand(self.frame, order, NAN if self.truncations else 0.0)
        self.radius = self.extent(direction, reach, demand)
        # A pole magnifies noise, which may be all that blocks the way.
        return (
            self.radius.limit < RESIDUAL and not self.radius.rough
            and (self.frame.pole == 0 or self.radius.distance != 0)
        )

    cdef Radius extent(self, double direction, double reach, Demand demand) noexcept nogil:
        """The radius within which the present series shows what the goal asks."""
        cdef double value = starting_value(self.frame)
        cdef Radius weak
        demand.strength = 0.0
        if self.goal == FEASIBLE:
            demand.slack = INFINITY
        elif self.goal == VALUE:
            if self.rtol * fabs(value) > _FALL * self.eps:
                demand.strength = value / _FALL
            demand.slack = _SLACK_SHARE * (self.eps + self.rtol * fabs(demand.strength))
        elif (value if self.goal == POSITIVE else -value) >= LEAST_STRENGTH:
            demand.strength = value / (_FALL * _FALL)
            demand.slack = fabs(demand.strength) / STRENGTH_OVER_SLACK
            weak = radius(self.frame, direction, reach, demand)
            if weak.limit != EPS:
                return weak
            # Close to its end, rounding leaves a certificate room for a short fall only.
            demand.strength = value / 2
            demand.slack = fabs(demand.strength) / STRENGTH_OVER_SLACK
        else:
            # Too weak a certificate may only need a pivot.
            demand.slack = INFINITY
            weak = radius(self.frame, direction, 0.0, demand)
            if weak.holds:
                weak.holds, weak.limit = False, STRENGTH
            return weak
        return radius(self.frame, direction, reach, demand)

    cdef void adapt(self, Limit limit) noexcept nogil:
        """Set the next order from what ended the last radius."""
        if limit == TRUNCATION:
            self.truncations += 1
            self.order = smaller(self.order + ORDER_RISE * self.truncations, HIGHEST_ORDER)
        else:
            self.truncations = 0
            self.order = larger(self.order - ORDER_FALL, LEAST_ORDER)

    cdef bint exhausted(self) noexcept nogil:
        """Whether truncation keeps ending radii although the order can rise no further."""
        return self.truncations > 1 and self.order == HIGHEST_ORDER

    cdef bint pivot(self, double t, double beyond) noexcept nogil:
        """Change the basis so that the blocker no longer blocks at t. False if none does."""
        cdef Blocker* blocker = &self.radius.blocker
        cdef Py_ssize_t j = blocker.variable
        cdef double sign = -1.0 if blocker.at_ceiling else 1.0
        cdef Limits limit = primal_limits(self.frame, j)
        cdef double width = limit.ceiling - limit.floor
        cdef Pivot chosen
        if blocker.dual:
            chosen = ratio_test(self.frame, self.frame.primal, j, sign, t, beyond)
            width += beyond * (limit.ceiling_rate - limit.floor_rate)
        else:
            chosen = ratio_test(self.frame, self.frame.dual, j, sign, t, beyond)
        if blocker.dual and isfinite(width) and width <= chosen.step:
            self._move(j, LOWER if blocker.at_ceiling else UPPER)
        elif chosen.variable < 0:
            return False
        else:
            self._move(chosen.variable, chosen.place)
            self._move(j, BASIC if blocker.dual else UPPER if blocker.at_ceiling else LOWER)
        self.pivots += 1
        return True

    cdef void _move(self, Py_ssize_t j, unsigned char place) noexcept nogil:
        cdef unsigned char bit = 128 >> (j & 7), changed = self.places[j] ^ place
        self.places[j] = place
        self.packed[j >> 3] ^= bit * (changed & 1)
        self.packed[self.packed.shape[0] // 2 + (j >> 3)] ^= bit * (changed >> 1)
