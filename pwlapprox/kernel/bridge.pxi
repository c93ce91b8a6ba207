# What a path of Bernstein control points proves. This is trusted.
#
# A polynomial is a weighted mean of its control points, so it keeps a sign that they all have.

cdef enum:
    # A margin whose control points leave it in doubt is halved up to so many times.
    HALVINGS = 10
    # No allowance comes to so many times the tolerance and the rounding together.
    PLAINLY_OUT = 1024


cdef struct Path:
    # The control points of an input; a quantity has one more.
    Py_ssize_t count
    double start
    double end
    # The least size and the largest magnitude of λ, and the share of its slope in an input's size.
    double near
    double far
    double lever


cdef struct Margin:
    # One quantity's distance from ``bound`` + λ·``rate``, and the most that it may miss by.
    Py_ssize_t variable
    double bound
    double rate
    double most


def prove_path(
    Frame f not None, bint dual, const double[:, ::1] points, double start, double end, double cap
):
    """Whether a path of x or of y meets both conditions of docs/conditions.md on [start, end].

    Hypothesis: none. ``points`` has a row of control points for each input, from anywhere.

    Conclusion: the result is None, or the conditions hold and it is (objective, error, misses,
    extents). The objective is ``objective[0]`` + λ·``objective[1]``, each a row of control points,
    without the offset and to within ``error``. For each quantity, ``misses`` bounds its violation
    and ``extents`` its magnitude. ``cap`` is the conditions' cap on a size, for each term.

    Rounding: each control point is a sum of terms of known size, and errs by at most its number of
    roundings times that size. That counts as a violation wherever the quantity nears a limit.
    """
    cdef Side side = f.dual if dual else f.primal, other = f.primal if dual else f.dual
    cdef Py_ssize_t j, k, count = points.shape[1]
    cdef double size, least, rounding, miss, error = 0.0
    cdef int upper
    cdef bint[2] bounded
    cdef bint boxed
    cdef double[MAX_TERMS] q
    if points.shape[0] != side.end_input - side.first_input or not 2 <= count <= MAX_ORDER:
        raise ValueError("the path does not fit the model")
    cdef Path path = Path(count, start, end, 0.0, larger(fabs(start), fabs(end)), 0.0)
    path.near, path.lever = _nearby(&path, 0, 0)
    cdef double[:, ::1] objective = np.zeros((2, count + 1)), found = np.zeros((2, f.size))
    _lay_out(f, side, &path, points)
    for j in range(f.size):
        size, least = _control_points(f, side, other, j, &path, q)
        rounding = ROUNDING_PAYMENTS * (side.summands[j] + EXTRA_ROUNDINGS) * ROUNDOFF * size
        bounded[0], bounded[1] = isfinite(f.lower[j]), isfinite(f.upper[j])
        boxed = bounded[0] and bounded[1] and not f.is_fixed[j]
        for upper in range(2):
            # A reduced cost that is never negative needs no upper bound to be charged to.
            if not (bounded[upper] != dual or boxed):
                continue
            miss = _miss(f, side, other, j, upper != dual, &path, q, rounding, least, cap)
            if miss < INFINITY:
                found[0, j], bounded[upper] = larger(miss, found[0, j]), False
            elif not (dual and bounded[upper]):
                f.culprit = j
                return None
        if not size < INFINITY:
            return None
        found[1, j] = largest_of(q, count + 1)
        if dual and size:
            rounding += found[0, j]
            error += _charge(f, j, bounded[0], bounded[1], &path, q, rounding, objective)
    if not dual:
        size = _control_points(f, side, other, f.size, &path, q)[0]
        error = ROUNDING_PAYMENTS * (side.summands[f.size] + EXTRA_ROUNDINGS) * ROUNDOFF * size
        for k in range(count + 1):
            objective[0, k] = -q[k]
    return np.asarray(objective), error, *np.asarray(found)


cdef inline (double, double) _nearby(Path* path, int halvings, int cell) noexcept nogil:
    """On one of 2^halvings cells: the least size of λ, and the least lever, in its widths."""
    cdef double width = path.end - path.start, step = ldexp(width, -halvings)
    cdef double start = path.start + cell * step, near = larger(larger(start, -start - step), 0.0)
    return (
        near + NEARBY * smaller(width, 1.0),
        NEARBY * smaller(near + smaller(width, 1.0), width) / step,
    )


