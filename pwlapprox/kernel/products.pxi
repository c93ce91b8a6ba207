# Row activities, reduced costs and the objective, found from x(t) and y(t) by multiplication.
#
# This is trusted. An output has one term more than the inputs, and is off by at most its number
# of roundings times the summed magnitudes of its terms, which are found beside it.


cdef wide_void multiply(Frame f, Side side, double horizon) noexcept nogil:
    """Set the outputs' terms, and every size up to t = ``horizon``, which is signed."""
    cdef Py_ssize_t at, j, i, width = f.width
    cdef double[MAX_TERMS] powers, moved
    cdef const double* terms
    cdef double extent, start
    cdef double weight = smaller(1.0, 1.0 - f.pole * horizon)
    cdef double near = fabs(f.centre), far = near + fabs(horizon)
    fill_powers(powers, fabs(horizon), width)
    for i in range(f.order + 2, width):
        powers[i] = 0.0
    memset(
        &side.terms[side.first_output * width],
        0,
        (side.end_output + (not side.dual) - side.first_output) * width * sizeof(double),
    )
    memset(&side.size[0, 0], 0, 2 * (f.size + 1) * sizeof(double))
    for at in range(side.live_count):
        j = side.live[at]
        terms = &side.terms[j * width]
        extent, start = magnitude(terms, powers, width) / weight, fabs(terms[0])
        side.size[j, 0], side.size[j, 1] = extent, start
        _scatter(side, side.fixed, j, terms, width, extent, start)
        if not side.moving.length(j):
            continue
        moved[0] = f.centre * terms[0]
        for i in range(1, width):
            moved[i] = f.centre * terms[i] + terms[i - 1]
        _scatter(side, side.moving, j, moved, width, far * extent, near * start)
    if not side.dual:
        _add_offset(f, far * (1.0 + fabs(f.pole * horizon)) / weight, weight)


cdef inline double growth(Side side, Py_ssize_t j) noexcept nogil:
    """The most that the terms of quantity j move in all, up to the side's share of the horizon.

    The bound on their magnitudes is convex in the distance, and so lies below its chord.
    """
    return side.share * (side.size[j, 0] - side.size[j, 1])


cdef inlined_void _scatter(
    Side side, Lines lines, Py_ssize_t j, const double* terms, Py_ssize_t width, double extent,
    double start,
) noexcept nogil:
    """Add input j's line to the outputs' terms, and to their sizes."""
    cdef Py_ssize_t e, i
    cdef double entry
    cdef double* size
    for e in range(lines.start[j], lines.start[j + 1]):
        i, entry = lines.index[e], lines.value[e]
        size = &side.size[i, 0]
        add_multiple(&side.terms[i * width], entry, terms, width)
        size[0] += fabs(entry) * extent
        size[1] += fabs(entry) * start


cdef inline void _add_offset(Frame f, double far, double weight) noexcept nogil:
    cdef double* objective = &f.primal.terms[f.size * f.width]
    cdef double offset = f.offset + f.centre * f.doffset
    objective[0] += offset
    objective[1] += f.doffset - f.pole * offset
    objective[2] -= f.pole * f.doffset
    f.primal.size[f.size, 0] += 2 * fabs(f.offset) / weight + far * fabs(f.doffset)


cdef double starting_value(Frame f) noexcept nogil:
    """The objective at the centre, before the rest is multiplied out."""
    cdef double value = f.offset + f.centre * f.doffset
    value += _line_times(f, f.dual.fixed, f.primal, f.size, 0)
    return value + f.centre * _line_times(f, f.dual.moving, f.primal, f.size, 0)


cdef inline double leftover(Frame f, Side side, Side other, Py_ssize_t j) noexcept nogil:
    """The magnitude of output j's last term, which is what cutting the series leaves in it."""
    return fabs(_line_times(f, other.moving, side, j, f.order))


cdef inline double _line_times(
    Frame f, Lines lines, Side side, Py_ssize_t j, Py_ssize_t term
) noexcept nogil:
    cdef Py_ssize_t e
    cdef double total = 0.0
    for e in range(lines.start[j], lines.start[j + 1]):
        total += lines.value[e] * side.terms[lines.index[e] * f.width + term]
    return total
