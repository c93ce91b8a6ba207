# Step after step along λ, without the GIL.

cpdef enum Stall:
    # Why a walk can go no further.
    MOVING
    SINGULAR
    BORDERLINE
    ILL_CONDITIONED
    IMPRECISE

cdef enum:
    # So many steps in a row without progress, and the vertex is left to HiGHS.
    IDLE_STEPS = 24
    # A root this many ulps short of lo, hi or 0 is taken to be at it.
    ULPS_OF_A_ROOT = 64
    # A piece's record: its ends, its slack, each track's order and pole, the objective's terms.
    START = 0
    FINISH = 1
    SLACK = 2
    RECIPES = 3
    OBJECTIVE = 7
    RECORD = OBJECTIVE + HIGHEST_ORDER + 2

# Margins are watched this share of the range past the target. One that is about to run out there
# may already be on the wrong side of its root.
OVERSIGHT = 0.01
# Below this share of its tolerance, a margin may be noise from an ill-conditioned basis.
NOISE_SHARE = 0.04
cdef double _OVERSIGHT = OVERSIGHT
cdef double _NOISE_SHARE = NOISE_SHARE


@cython.final
cdef class Walker:
    """Walks from ``lam`` in one ``direction`` (±1) while the status stays the same.

    It follows one track, or for an unbounded stretch two: a feasible point and a ray. [lo, hi] is
    the whole range, and ``share`` of it, or of max(|λ|, 1), is the shortest step worth taking.
    """

    cdef Track first, last
    cdef double direction, lo, hi, share
    cdef readonly double lam
    cdef readonly Stall stall
    # The share of its tolerance by which a margin must fall to have run out.
    cdef public double noise
    # Whether it has just crossed a jump, by a pivot on a tiny entry. It then returns at once.
    cdef readonly bint jumped
    cdef Py_ssize_t[EPS + 1] ended
    cdef int idle
    # How much further on the last basis, which did not hold here, would have held.
    cdef double shortfall
    # The last radius of the basis of the last real progress, its centre, and if a pivot followed.
    cdef Radius obstacle
    cdef double obstacle_centre
    cdef bint pivoted
    # The objective and the slack at the end of the last piece; NaN before the first.
    cdef double value, slack
    # The pieces of the present call.
    cdef double[:, ::1] records
    cdef unsigned char[:, ::1] bases
    cdef Py_ssize_t count

    def __init__(self, tracks, double lam, double direction, double lo, double hi, double share):
        self.first, self.last = <Track?>tracks[0], <Track?>tracks[len(tracks) - 1]
        if self.first is not self.last and self.first.frame is self.last.frame:
            raise ValueError("each track needs a frame of its own")
        self.lam, self.direction, self.lo, self.hi, self.share = lam, direction, lo, hi, share
        self.obstacle.blocker.variable, self.obstacle_centre = -1, lam
        self.value = NAN

    def walk(self, double target, Py_ssize_t steps, double longest=INFINITY):
        """Take up to so many steps toward ``target``, none beyond ``longest``: see ``_pieces``."""
        cdef Py_ssize_t _
        self._open(steps)
        with nogil:
            for _ in range(steps):
                self._step(target, longest)
                if self.stall or self.jumped or self.lam == target:
                    break
        return self._pieces()

    def settle(self, Py_ssize_t repairs):
        """Prove the single point ``lam``, mending the bases by up to so many pivots."""
        cdef Py_ssize_t _
        self._open(1)
        with nogil:
            for _ in range(repairs + 1):
                if not self._prove(0.0, 1, 0.0):
                    break
                if self.first.radius.holds and self.last.radius.holds:
                    self._record(self.lam)
                    break
                if not (self._get_past(self.last) if self.first.radius.holds
                        else self._get_past(self.first)):
                    break
            else:
                self.stall = ILL_CONDITIONED
        return self._pieces()

    def limits(self):
        """How many radii each Limit ended in the last call."""
        return list(self.ended)

    def blocker(self):
        """The margin that last ran out, or None.

        (centre, root, terms, tolerance, rounding, horizon, whether the series was cut short).
        """
        cdef Blocker* b = &self.obstacle.blocker
        if b.variable < 0:
            return None
        return (
            self.obstacle_centre, self.obstacle.distance, [b.terms[j] for j in range(b.count)],
            b.tolerance, b.rounding, self.obstacle.horizon, self.obstacle.truncated,
        )

    cdef int _step(self, double target, double longest) except -1 nogil:
        """Prove one piece toward ``target``, and deal with whatever ended it."""
        cdef double resolution = self._resolution(self.lam)
        cdef double reach = fabs(target - self.lam) + _OVERSIGHT * (self.hi - self.lo)
        if not reach < INFINITY:
            self.stall = SINGULAR
        if self.stall or not self._prove(reach, 0, resolution):
            return 0
        if (
            self.last.radius.holds < self.first.radius.holds
            or self.last.radius.distance < self.first.radius.distance
        ):
            self._advance(self.last, target, longest, resolution)
        else:
            self._advance(self.first, target, longest, resolution)
        return 0

    cdef void _advance(
        self, Track track, double target, double longest, double resolution
    ) noexcept nogil:
        """Go as far as the track that ends first allows."""
        cdef double remaining = fabs(target - self.lam)
        cdef double distance = smaller(track.radius.distance, remaining)
        cdef Limit limit
        if distance and self._crossed_jump():
            self.jumped, self.value = True, NAN
            return
        if distance >= resolution or not self.pivoted:
            self.obstacle, self.obstacle_centre, self.pivoted = track.radius, self.lam, False
        if longest < distance:
            self._move(longest, target)
            return
        distance = self._stretched(distance, target)
        limit = END if distance == remaining and track.radius.holds else track.radius.limit
        self.ended[<int>limit] += 1
        self._move(distance, target)
        self.idle = self.idle + 1 if distance < resolution and limit != END else 0
        if limit == END:
            return
        track.adapt(limit)
        if limit == TRUNCATION and self.idle and track.exhausted():
            self.stall = SINGULAR
        elif limit == STRENGTH and self.idle and track.goal != VALUE:
            self.stall = BORDERLINE
        elif self._get_past(track) and self.idle > IDLE_STEPS:
            self.stall = ILL_CONDITIONED

    cdef int _prove(self, double reach, Py_ssize_t order, double resolution) except -1 nogil:
        """Set each track's radius. An order of 0 stands for the track's own."""
        cdef Demand demand = Demand(0.0, 0.0, self.noise, resolution)
        cdef bint regular = self.first.prove(
            self.lam, self.direction, reach, order or <int>self.first.order, demand
        )
        if regular and self.last is not self.first:
            regular = self.last.prove(
                self.lam, self.direction, reach, order or <int>self.last.order, demand
            )
        if not regular:
            self.stall = SINGULAR
        return regular

    cdef inline double _resolution(self, double lam) noexcept nogil:
        cdef double scale = smaller(self.hi - self.lo, larger(fabs(lam), 1.0))
        return larger(self.share * scale, 4 * _ulp(lam))

    cdef inline bint _crossed_jump(self) noexcept nogil:
        cdef double change = fabs(starting_value(self.first.frame) - self.value)
        return (
            self.pivoted and self.first.goal == VALUE
            and change > self.slack + self.first.radius.slack
        )

    cdef double _stretched(self, double distance, double target) noexcept nogil:
        """The distance to go: a hair past a root, within the margins' dips, where that is needed.

        Two bases place their common root a rounding error apart. So a walk may stop just short of
        its target, or just short of where the next basis begins to hold.
        """
        cdef double wanted, remaining = fabs(target - self.lam), window = self._resolution(target)
        cdef Demand demand = Demand(0.0, 0.0, _NOISE_SHARE, window)
        cdef Radius first, last
        if not self.noise and (target == self.lo or target == self.hi or target == 0):
            window = larger(larger(fabs(self.lam), fabs(target)), window / self.share)
            window = ULPS_OF_A_ROOT * _ulp(window)
        wanted = remaining if remaining - distance <= window else smaller(self.shortfall, remaining)
        self.shortfall = 0.0
        if wanted <= distance or not (self.first.radius.holds and self.last.radius.holds):
            return distance
        first = last = self.first.extent(self.direction, wanted, demand)
        if self.last is not self.first:
            last = self.last.extent(self.direction, wanted, demand)
        if first.limit != END or last.limit != END:
            return distance
        self.first.radius.slack = larger(self.first.radius.slack, first.slack)
        return wanted

    cdef void _move(self, double distance, double target) noexcept nogil:
        """Go so far, rounding toward the centre, and record the piece that this covers."""
        cdef double start = self.lam
        self.lam = target if distance == fabs(target - start) else start + self.direction * distance
        if fabs(self.lam - start) > distance:
            self.lam = nextafter(self.lam, start)
        if self.lam != start:
            self._record(start)

    cdef bint _get_past(self, Track track) noexcept nogil:
        """Pivot if a margin ran out. Any other limit needs only a new centre, or is final."""
        cdef Radius* found = &track.radius
        cdef double margin = found.blocker.terms[0], slope = found.blocker.terms[1]
        cdef double t = self.direction * found.distance, resolution = self._resolution(self.lam)
        if found.blocker.variable >= 0:
            if not found.holds and 0 < -margin < slope * resolution:
                self.shortfall = -2 * margin / slope + 2 * _ulp(self.lam)
            if track.pivot(t, t + self.direction * resolution * found.holds):
                self.pivoted = True
            else:
                self.stall = BORDERLINE
        elif found.limit == RESIDUAL:
            self.stall = SINGULAR
        elif not found.holds:
            self.stall = IMPRECISE if found.limit == EPS and track.goal == VALUE else BORDERLINE
        return not self.stall

    cdef _open(self, Py_ssize_t most):
        size = self.first.packed.shape[0] + self.last.packed.shape[0]
        self.records, self.bases = np.empty((most, RECORD)), np.empty((most, size), np.uint8)
        self.count, self.jumped = 0, False
        memset(self.ended, 0, sizeof(self.ended))

    cdef void _record(self, double start) noexcept nogil:
        cdef double* record = &self.records[self.count, 0]
        cdef Py_ssize_t size = self.first.packed.shape[0], count = self.first.frame.order + 2
        cdef const double* objective = (
            &self.first.frame.primal.terms[self.first.frame.size * self.first.frame.width]
        )
        record[START], record[FINISH], record[SLACK] = start, self.lam, self.first.radius.slack
        record[RECIPES], record[RECIPES + 1] = self.first.frame.order, self.first.frame.pole
        record[RECIPES + 2], record[RECIPES + 3] = self.last.frame.order, self.last.frame.pole
        memcpy(record + OBJECTIVE, objective, count * sizeof(double))
        memcpy(&self.bases[self.count, 0], &self.first.packed[0], size)
        memcpy(&self.bases[self.count, size], &self.last.packed[0], self.last.packed.shape[0])
        self.count += 1
        self.value = evaluate(objective, count, self.lam - start)
        self.value /= 1.0 - self.first.frame.pole * (self.lam - start)
        self.slack = self.first.radius.slack

    cdef list _pieces(self):
        """For each piece: (centre, end, slack, the objective's terms, each track's recipe).

        A recipe is (packed basis, centre, order, pole).
        """
        cdef Py_ssize_t i, j, size = self.first.packed.shape[0]
        cdef const double* r
        cdef const char* basis
        pieces = []
        for i in range(self.count):
            r, basis = &self.records[i, 0], <const char*>&self.bases[i, 0]
            recipes = [(basis[:size], r[START], <int>r[RECIPES], r[RECIPES + 1])]
            if self.last is not self.first:
                second = basis[size : self.bases.shape[1]]
                recipes.append((second, r[START], <int>r[RECIPES + 2], r[RECIPES + 3]))
            terms = [r[OBJECTIVE + j] for j in range(<int>r[RECIPES] + 2)]
            pieces.append((r[START], r[FINISH], r[SLACK], terms, recipes))
        self.records, self.bases = None, None
        return pieces


cdef inline double _ulp(double x) noexcept nogil:
    return nextafter(fabs(x), INFINITY) - fabs(x)
