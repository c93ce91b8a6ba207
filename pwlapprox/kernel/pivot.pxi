# The simplex step at a breakpoint. Like HiGHS, it only proposes: the next radius is the proof.
#
# A basic variable that reached a bound leaves, by a ratio test on the duals. A variable whose
# reduced cost reached zero enters, by a ratio test on the primal side. The two are one routine.

# A pivot below this share of the largest entry of its line is taken for zero.
cdef double LEAST_PIVOT = 2.0 ** -34
# Harris's rule: of the steps that overshoot by at most this, take the one with the largest pivot.
cdef double OVERSHOOT = 2.0 ** -42
# A violation that this much relative noise in the data would explain is not worth a pivot.
cdef double DATA_NOISE = 2.0 ** -38


cdef struct Pivot:
    # The variable that the ratio test chose, or −1, and the place that it goes to.
    Py_ssize_t variable
    unsigned char place
    double step


cdef Pivot ratio_test(
    Frame f, Side side, Py_ssize_t variable, double sign, double t, double beyond
) noexcept nogil:
    """What first stops the pinned quantity of ``variable`` from moving by ``sign`` at t.

    Values are read at ``beyond``, a little past t, which breaks a degenerate vertex's ties in
    favour of the basis that will last.
    """
    cdef Py_ssize_t j, at, count = 0
    cdef double largest = 0.0, longest = INFINITY, speed, room, spare
    cdef Pivot chosen = Pivot(-1, BASIC, INFINITY)
    _tableau_line(f, side, variable, t, (f.order + 3) // 3 if t else 0)
    for j in range(f.size):
        f.candidates[count] = j
        count += (f.change[j] != 0) & (not is_pinned(f, side.dual, j))
    largest = 1.0
    for at in range(count):
        largest = larger(fabs(f.change[f.candidates[at]]), largest)
    for at in range(count):
        j = f.candidates[at]
        speed = fabs(f.change[j])
        if speed > LEAST_PIVOT * largest:
            room = _room(f, side, j, sign * f.change[j] < 0, beyond)
            spare = OVERSHOOT * (room if f.careful else side.level)
            longest = smaller((room + spare) / speed, longest)
            if room <= longest * speed < INFINITY:
                continue
        f.candidates[at] = -1
    largest = 0.0
    for at in range(count):
        j = f.candidates[at]
        if j >= 0 and fabs(f.change[j]) > largest:
            speed = fabs(f.change[j])
            if _room(f, side, j, sign * f.change[j] < 0, beyond) <= longest * speed:
                largest = speed
                chosen.variable, chosen.step = j, longest
                if not side.dual:
                    chosen.place = LOWER if sign * f.change[j] < 0 else UPPER
    return chosen


cdef inline double _room(Frame f, Side side, Py_ssize_t j, bint falls, double t) noexcept nogil:
    cdef Limits limit = limits(f, side.dual, j)
    cdef double value
    if not isfinite(limit.floor if falls else limit.ceiling):
        return INFINITY
    value = evaluate(&side.terms[j * f.width], f.order + 2, t) / (1.0 - f.pole * t)
    if falls:
        return larger(value - (limit.floor + t * limit.floor_rate), 0.0)
    return larger(limit.ceiling + t * limit.ceiling_rate - value, 0.0)


cdef void _tableau_line(
    Frame f, Side side, Py_ssize_t variable, double t, Py_ssize_t order
) noexcept nogil:
    """Set ``f.change``: how this side moves at t as the pinned quantity of ``variable`` rises."""
    cdef Py_ssize_t at, j, i, stride = f.lu.size + 1
    cdef double head, tail
    cdef double[MAX_TERMS] powers
    fill_powers(powers, t, order + 1)
    _solve_line(f, side, variable, order)
    memset(&f.change[0], 0, (f.size + 1) * sizeof(double))
    if side.first_input <= variable < side.end_input:
        spread(f, side, variable, 1.0, f.centre + t)
    for at in range(f.lu.size):
        j, head = f.rows[at] if side.dual else f.columns[at], 0.0
        for i in range(order):
            head += f.line[i * stride + f.slot[j]] * powers[i]
        tail = f.line[order * stride + f.slot[j]] * powers[order]
        # λ times the series is cut at the same order, so that an entry that is always 0 is 0.
        if head != 0 or tail != 0:
            spread(f, side, j, head + tail, f.centre * (head + tail) + t * head)


cdef void _solve_line(Frame f, Side side, Py_ssize_t variable, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t j, stride = f.lu.size + 1
    cdef double* line = &f.line[0]
    memset(line, 0, (order + 2) * stride * sizeof(double))
    pin(f, side, variable, 1.0, line)
    for j in range(order + 1):
        solve_term(f, side, line, j, j < 2 and _any(line + j * stride, f.lu.size))


cdef inline void spread(
    Frame f, Side side, Py_ssize_t j, double value, double times_lambda
) noexcept nogil:
    cdef Py_ssize_t e
    f.change[j] = value
    for e in range(side.fixed.start[j], side.fixed.start[j + 1]):
        f.change[side.fixed.index[e]] += side.fixed.value[e] * value
    for e in range(side.moving.start[j], side.moving.start[j + 1]):
        f.change[side.moving.index[e]] += side.moving.value[e] * times_lambda


cdef double explained(Frame f, Side side, Side other, Py_ssize_t variable) noexcept nogil:
    """How far noise in the data, and the residuals, could move this quantity at the centre.

    Its line of the tableau weighs each basis equation, so the answer has no units of its own.
    """
    cdef Py_ssize_t at, j
    cdef double residual, total = DATA_NOISE * side.size[variable, 1]
    _solve_line(f, other, variable, 0)
    for at in range(f.lu.size):
        j = f.columns[at] if side.dual else f.rows[at]
        residual = side.terms[j * f.width] - (0.0 if side.dual else resting(f, j)[0])
        total += fabs(f.line[f.slot[j]]) * (DATA_NOISE * side.size[j, 1] + 2 * fabs(residual))
    return total
