# The backward error of one quantity: its miss, over the size of its own terms. This is trusted.
#
# Sizes are those of docs/conditions.md, or less. With s the distance from the centre, the lever of
# a slope is s plus the least |λ|, except on the way to 0 from beyond ±1, where it is |λ| itself.

cdef enum:
    # The terms of a quantity are followed through at most so many changes of sign.
    SIGN_CHANGES = 12


cdef struct Weights:
    # What the lower bound on a size, and the bound on its rounding, are multiplied by.
    double allowed
    double rounding
    double direction
    # Where signs are read.
    double s
    # The size of λ and the lever of a slope: at the centre, and their rates in s.
    double near
    double near_rate
    double lever
    double lever_rate


cdef inline bint plainly_small(Frame f, Side side, Py_ssize_t j, double miss) noexcept nogil:
    """Whether ``miss`` is within the backward error allowed, by the least that the size can be."""
    cdef double least = side.size[j, 1] - growth(side, j)
    return miss * (LARGEST_WEIGHT if f.pole else 1.0) <= backward_rate(side, j) * least


cdef double backward_reach(
    Frame f, Side side, Side other, Py_ssize_t j, const double* margin, double limit, double rate,
    double direction, double reach, bint point,
) noexcept nogil:
    """How far, up to ``reach``, a margin falls short of 0 by no more than is allowed; or −1.

    Hypothesis: ``margin`` is the numerator of quantity j's distance from ``limit`` + λ·``rate``.

    Conclusion: up to the distance returned, the margin plus the allowed share of the quantity's
    size is nonnegative. The size is bounded from below by a polynomial, in which each magnitude
    |v| is replaced by v or −v. Any choice of signs is sound, so they are chosen afresh wherever the
    bound gives out.

    Rounding: that of each of the margin's terms is taken off, in proportion to the terms summed.
    """
    cdef double[MAX_TERMS] room
    cdef Py_ssize_t _, k, count = f.order + 2, first
    cdef double advance, s = 0.0, end = f.centre + direction * reach
    cdef double near = smaller(fabs(f.centre), fabs(end)) if f.centre * end > 0 else 0.0
    cdef Weights by = Weights(
        backward_rate(side, j),
        ROUNDING_PAYMENTS * (side.summands[j] + EXTRA_ROUNDINGS) * ROUNDOFF,
        direction, s, near, NEARBY, near, 1.0,
    )
    if direction * f.centre < -1:
        by.near = by.lever = fabs(f.centre)
        by.near_rate = by.lever_rate = -1.0
    by.lever = 0.0 if point else smaller(by.lever, (POLE_REACH * LEAST_WEIGHT - 1) / fabs(f.pole))
    for _ in range(SIGN_CHANGES):
        memcpy(room, margin, count * sizeof(double))
        by.s = s
        _add_allowance(f, side, other, j, limit, rate, &by, room)
        shift_origin(room, count, s)
        first = 0
        while first < count and room[first] == 0:
            first += 1
        if first == count:
            return reach
        if not (room[first] > 0 and isfinite(minorant(room, count, reach))):
            return s if s or first else -1.0
        for k in range(count):
            room[k] = room[k + first] if k + first < count else 0.0
        advance = first_exit(room, count, reach - s, 0.0)[0]
        if advance == reach - s:
            return reach
        s += advance
        if advance <= NEARBY * NEARBY * s:
            break
    return s


cdef inline double backward_rate(Side side, Py_ssize_t j) noexcept nogil:
    return BACKWARD_ERROR + (side.summands[j] - 1 + GRANTED_TERMS) * GRANTED_UNIT


cdef void _add_allowance(
    Frame f, Side side, Side other, Py_ssize_t j, double limit, double rate, Weights* by,
    double* room,
) noexcept nogil:
    """Add the allowed share of each term's size to ``room``, and take off its rounding."""
    cdef double[MAX_TERMS] weight
    cdef Py_ssize_t e
    memset(weight, 0, f.width * sizeof(double))
    weight[0], weight[1] = 1.0, -f.pole
    _add_term(f, weight, limit, rate, by, room)
    if side.first_input <= j < side.end_input:
        _add_term(f, &side.terms[j * f.width], 1.0, 0.0, by, room)
        return
    for e in range(other.fixed.start[j], other.fixed.start[j + 1]):
        _add_term(
            f, &side.terms[other.fixed.index[e] * f.width], other.fixed.value[e], 0.0, by, room
        )
    for e in range(other.moving.start[j], other.moving.start[j + 1]):
        _add_term(
            f, &side.terms[other.moving.index[e] * f.width], 0.0, other.moving.value[e], by, room
        )


cdef inline void _add_term(
    Frame f, const double* terms, double fixed, double moving, Weights* by, double* room
) noexcept nogil:
    """The same for the one term (fixed + λ·moving)·input."""
    cdef double[MAX_TERMS] v
    cdef Py_ssize_t k
    cdef double value = 0.0, slope = 0.0, flip = 1.0, size
    for k in range(f.order + 1):
        v[k], flip = flip * terms[k], flip * by.direction
    v[f.order + 1] = 0.0
    for k in range(f.order, -1, -1):
        if by.s:
            slope, value = slope * by.s + value, value * by.s + v[k]
        elif v[k]:
            slope, value = v[k] if k else slope, v[k]
    if not (value or slope):
        return
    value, slope = copysign(1.0, value), copysign(NEARBY, slope)
    fixed, moving = fabs(fixed), fabs(moving)
    for k in range(f.order + 1):
        size = by.lever_rate * k * v[k] + by.lever * (k + 1) * v[k + 1]
        size = by.allowed * (value * v[k] + slope * size)
        room[k] += (fixed + by.near * moving) * size
        room[k] -= (fixed + fabs(f.centre) * moving) * by.rounding * fabs(v[k])
        room[k + 1] += moving * (by.near_rate * size - by.rounding * fabs(v[k]))
