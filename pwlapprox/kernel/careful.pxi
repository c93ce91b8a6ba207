# The series in twice the working precision, by iterative refinement. Nothing here is trusted.
#
# On an ill-conditioned basis a true zero comes out as the condition number times the roundoff, and
# that noise cannot be dropped without breaking an equation. Each further term magnifies it again.
# With residuals and earlier terms held as pairs of doubles, the noise starts near 1e-32 instead.

cdef enum:
    MOST_REFINEMENTS = 6

# A term is done once the next correction is likely to be below this share of it.
cdef double SETTLED = 2.0 ** -80
# On a singular basis the corrections stay as large as the solution.
cdef double CONVERGED = 2.0 ** -30


cdef struct Pair:
    # The number high + low.
    double high
    double low


cdef inline Pair plus(Pair a, Pair b) noexcept nogil:
    cdef double total = a.high + b.high, back = total - a.high
    cdef double low = (a.high - (total - back)) + (b.high - back) + (a.low + b.low)
    return Pair(total + low, low - ((total + low) - total))


cdef inline Pair times(double a, Pair b) noexcept nogil:
    """``fma`` rounds once by definition, so it gives the same bits on every machine."""
    cdef double product = a * b.high
    return Pair(product, fma(a, b.high, -product) + a * b.low)


cdef fused_void solve_carefully(Frame f, Side side, Side other, Py_ssize_t order) noexcept nogil:
    """Set this term in ``side.solved``, once the earlier ones are set."""
    cdef Py_ssize_t _, at, j, k = f.lu.size
    cdef Pair* now = <Pair*>&side.pairs[order & 1, 0]
    cdef Pair* before = <Pair*>&side.pairs[1 - (order & 1), 0]
    cdef double* step = &side.solved[order * (k + 1)]
    cdef double size = 0.0, change, last = INFINITY
    memset(now, 0, (f.size + 1) * sizeof(Pair))
    if not order:
        memset(before, 0, (f.size + 1) * sizeof(Pair))
    for at in range(side.live_count):
        j = side.live[at]
        now[j] = _known_term(f, side, j, order)
    for _ in range(MOST_REFINEMENTS):
        for at in range(k):
            j = f.columns[at] if side.dual else f.rows[at]
            _residual(f, side, other, j, order, now, before, step + f.slot[j])
        f.lu.solve(step, side.dual)
        change = 0.0
        for at in range(k):
            j = f.rows[at] if side.dual else f.columns[at]
            now[j] = plus(now[j], Pair(step[f.slot[j]], 0.0))
            size, change = larger(fabs(now[j].high), size), larger(fabs(step[f.slot[j]]), change)
        if not 0 < change < last or (last < INFINITY and change / last * change < SETTLED * size):
            break
        last = change
    if not order:
        f.converged &= change <= CONVERGED * size
    for at in range(k):
        j = f.rows[at] if side.dual else f.columns[at]
        step[f.slot[j]] = now[j].high


cdef inline Pair _known_term(Frame f, Side side, Py_ssize_t j, Py_ssize_t order) noexcept nogil:
    cdef double value, rate
    value, rate = known_value(f, side, j)
    if order or not rate:
        return Pair(rate if order == 1 else 0.0 if order else -value if j == f.size else value, 0.0)
    return plus(
        Pair(f.upper[j] if f.places[j] == UPPER else f.lower[j], 0.0),
        times(f.centre, Pair(rate, 0.0)),
    )


cdef inlined_void _residual(
    Frame f, Side side, Side other, Py_ssize_t i, Py_ssize_t order, const Pair* now,
    const Pair* before, double* lack,
) noexcept nogil:
    """What equation i lacks. The dual side's lines hold −A, and its constant input is −1 here."""
    cdef Py_ssize_t e, j
    cdef Pair moved, total = _known_term(f, side, i, order)
    for e in range(other.fixed.start[i], other.fixed.start[i + 1]):
        j = other.fixed.index[e]
        if now[j].high != 0:
            total = plus(total, times(other.fixed.value[e], now[j]))
    for e in range(other.moving.start[i], other.moving.start[i + 1]):
        j = other.moving.index[e]
        if now[j].high != 0 or before[j].high != 0:
            moved = plus(times(f.centre, now[j]), before[j])
            total = plus(total, times(other.moving.value[e], moved))
    lack[0] = total.high if other.dual else -total.high
