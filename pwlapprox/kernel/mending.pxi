# Dual simplex that brings a correction within its limits at one λ. Nothing here is trusted.
#
# It serves both sides, since their tableaus are each other's transposes. A pinned quantity may rest
# anywhere within its limits, and so has one price for rising and one for falling. The basis is
# factored once, and each pivot adds an update in product form.

# An entry of a line below this share of the largest is not pivoted on.
cdef double LEAST_MENDING_PIVOT = 2.0 ** -24
# Harris's rule: a step may pass the least ratio by this share, to get a larger pivot.
cdef double MENDING_OVERSHOOT = 0.1


@cython.final
cdef class Mender:
    """Pivots from ``basis`` and ``rest``, which it changes in place, as it does ``prices``.

    ``limits``, ``targets`` and ``prices`` each have a row for below and a row for above. A quantity
    that passes a limit by more than its ``spare`` is pinned at the target on that side.
    """

    cdef Frame frame
    cdef Side side, other
    cdef unsigned char[::1] places
    cdef double[::1] rest, values, spare, weights, line
    cdef const double[:, ::1] limits, targets
    cdef double[:, ::1] prices
    # For each pivot: the quantity that it pinned, and how the others follow a change in that one.
    cdef Updates updates
    cdef list pinned, ends

    def __init__(
        self, Corrector corrector not None, basis, rest, double centre, limits, targets, spare,
        prices,
    ):
        cdef Frame f = corrector.frame
        cdef Py_ssize_t j
        if not np.shape(limits) == np.shape(targets) == np.shape(prices) == (2, f.size):
            raise ValueError("there must be two limits, targets and prices for each variable")
        corrector.factor(basis, rest, centre)
        self.frame, self.side, self.other = f, corrector.side, corrector.other
        self.places, self.rest, self.prices = basis, rest, prices
        self.limits, self.targets = limits, targets
        self.updates, self.pinned, self.ends = Updates(), [], [0]
        self.weights, self.line = np.zeros((2, f.size + 1))
        self._open()
        for j in range(f.size):
            self._pin(self.side, j, corrector.given[j])
        self._respond(self.side)
        self.values = values = np.asarray(f.change)[: f.size] + np.asarray(corrector.shift)
        self.spare = np.reshape(spare, f.size) + 0 * values

    @property
    def pivots(self):
        return len(self.pinned)

    def run(self, Py_ssize_t pivots):
        """True once no quantity that can be moved is out, or False after so many pivots."""
        cdef Py_ssize_t _, leaving, entering
        cdef bint above
        for _ in range(pivots):
            leaving = self._worst()
            if leaving < 0:
                return True
            above = self.values[leaving] > self.limits[1, leaving]
            self._tableau_row(leaving)
            entering = self._ratio_test(leaving, -1.0 if above else 1.0)
            if entering < 0 or not self._exchange(leaving, entering, self.targets[above, leaving]):
                self.spare[leaving] = INFINITY
        return False

    cdef inline bint _is_pinned(self, Py_ssize_t j) noexcept:
        return (self.places[j] == BASIC) == self.side.dual

    cdef Py_ssize_t _worst(self) noexcept:
        cdef Py_ssize_t j, found = -1
        cdef double out, worst = 0.0
        for j in range(self.frame.size):
            out = larger(self.limits[0, j] - self.values[j], self.values[j] - self.limits[1, j])
            if out > worst and out > self.spare[j] and not self._is_pinned(j):
                found, worst = j, out
        return found

    cdef void _open(self) noexcept:
        memset(&self.frame.line[0], 0, 2 * (self.frame.lu.size + 1) * sizeof(double))
        memset(&self.frame.change[0], 0, (self.frame.size + 1) * sizeof(double))

    cdef inline void _pin(self, Side side, Py_ssize_t j, double value) noexcept:
        cdef Frame f = self.frame
        if value != 0 and is_pinned(f, side.dual, j) and pin(f, side, j, value, &f.line[0]):
            spread(f, side, j, value, f.centre * value)

    cdef void _respond(self, Side side) noexcept:
        """Set ``f.change`` to all the quantities that the pinned ones give, in the first basis."""
        cdef Frame f = self.frame
        cdef Py_ssize_t at, j
        cdef double value
        f.lu.solve(&f.line[0], side.dual)
        for at in range(f.lu.size):
            j = f.rows[at] if side.dual else f.columns[at]
            value = f.line[f.slot[j]]
            if value != 0:
                spread(f, side, j, value, f.centre * value)

    cdef int _tableau_row(self, Py_ssize_t leaving) except -1:
        """Set ``line``: how ``leaving`` follows each pinned quantity."""
        cdef Frame f = self.frame
        cdef Py_ssize_t k, e, j
        cdef double total
        cdef const Update* steps = &self.updates.steps[0]
        memset(&self.line[0], 0, f.size * sizeof(double))
        self.weights[leaving] = 1.0
        for k in range(len(self.pinned) - 1, -1, -1):
            total, j = 0.0, self.pinned[k]
            for e in range(<Py_ssize_t>self.ends[k], <Py_ssize_t>self.ends[k + 1]):
                total += steps[e].factor * self.weights[steps[e].target]
            self.line[j] += total
            self.weights[j] -= total
        self._open()
        for j in (leaving, *self.pinned):
            self._pin(self.other, j, self.weights[j])
            self.line[j] += self.weights[j] * is_pinned(f, self.side.dual, j)
            self.weights[j] = 0.0
        self._respond(self.other)
        for j in range(f.size):
            self.line[j] -= f.change[j] * is_pinned(f, self.side.dual, j)
        return 0

    cdef Py_ssize_t _ratio_test(self, Py_ssize_t leaving, double sign) noexcept:
        """The cheapest quantity to release so that ``leaving`` moves by ``sign``, or −1."""
        cdef Frame f = self.frame
        cdef Py_ssize_t at, j, count = 0, best = -1
        cdef double speed, step, least = INFINITY, largest = 1.0
        cdef bint rises
        for j in range(f.size):
            f.candidates[count] = j
            count += self.line[j] != 0 and self._is_pinned(j)
        for at in range(count):
            largest = larger(fabs(self.line[f.candidates[at]]), largest)
        for at in range(count):
            j = f.candidates[at]
            if self._may_move(j, sign, largest):
                least = smaller(self.prices[sign * self.line[j] > 0, j] / fabs(self.line[j]), least)
        speed = step = 0.0
        for at in range(count):
            j = f.candidates[at]
            if fabs(self.line[j]) > speed and self._may_move(j, sign, largest):
                rises = sign * self.line[j] > 0
                if self.prices[rises, j] <= (1 + MENDING_OVERSHOOT) * least * fabs(self.line[j]):
                    best, speed = j, fabs(self.line[j])
        step = least if best >= 0 else 0.0
        for at in range(count):
            j = f.candidates[at]
            speed = step * sign * self.line[j]
            self.prices[0, j], self.prices[1, j] = (
                larger(self.prices[0, j] + speed, 0.0), larger(self.prices[1, j] - speed, 0.0)
            )
        self.prices[sign > 0, leaving], self.prices[sign < 0, leaving] = step, INFINITY
        return best

    cdef inline bint _may_move(self, Py_ssize_t j, double sign, double largest) noexcept:
        if not fabs(self.line[j]) > LEAST_MENDING_PIVOT * largest:
            return False
        if self.prices[sign * self.line[j] > 0, j] == INFINITY:
            return False
        if sign * self.line[j] > 0:
            return self.rest[j] < self.limits[1, j]
        return self.rest[j] > self.limits[0, j]

    cdef int _exchange(self, Py_ssize_t leaving, Py_ssize_t entering, double target) except -1:
        """Pin ``leaving`` at ``target`` and release ``entering``: 1, or 0 if that is unstable."""
        cdef Frame f = self.frame
        cdef Py_ssize_t k, e, j
        cdef double move, pivot
        cdef const Update* steps = &self.updates.steps[0]
        self._open()
        self._pin(self.side, entering, 1.0)
        self._respond(self.side)
        for k in range(len(self.pinned)):
            j = self.pinned[k]
            move = (j == entering) - f.change[j]
            for e in range(<Py_ssize_t>self.ends[k], <Py_ssize_t>self.ends[k + (move != 0)]):
                f.change[steps[e].target] += steps[e].factor * move
        pivot, move = f.change[leaving], target - self.values[leaving]
        if not fabs(pivot - self.line[entering]) < MENDING_OVERSHOOT * fabs(pivot):
            return 0
        self.updates.reserve(f.size)
        for j in range(f.size):
            if f.change[j] != 0 and (j == entering or not self._is_pinned(j)):
                self.updates.add(j, leaving, f.change[j] / pivot)
                self.values[j] += move * (f.change[j] / pivot)
        self.pinned.append(leaving)
        self.ends.append(self.updates.count)
        self.rest[leaving], self.rest[entering] = target, 0.0
        self.places[leaving], self.places[entering] = self.places[entering], self.places[leaving]
        return 1
