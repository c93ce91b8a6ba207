# The Neumann series of a factored basis: K·uⱼ = rightⱼ − D·uⱼ₋₁, and the same with K transposed.
#
# Nothing here is trusted: the radius theorem multiplies the results out.

# A pole is divided out when it explains all but this share of the last term.
cdef double POLE_MISFIT = 0.05

cdef enum:
    # A moving bound in a moving column gives the right-hand side a term in t².
    GIVEN_TERMS = 3
    # The numerator of a moving bound has degree 2, and the fit needs terms beyond the data's own.
    LEAST_ORDER_WITH_POLE = 4


cdef int expand(Frame f, Py_ssize_t order, double pole) except -1 nogil:
    """Set the inputs' terms, up to ``order``. A pole of NaN is fitted, if one stands out."""
    cdef Py_ssize_t j, last = 1, stride = f.lu.size + 1
    cdef bint moves, given
    f.reserve(order)
    cdef double* x = &f.primal.solved[0]
    cdef double* y = &f.dual.solved[0]
    memset(x, 0, (order + 2) * stride * sizeof(double))
    memset(y, 0, (order + 2) * stride * sizeof(double))
    _right_hand_sides(f, x, y)
    for j in range(order + 1):
        given = j < GIVEN_TERMS
        if f.careful:
            solve_carefully(f, f.primal, f.dual, j)
            solve_carefully(f, f.dual, f.primal, j)
            moves = _any(x + j * stride, f.lu.size) or _any(y + j * stride, f.lu.size)
        else:
            moves = solve_term(f, f.primal, x, j, given and _any(x + j * stride, f.lu.size))
            moves |= solve_term(f, f.dual, y, j, given and _any(y + j * stride, f.lu.size))
        if moves:
            last = max(j, 1)
        elif j >= GIVEN_TERMS - 1:
            break
    # Where a series ends by itself, terms that are zero here might be noise for someone else.
    f.truncated = last == order
    f.order = order if fabs(pole) > 0 or not order else last
    if isnan(pole):
        pole = _nearest_pole(f) if f.truncated and order >= LEAST_ORDER_WITH_POLE else 0.0
    f.pole, f.width = pole, (f.order + 5) // 4 * 4
    set_inputs(f, f.primal, f.dual)
    set_inputs(f, f.dual, f.primal)
    return 0


cdef void _right_hand_sides(Frame f, double* x, double* y) noexcept nogil:
    """What the nonbasic variables leave to the basic columns, and what those columns cost."""
    cdef Py_ssize_t j, stride = f.lu.size + 1
    cdef double value, rate
    for j in range(f.lu.size):
        x[j], x[stride + j] = resting(f, f.rows[j])
    f.primal.live_count = 0
    for j in range(f.n):
        value, rate = resting(f, j)
        if value != 0 or rate != 0:
            f.primal.live[f.primal.live_count] = j
            f.primal.live_count += 1
            add_known(f, f.primal, j, value, x)
            if rate != 0:
                add_known(f, f.primal, j, rate, x + stride)
    add_known(f, f.dual, f.size, 1.0, y)
    f.dual.live[0], f.dual.live_count = f.size, 1


cdef inline void add_known(
    Frame f, Side side, Py_ssize_t j, double value, double* right
) noexcept nogil:
    """Move an input of known value to the right-hand side: to this term of it, and the next."""
    cdef Py_ssize_t e, at
    value = value if side.dual else -value
    for e in range(side.fixed.start[j], side.fixed.start[j + 1]):
        right[f.slot[side.fixed.index[e]]] += side.fixed.value[e] * value
    for e in range(side.moving.start[j], side.moving.start[j + 1]):
        at = f.slot[side.moving.index[e]]
        right[at] += f.centre * side.moving.value[e] * value
        right[f.lu.size + 1 + at] += side.moving.value[e] * value


cdef inline bint pin(Frame f, Side side, Py_ssize_t j, double value, double* right) noexcept nogil:
    """Enter a pinned quantity's value in the right-hand side. True if it is an input."""
    if side.first_input <= j < side.end_input:
        add_known(f, side, j, value, right)
        return True
    right[f.slot[j]] += -value if side.dual else value
    return False


cdef bint solve_term(Frame f, Side side, double* terms, Py_ssize_t j, bint given) noexcept nogil:
    """Turn term j of the right-hand side into that of the solution. False if it is zero."""
    cdef Py_ssize_t k = f.lu.size
    cdef double* term = terms + j * (k + 1)
    if j:
        f.drift.apply(term, term - (k + 1), side.dual)
    if not _any(term, k):
        return False
    if given:
        f.lu.solve(term, side.dual)
    else:
        if side.dual:
            f.lu.divide(term)
        side.later.apply(term, term, False)
        if not side.dual:
            f.lu.divide(term)
    return True


cdef inline bint _any(const double* v, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        if v[i] != 0:
            return True
    return False


cdef double _nearest_pole(Frame f) noexcept nogil:
    """1/t of a simple real pole that makes the last terms a geometric sequence, or 0."""
    cdef Py_ssize_t i, last = f.order * (f.lu.size + 1), before = last - (f.lu.size + 1)
    cdef double aa = 0.0, ab = 0.0, bb = 0.0, a, b
    for i in range(f.lu.size):
        a, b = f.primal.solved[before + i], f.primal.solved[last + i]
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        a, b = f.dual.solved[before + i], f.dual.solved[last + i]
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
    return ab / aa if ab / aa * ab > (1 - POLE_MISFIT * POLE_MISFIT) * bb else 0.0


cdef void set_inputs(Frame f, Side side, Side other) noexcept nogil:
    """Lay each input's terms side by side, times 1 − pole·t, and list those that are not zero."""
    cdef Py_ssize_t at, j, i, width = f.width, order = f.order, stride = f.lu.size + 1
    cdef Py_ssize_t known = side.live_count, count = known
    cdef double* terms
    cdef const double* solved
    cdef double level = LEAST_LEVEL
    cdef bint nonzero
    memset(
        &side.terms[side.first_input * width],
        0,
        (side.end_input + side.dual - side.first_input) * width * sizeof(double),
    )
    for at in range(count):
        terms = &side.terms[side.live[at] * width]
        terms[0], terms[1] = known_value(f, side, side.live[at])
    for at in range(f.lu.size):
        j = f.rows[at] if side.dual else f.columns[at]
        terms, solved, nonzero = &side.terms[j * width], &side.solved[f.slot[j]], False
        for i in range(order + 1):
            terms[i] = solved[i * stride]
            nonzero |= terms[i] != 0
        side.live[count] = j
        count += nonzero
    side.live_count = count
    drop_noise(f, side, other, known)
    for at in range(side.dual, side.live_count):
        level = larger(fabs(side.terms[side.live[at] * width]), level)
    for at in range(side.live_count if f.pole != 0 else 0):
        terms = &side.terms[side.live[at] * width]
        for i in range(order, 0, -1):
            terms[i] -= f.pole * terms[i - 1]
    side.largest, side.level = level, smaller(level, 1.0)
