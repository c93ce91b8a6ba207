# Dual simplex that brings a correction within its limits at one λ. Nothing here is trusted.
#
# It serves both sides. A pinned quantity may rest anywhere within its limits, and so has one price
# for rising and one for falling. Devex chooses what leaves. Most rooms are small, so the ratio test
# takes long steps: a quantity whose whole room would not suffice is just moved to the end of it.

# An entry of a line below this share of the largest is not pivoted on.
cdef double LEAST_MENDING_PIVOT = 2.0 ** -24
# Harris's rule: a step may pass the least ratio by this share, to get a larger pivot.
cdef double MENDING_OVERSHOOT = 0.1


@cython.final
cdef class Mender:
    """Pivots from ``basis`` and ``rest``. Those change in place, as does all that the pivots learn.

    ``limits``, ``targets`` and ``prices`` each have a row for below and a row for above. A quantity
    that passes a limit by more than its ``spare`` is pinned at the target on that side, and
    one that cannot be moved gets an infinite ``spare``. ``weights`` are Devex's. The frame
    must not be used for anything else until ``run`` has returned.
    """

    cdef Tableau tableau
    cdef bint dual
    cdef Py_ssize_t size
    cdef unsigned char[::1] places
    cdef double[::1] rest, values, spare, weights
    cdef const double[:, ::1] limits, targets
    cdef double[:, ::1] prices
    # The free quantities that may be out, the lines of one pivot, and what its ratio test may use.
    cdef Vector strays, row, column, moves
    cdef int[::1] candidates
    cdef double[::1] ratios

    def __init__(
        self, Corrector corrector not None, basis, rest, double centre, limits, targets, spare,
        prices, weights, Py_ssize_t most_pivots,
    ):
        cdef Frame f = corrector.frame
        cdef Py_ssize_t j
        if not np.shape(limits) == np.shape(targets) == np.shape(prices) == (2, f.size):
            raise ValueError("there must be two limits, targets and prices for each variable")
        corrector.factor(basis, rest, centre)
        self.dual, self.size = corrector.side.dual, f.size
        self.tableau = Tableau(f, self.dual, most_pivots)
        self.places, self.rest, self.prices = basis, rest, prices
        self.limits, self.targets, self.weights = limits, targets, np.reshape(weights, f.size)
        self.strays, self.row, self.column, self.moves = [Vector(f.size) for _ in range(4)]
        self.candidates, self.ratios = f.candidates, f.change
        self.spare, self.values = np.reshape(spare, f.size), np.array(corrector.shift)
        for j in range(f.size):
            if corrector.given[j] != 0:
                self.moves.add(j, corrector.given[j])
            elif self._excess(j):
                self.strays.add(j, 0.0)
        self._follow_moves()

    @property
    def pivots(self):
        return self.tableau.pivots

    def run(self):
        """True once no quantity that can be moved is out, or False after the most pivots."""
        cdef Py_ssize_t _, leaving, entering
        cdef bint above
        cdef double target
        for _ in range(self.tableau.pinned.shape[0] - self.tableau.pivots):
            leaving = self._worst()
            if leaving < 0:
                return True
            above = self.values[leaving] > self.limits[1, leaving]
            self.tableau.row(leaving, self.row)
            target = self.targets[above, leaving]
            entering = self._ratio_test(leaving, target - self.values[leaving])
            if entering < 0 or not self._exchange(leaving, entering, target):
                self.spare[leaving] = INFINITY
        return False

    cdef inline bint _is_pinned(self, Py_ssize_t j) noexcept:
        return j == self.size or (self.places[j] == BASIC) == self.dual

    cdef inline double _excess(self, Py_ssize_t j) noexcept:
        cdef double out = larger(
            self.limits[0, j] - self.values[j], self.values[j] - self.limits[1, j]
        )
        return out if out > self.spare[j] and not self._is_pinned(j) else 0.0

    cdef inline void _shift(self, Py_ssize_t j, double change) noexcept:
        self.values[j] += change
        if self._excess(j):
            self.strays.add(j, 0.0)

    cdef void _follow_moves(self) noexcept:
        cdef Py_ssize_t at, j
        if not self.moves.count:
            return
        self.tableau.column(self.moves, self.column)
        self.moves.clear()
        for at in range(self.column.count):
            j = self.column.index[at]
            if not self._is_pinned(j):
                self._shift(j, self.column.value[j])

    cdef Py_ssize_t _worst(self) noexcept:
        cdef Py_ssize_t at, j, count = self.strays.count, found = -1
        cdef double out, worst = 0.0
        self.strays.clear()
        for at in range(count):
            j = self.strays.index[at]
            out = self._excess(j)
            if out:
                self.strays.add(j, 0.0)
            if out > worst * self.weights[j]:
                found, worst = j, out / self.weights[j]
        return found

    cdef Py_ssize_t _ratio_test(self, Py_ssize_t leaving, double lack) noexcept:
        """The cheapest quantity to release so that ``leaving`` moves by ``lack``, or −1."""
        cdef Py_ssize_t at, j, best, count = self._list_candidates(lack)
        cdef double step, speed, room, sign = copysign(1.0, lack)
        cdef bint rises
        while True:
            step, at = self._cheapest(count)
            if at < 0:
                return -1
            best, count = self.candidates[at], count - 1
            self.candidates[at], self.ratios[at] = self.candidates[count], self.ratios[count]
            speed = self.row.value[best]
            room = self.targets[sign * speed > 0, best] - self.rest[best]
            if not (count and 0 < room * speed / lack < 1):
                break
            lack -= room * speed
            self.rest[best] = self.targets[sign * speed > 0, best]
            self.moves.add(best, room)
        for at in range(self.row.count):
            j = self.row.index[at]
            speed = step * sign * self.row.value[j]
            if speed and self._is_pinned(j):
                rises = speed > 0
                if self.moves.listed[j]:
                    self.prices[not rises, j] = larger(fabs(speed) - self.prices[rises, j], 0.0)
                    self.prices[rises, j] = INFINITY
                else:
                    self.prices[not rises, j] += fabs(speed)
                    self.prices[rises, j] = larger(self.prices[rises, j] - fabs(speed), 0.0)
        self.prices[sign > 0, leaving], self.prices[sign < 0, leaving] = step, INFINITY
        self._follow_moves()
        return best

    cdef Py_ssize_t _list_candidates(self, double lack) noexcept:
        """The pinned quantities that are free to move so as to help, and their ratios."""
        cdef Py_ssize_t at, j, count = 0
        cdef double speed, largest = 1.0
        cdef bint rises
        for at in range(self.row.count):
            j = self.row.index[at]
            largest = larger(fabs(self.row.value[j]) * self._is_pinned(j), largest)
        for at in range(self.row.count):
            j = self.row.index[at]
            speed, rises = fabs(self.row.value[j]), (self.row.value[j] > 0) == (lack > 0)
            if speed > LEAST_MENDING_PIVOT * largest and self._is_pinned(j):
                if self.rest[j] < self.limits[1, j] if rises else self.rest[j] > self.limits[0, j]:
                    self.candidates[count], self.ratios[count] = j, self.prices[rises, j] / speed
                    count += self.ratios[count] < INFINITY
        return count

    cdef (double, Py_ssize_t) _cheapest(self, Py_ssize_t count) noexcept:
        """The least ratio, and where among the candidates near it the largest entry is."""
        cdef Py_ssize_t at, best = -1
        cdef double speed, least = INFINITY, largest = 0.0
        for at in range(count):
            least = smaller(self.ratios[at], least)
        for at in range(count):
            if self.ratios[at] <= (1 + MENDING_OVERSHOOT) * least:
                speed = fabs(self.row.value[self.candidates[at]])
                if speed > largest:
                    best, largest = at, speed
        return least, best

    cdef int _exchange(self, Py_ssize_t leaving, Py_ssize_t entering, double target) except -1:
        """Pin ``leaving`` at ``target`` and release ``entering``: 1, or 0 if that is unstable."""
        cdef Vector column = self.column
        cdef Py_ssize_t at, j
        cdef double share, pivot, move = target - self.values[leaving]
        cdef double weight = self.weights[leaving]
        self.moves.add(entering, 1.0)
        self.tableau.column(self.moves, column)
        self.moves.clear()
        pivot = column.value[leaving]
        if not fabs(pivot - self.row.value[entering]) < MENDING_OVERSHOOT * fabs(pivot):
            return 0
        self.values[entering], self.weights[entering] = self.rest[entering], 1.0
        self.rest[leaving], self.rest[entering] = target, 0.0
        self.places[leaving], self.places[entering] = self.places[entering], self.places[leaving]
        for at in range(column.count):
            j = column.index[at]
            if not self._is_pinned(j):
                share = column.value[j] / pivot
                self._shift(j, move * share)
                self.weights[j] = larger(fabs(share) * weight, self.weights[j])
            elif j != leaving:
                column.value[j] = 0.0
        self.tableau.exchange(leaving, column)
        return 1
