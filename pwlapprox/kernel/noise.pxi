# Turn the noise in a series into exact zeros. Nothing here is trusted.
#
# A row may miss only by a share of its own terms, so a row that holds nothing but noise fails. No
# threshold tells noise from a true value that is small. The equations do: a term is true if it is
# tied to the model's bounds or costs by a chain of equations, in each of which it is significant.
# So the suspects are taken for zero, and are restored outward from the terms that are certain.
#
# Only the first terms of an input matter, since those decide its sign beside the centre.

# A term is a suspect below this share of the largest. In a careful series every term is.
cdef double SUSPECT = 2.0 ** -30
# A term is significant from this share of its equation, or from the second if the tolerance asks.
cdef double SIGNIFICANT = 2.0 ** -40
cdef double ALWAYS_SIGNIFICANT = 2.0 ** -45

# Terms of different orders are compared at a distance. Noise can grow quickly with the order, so
# from the second order on that distance is this much shorter, and from the third the square of it.
cdef double DISCOUNT = 2.0 ** 8

cdef enum:
    # Stands for the order of the first term, where there is none.
    NEVER = 255


cdef wide_void drop_noise(Frame f, Side side, Side other, Py_ssize_t known) noexcept nogil:
    """Of the live inputs, all but the first ``known`` ones come from the basis equations."""
    cdef double[MAX_TERMS] carries
    cdef Py_ssize_t at, j, k, count = known, waiting = 0
    cdef double* terms
    if not _accuse(f, side, known, carries):
        return
    memset(&side.anchored[0], NEVER, f.size + 1)
    for at in range(known, side.live_count):
        if side.cleared[side.live[at]]:
            waiting = _revisit(f, side, side.live[at], 0, waiting)
    while waiting:
        waiting = _restore(f, side, other, f.candidates[waiting - 1], carries, waiting - 1)
    for at in range(known, side.live_count):
        j = side.live[at]
        terms = &side.terms[j * f.width]
        for k in range(side.cleared[j]):
            terms[k] = 0.0
        side.live[count] = j
        count += side.cleared[j] <= f.order
    side.live_count = count


cdef bint _accuse(Frame f, Side side, Py_ssize_t known, double* carries) noexcept nogil:
    """Set how many first terms of each input are suspects. False if none of them is nonzero."""
    cdef Py_ssize_t at, j, k
    cdef const double* terms
    cdef double[MAX_TERMS] limit
    cdef bint found = False, nonzero
    _compare_orders(f, side, known, limit, carries)
    for k in range(f.order + 1):
        limit[k] = INFINITY if f.careful else SUSPECT * limit[k]
    memset(&side.cleared[0], NEVER, f.size + 1)
    for at in range(known):
        side.cleared[side.live[at]] = 0
    for at in range(known, side.live_count):
        j, k, nonzero = side.live[at], 0, False
        terms = &side.terms[j * f.width]
        while k <= f.order and fabs(terms[k]) <= limit[k]:
            nonzero |= terms[k] != 0
            k += 1
        side.cleared[j] = k * nonzero
        found |= nonzero
    return found


