# From a basis to its factors. A basic row activity needs no elimination, so K leaves those out.

# Refined solves make up for so much growth in the factors. Only beyond it is a careful LU worth its
# fill, which on a power grid makes it twelve times as slow.
cdef double MENDABLE_GROWTH = 2.0 ** 16


cdef unsigned char[::1] checked_places(Frame f, basis):
    """A copy in which every variable rests on a bound that it has. Raises SingularBasis."""
    cdef unsigned char[::1] places
    cdef Py_ssize_t j, basic = 0
    if np.shape(basis) != (f.size,):
        raise SingularBasis
    places = np.array(basis, np.uint8)
    for j in range(f.size):
        if places[j] == BASIC:
            basic += 1
        elif isfinite(f.upper[j]) and (places[j] == UPPER or not isfinite(f.lower[j])):
            places[j] = UPPER
        else:
            places[j] = LOWER if isfinite(f.lower[j]) else ZERO
    if basic != f.m:
        raise SingularBasis
    return places


cdef int factor_basis(Frame f, double centre, bint careful) except -1 nogil:
    """Factor ``f.places`` at this centre: 1, or 0 if it is singular."""
    cdef Py_ssize_t j
    f.centre, f.careful, f.converged, f.factored = centre, careful, careful, False
    _number_lines(f)
    _assemble(f)
    if not f.lu.factor(False) or (careful and not f.lu.growth() <= MENDABLE_GROWTH):
        if not (careful and f.lu.factor(True)):
            return 0
    for j in range(f.lu.size):
        f.slot[f.columns[j]] = f.lu.pivot_row[j]
    _collect_drift(f)
    _prune(f, f.primal)
    _prune(f, f.dual)
    f.factored = careful
    return 1


cdef int take_care(Frame f) except -1 nogil:
    """Make the present factors serve a careful series, if they are stable enough."""
    if not f.lu.growth() <= MENDABLE_GROWTH:
        return factor_basis(f, f.centre, True)
    f.careful = f.converged = True
    return 1


cdef void _number_lines(Frame f) noexcept nogil:
    cdef Py_ssize_t j, k = 0, i = 0
    cdef bint active
    for j in range(f.n):
        f.columns[k] = j
        k += f.places[j] == BASIC
    f.lu.size = f.slot[f.size] = k
    for j in range(f.n):
        f.slot[j] = k
    for j in range(f.n, f.size):
        active = f.places[j] != BASIC
        f.rows[i], f.slot[j] = j, i if active else k
        i += active


cdef void _assemble(Frame f) noexcept nogil:
    cdef Py_ssize_t j, e, count = 0, k = f.lu.size
    cdef int i
    cdef double value, centre = f.centre
    for j in range(k):
        f.lu.start[j] = count
        for e in range(f.pattern.start[f.columns[j]], f.pattern.start[f.columns[j] + 1]):
            i, value = f.slot[f.pattern.index[e]], f.pencil[e, 0] + centre * f.pencil[e, 1]
            f.lu.row[count], f.lu.value[count] = i, value
            count += (i < k) & (value != 0)
    f.lu.start[k] = count


cdef int _collect_drift(Frame f) except -1 nogil:
    cdef Py_ssize_t at, e, count = 0, k = f.lu.size
    cdef int row, column
    f.drift.count = 0
    f.drift.reserve(f.dual.moving.value.shape[0] + 1)
    for at in range(f.primal.moved.shape[0]):
        row = f.primal.moved[at]
        if f.slot[row] < k:
            for e in range(f.dual.moving.start[row], f.dual.moving.start[row + 1]):
                column = f.slot[f.dual.moving.index[e]]
                f.drift.steps[count] = Update(f.slot[row], column, -f.dual.moving.value[e])
                count += column < k
    f.drift.count = count
    return 0


cdef int _prune(Frame f, Side side) except -1 nogil:
    """Later terms of a series start from the lines that move, and need only what those reach."""
    cdef Py_ssize_t e
    memset(&f.reached[0], 0, f.lu.size * sizeof(int))
    for e in range(f.drift.count):
        f.reached[f.drift.steps[e].source if side.dual else f.drift.steps[e].target] = 1
    side.later.count = 0
    if f.drift.count:
        side.later.select(f.lu.updates, &f.reached[0], side.dual)
    return 0