cdef int _lay_out(Frame f, Side side, Path* path, const double[:, ::1] points) except -1:
    """Copy the inputs, and set the largest magnitude and the least size of each."""
    cdef Py_ssize_t j, k, count = path.count, first = side.first_input
    cdef double[MAX_TERMS] sizes
    cdef double* terms
    cdef double total
    f.reserve(count)
    f.width = (count + 3) // 4 * 4
    for j in range(side.first_input, side.end_input + side.dual):
        terms, total = &side.terms[j * f.width], 0.0
        for k in range(f.width):
            # The constant input is −1, since the other side's lines hold what is to be subtracted.
            terms[k] = 0.0 if k >= count else -1.0 if j == f.size else points[j - first, k]
            total += fabs(terms[k])
        side.size[j, 0] = largest_of(terms, count) if total < INFINITY else INFINITY
        side.size[j, 1] = side.size[j, 0]
        if total:
            _least_sizes(terms, count, path.lever, sizes)
            for k in range(count):
                side.size[j, 1] = smaller(sizes[k], side.size[j, 1])
    return 0


cdef inline void _least_sizes(
    const double* v, Py_ssize_t count, double lever, double* sizes
) noexcept nogil:
    """Control points of a polynomial that is nowhere above |v| + lever·|slope of v|."""
    cdef Py_ssize_t k
    cdef bint positive = v[0] >= 0, negative = v[0] <= 0, rises = True, falls = True
    for k in range(1, count):
        positive, negative = positive & (v[k] >= 0), negative & (v[k] <= 0)
        rises, falls = rises & (v[k] >= v[k - 1]), falls & (v[k] <= v[k - 1])
    for k in range(count):
        sizes[k] = fabs(v[k]) * (positive | negative)
    for k in range(1, count if rises != falls else 0):
        sizes[k - 1] += lever * (count - k) * fabs(v[k] - v[k - 1])
        sizes[k] += lever * k * fabs(v[k] - v[k - 1])


cdef inline (double, double) _control_points(
    Frame f, Side side, Side other, Py_ssize_t j, Path* path, double* q
) noexcept nogil:
    """Set those of quantity j. Return the most and the least that its terms' sizes add up to."""
    cdef double[MAX_TERMS] fixed, moving
    cdef double size, least, more, further
    memset(moving, 0, f.width * sizeof(double))
    if side.first_input <= j < side.end_input:
        _times_line(&side.terms[j * f.width], moving, path.count, 0.0, 0.0, q)
        return side.size[j, 0], side.size[j, 1]
    memset(fixed, 0, f.width * sizeof(double))
    size, least = _gather(f, side, other.fixed, j, fixed)
    more, further = _gather(f, side, other.moving, j, moving)
    _times_line(fixed, moving, path.count, path.start, path.end, q)
    return size + path.far * more, least + path.near * further


cdef inline (double, double) _gather(
    Frame f, Side side, Lines lines, Py_ssize_t j, double* total
) noexcept nogil:
    cdef Py_ssize_t e, i
    cdef double size = 0.0, least = 0.0
    for e in range(lines.start[j], lines.start[j + 1]):
        i = lines.index[e]
        if side.size[i, 0]:
            add_multiple(total, -lines.value[e], &side.terms[i * f.width], f.width)
            size += fabs(lines.value[e]) * side.size[i, 0]
            least += fabs(lines.value[e]) * side.size[i, 1]
    return size, least


cdef inline void _times_line(
    const double* fixed, const double* moving, Py_ssize_t count, double start, double end, double* q
) noexcept nogil:
    """The control points of fixed + λ·moving, which are one more than those have."""
    cdef Py_ssize_t k
    cdef double share = 1.0 / count
    q[0] = 0.0
    for k in range(count):
        q[k] += (count - k) * share * (fixed[k] + start * moving[k])
        q[k + 1] = (k + 1) * share * (fixed[k] + end * moving[k])