cdef wide_void _compare_orders(
    Frame f, Side side, Py_ssize_t known, double* largest, double* carries
) noexcept nogil:
    """Set what a term counts for at the next order, and the most that any counts for at each."""
    cdef Py_ssize_t at, k, first = 0
    cdef int exponent, base, shift = f.range_exponent
    for k in range(f.order + 1):
        largest[k] = largest_of(&side.solved[k * (f.lu.size + 1)], f.lu.size)
    for at in range(side.dual, known):
        largest[0] = larger(fabs(side.terms[side.live[at] * f.width]), largest[0])
    while first < f.order and not largest[first]:
        first += 1
    frexp(largest[first], &base)
    for k in range(first + 1, f.order + 1):
        if 0 < largest[k] < INFINITY:
            frexp(largest[k], &exponent)
            shift = min(shift, (base - exponent) // <int>(k - first))
    carries[0] = ldexp(1.0, -shift)
    for k in range(1, f.order + 2):
        carries[k] = carries[k - 1] * (DISCOUNT if k < 3 else 1.0)
    _carry(largest, carries, f.order + 1)


cdef inline void _carry(double* sizes, const double* carries, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(1, count):
        sizes[k] += sizes[k - 1] * carries[k - 1]


cdef Py_ssize_t _revisit(
    Frame f, Side side, Py_ssize_t j, int order, Py_ssize_t waiting
) noexcept nogil:
    """Queue the equations of input j that are not known to hold a true term of this order."""
    waiting = _queue(f, side, side.fixed, j, order, waiting)
    return _queue(f, side, side.moving, j, order, waiting)


cdef inline Py_ssize_t _queue(
    Frame f, Side side, Lines lines, Py_ssize_t j, int order, Py_ssize_t waiting
) noexcept nogil:
    cdef Py_ssize_t e
    cdef int i
    for e in range(lines.start[j], lines.start[j + 1]):
        i = lines.index[e]
        if side.anchored[i] > order and i < f.size and is_pinned(f, side.dual, i):
            side.anchored[i], f.candidates[waiting] = 0, i
            waiting += 1
    return waiting


cdef Py_ssize_t _restore(
    Frame f, Side side, Side other, Py_ssize_t i, const double* carries, Py_ssize_t waiting
) noexcept nogil:
    """From the first order at which equation i has a true term, its significant terms are true."""
    cdef double[MAX_TERMS] least
    cdef Py_ssize_t e, k
    cdef double share = SIGNIFICANT, value, rate, entry, near = fabs(f.centre)
    cdef int anchor
    value, rate = known_value(f, side, i)
    anchor = 0 if value != 0 else 1 if rate != 0 else NEVER
    memset(least, 0, (f.width + 1) * sizeof(double))
    least[0], least[1] = fabs(value) + (side.ground[i] if side.ground else 0.0), fabs(rate)
    for e in range(other.fixed.start[i], other.fixed.start[i + 1]):
        anchor = min(_weigh(f, side, other.fixed.index[e], other.fixed.value[e], least), anchor)
    for e in range(other.moving.start[i], other.moving.start[i + 1]):
        entry = other.moving.value[e]
        anchor = min(_weigh(f, side, other.moving.index[e], near * entry, least), anchor)
        anchor = min(_weigh(f, side, other.moving.index[e], entry, least + 1) + 1, anchor)
    side.anchored[i] = anchor
    if anchor > f.order:
        return waiting

    _carry(least, carries, f.order + 2)
    if SIGNIFICANT * least[0] > side.tolerance[i] / 16:
        share = larger(side.tolerance[i] / 16 / least[0], ALWAYS_SIGNIFICANT)
    for k in range(f.order + 2):
        least[k] = share * least[k] if k >= anchor else INFINITY
    for e in range(other.fixed.start[i], other.fixed.start[i + 1]):
        waiting = _acquit(f, side, other.fixed.index[e], other.fixed.value[e], least, waiting)
    for e in range(other.moving.start[i], other.moving.start[i + 1]):
        entry = other.moving.value[e]
        waiting = _acquit(f, side, other.moving.index[e], near * entry, least, waiting)
        waiting = _acquit(f, side, other.moving.index[e], entry, least + 1, waiting)
    return waiting


cdef inline int _weigh(Frame f, Side side, Py_ssize_t j, double entry, double* size) noexcept nogil:
    """Add the magnitudes of entry times input j to ``size``; return its first true order."""
    cdef int k = side.cleared[j]
    cdef const double* terms = &side.terms[j * f.width]
    if k == NEVER or entry == 0:
        return NEVER
    add_magnitudes(size, fabs(entry), terms, f.width)
    while k <= f.order and terms[k] == 0:
        k += 1
    return k if k <= f.order else NEVER


cdef inline Py_ssize_t _acquit(
    Frame f, Side side, Py_ssize_t j, double entry, const double* least, Py_ssize_t waiting
) noexcept nogil:
    cdef int k
    for k in range(side.cleared[j] if side.cleared[j] != NEVER else 0):
        if fabs(entry * side.terms[j * f.width + k]) > least[k]:
            side.cleared[j] = k
            return _revisit(f, side, j, k, waiting)
    return waiting