cdef inline double _miss(
    Frame f, Side side, Side other, Py_ssize_t j, bint upper, Path* path, const double* q,
    double rounding, double least, double cap,
) noexcept nogil:
    """A bound on how far quantity j passes one limit, or infinity if that breaks a condition."""
    cdef double[MAX_TERMS] margin
    cdef Py_ssize_t k, count = path.count
    cdef double size, depth = -INFINITY, step = (path.end - path.start) / count
    cdef Margin of = Margin(j, 0.0, 0.0, 0.0)
    if not side.dual:
        of.bound, of.rate = (f.upper[j], f.dupper[j]) if upper else (f.lower[j], f.dlower[j])
    for k in range(count + 1):
        margin[k] = (1 - 2 * upper) * (q[k] - (of.bound + (path.start + k * step) * of.rate))
        depth = larger(-margin[k], depth)
    size = fabs(of.bound) + path.far * fabs(of.rate)
    rounding += ROUNDING_PAYMENTS * EXTRA_ROUNDINGS * ROUNDOFF * size
    if depth + rounding <= 0:
        return 0.0
    of.most = TOLERANCE_SHARE * side.tolerance[j] - rounding
    if depth > of.most:
        if smaller(margin[0], margin[count]) < -PLAINLY_OUT * (side.tolerance[j] + rounding):
            return INFINITY
        of.most += _allowance(f, side, other, &of, path, cap)
    size = least + fabs(of.bound) + path.near * fabs(of.rate)
    if not (depth <= of.most and depth + rounding <= backward_rate(side, j) * size):
        if not _holds(f, side, other, &of, path, margin, 0, 0):
            return INFINITY
    return smaller(depth, (of.most + rounding) / TOLERANCE_SHARE) + rounding


cdef double _allowance(
    Frame f, Side side, Side other, Margin* of, Path* path, double cap
) noexcept nogil:
    """Our share of the allowance for rounding, from the terms at the end where they are larger."""
    cdef Py_ssize_t j = of.variable, k, end
    cdef double lam, size, largest = 0.0, terms = larger(side.summands[j] - 1, 1.0)
    for end in range(2):
        k = end * (path.count - 1)
        lam = fabs(path.end if k else path.start)
        size = fabs(of.bound) + lam * fabs(of.rate)
        if side.first_input <= j < side.end_input:
            size += fabs(side.terms[j * f.width + k])
        else:
            size += _magnitudes(f, side, other.fixed, j, k)
            size += lam * _magnitudes(f, side, other.moving, j, k)
        largest = larger(size, largest)
    cap = smaller(larger(cap * terms, LEAST_CAP), LARGEST_CAP)
    return (terms + GRANTED_TERMS) * GRANTED_UNIT * smaller(largest + 1, cap)


cdef inline double _magnitudes(
    Frame f, Side side, Lines lines, Py_ssize_t j, Py_ssize_t k
) noexcept nogil:
    cdef Py_ssize_t e
    cdef double total = 0.0
    for e in range(lines.start[j], lines.start[j + 1]):
        total += fabs(lines.value[e] * side.terms[lines.index[e] * f.width + k])
    return total


cdef bint _holds(
    Frame f, Side side, Side other, Margin* of, Path* path, const double* margin, int halvings,
    int cell,
) noexcept nogil:
    """Whether a margin meets both conditions on one of 2^halvings cells, given its points there."""
    cdef double[MAX_TERMS] room, half
    cdef Py_ssize_t k, count = path.count
    cdef int upper
    cdef bint clear = True
    _backward_room(f, side, other, of, path, halvings, cell, room)
    for k in range(count + 1):
        if not margin[k] >= -smaller(room[k], of.most):
            clear = False
    if clear or halvings == HALVINGS or not smaller(margin[0], margin[count]) >= -of.most:
        return clear
    for upper in range(2):
        memcpy(half, margin, (count + 1) * sizeof(double))
        _halve(half, count + 1, upper)
        if not _holds(f, side, other, of, path, half, halvings + 1, 2 * cell + upper):
            return False
    return True


cdef void _backward_room(
    Frame f, Side side, Side other, Margin* of, Path* path, int halvings, int cell, double* room
) noexcept nogil:
    """On a cell, control points of the allowed share of a margin's size, less its rounding."""
    cdef double[MAX_TERMS] total, nothing
    cdef Py_ssize_t e, k, j = of.variable
    cdef double allowed = backward_rate(side, j), entry
    cdef double rounding = side.summands[j] + EXTRA_ROUNDINGS + halvings * (path.count + 1)
    cdef Path part = path[0]
    rounding *= ROUNDING_PAYMENTS * ROUNDOFF
    part.near, part.lever = _nearby(path, halvings, cell)
    path = &part
    for k in range(path.count):
        total[k], nothing[k] = (allowed - rounding) * fabs(of.bound), 0.0
        total[k] += (allowed * path.near - rounding * path.far) * fabs(of.rate)
    if side.first_input <= j < side.end_input:
        _add_room(f, side, j, allowed, rounding, path, halvings, cell, total)
    else:
        for e in range(other.fixed.start[j], other.fixed.start[j + 1]):
            entry = fabs(other.fixed.value[e])
            _add_room(
                f, side, other.fixed.index[e], entry * allowed, entry * rounding, path, halvings,
                cell, total,
            )
        for e in range(other.moving.start[j], other.moving.start[j + 1]):
            entry = fabs(other.moving.value[e])
            _add_room(
                f, side, other.moving.index[e], entry * path.near * allowed,
                entry * path.far * rounding, path, halvings, cell, total,
            )
    _times_line(total, nothing, path.count, 0.0, 0.0, room)


cdef inline void _add_room(
    Frame f, Side side, Py_ssize_t i, double allowed, double rounding, Path* path, int halvings,
    int cell, double* total,
) noexcept nogil:
    cdef double[MAX_TERMS] v, magnitudes, sizes
    cdef Py_ssize_t k, count = path.count
    if not side.size[i, 0]:
        return
    for k in range(count):
        v[k] = side.terms[i * f.width + k]
        magnitudes[k] = fabs(v[k])
    for k in range(halvings - 1, -1, -1):
        _halve(v, count, cell >> k & 1)
        _halve(magnitudes, count, cell >> k & 1)
    _least_sizes(v, count, path.lever, sizes)
    for k in range(count):
        total[k] += allowed * sizes[k] - rounding * magnitudes[k]


cdef inline void _halve(double* v, Py_ssize_t count, bint upper) noexcept nogil:
    """De Casteljau's rule: the control points on the lower or the upper half."""
    cdef Py_ssize_t level, k
    for level in range(1, count):
        if upper:
            for k in range(count - level):
                v[k] = (v[k] + v[k + 1]) / 2
        else:
            for k in range(count - 1, level - 1, -1):
                v[k] = (v[k] + v[k - 1]) / 2


cdef inline double _charge(
    Frame f, Py_ssize_t j, bint has_lower, bint has_upper, Path* path, const double* d,
    double doubt, double[:, ::1] objective,
) noexcept nogil:
    """Add dⱼ times its bounds to the dual objective. Return what ``doubt`` and rounding cost."""
    cdef Py_ssize_t k
    cdef double below = fabs(f.lower[j]) + path.far * fabs(f.dlower[j]) if has_lower else 0.0
    cdef double above = fabs(f.upper[j]) + path.far * fabs(f.dupper[j]) if has_upper else 0.0
    cdef double highest = 0.0 if has_lower and not has_upper else -INFINITY
    cdef double lowest = 0.0 if has_upper and not has_lower else INFINITY
    cdef double summing = ROUNDING_PAYMENTS * (f.size + EXTRA_ROUNDINGS) * ROUNDOFF
    if not (below or above):
        return 0.0
    for k in range(path.count + 1):
        highest, lowest = larger(d[k], highest), smaller(d[k], lowest)
        if has_lower and (d[k] >= 0 or not has_upper):
            objective[0, k] += d[k] * f.lower[j]
            objective[1, k] += d[k] * f.dlower[j]
        else:
            objective[0, k] += d[k] * f.upper[j]
            objective[1, k] += d[k] * f.dupper[j]
    below *= (doubt + summing * larger(highest, 0.0)) * (highest >= -doubt)
    above *= (doubt + summing * larger(-lowest, 0.0)) * (lowest <= doubt)
    return below + above
