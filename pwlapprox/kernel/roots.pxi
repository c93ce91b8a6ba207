# How far a polynomial in s ≥ 0 stays nonnegative, and where it then has its root.

cdef enum:
    # Each advance squares the distance left to a simple root, so few polynomials need ten.
    ADVANCES = 48
    ROOT_ITERATIONS = 60
    # A margin is searched for a positive value at so many points before its exit.
    SEARCHED = 8

# An advance or a Newton step below this share of s has arrived.
cdef double ARRIVED = 2.0 ** -50


cdef inline double evaluate(const double* terms, Py_ssize_t count, double s) noexcept nogil:
    cdef Py_ssize_t j
    cdef double value = 0.0
    for j in range(count - 1, -1, -1):
        value = value * s + terms[j]
    return value


cdef inline double minorant(const double* terms, Py_ssize_t count, double s) noexcept nogil:
    """The polynomial without its positive terms above the linear one.

    That is concave and never above the polynomial. So on [0, s] the polynomial is at least the
    less of this and its own value at 0.
    """
    cdef Py_ssize_t j
    cdef double value = 0.0
    for j in range(count - 1, 1, -1):
        value = value * s + smaller(terms[j], 0.0)
    return (value * s + terms[1]) * s + terms[0]


cdef inline void shift_origin(double* terms, Py_ssize_t count, double s) noexcept nogil:
    """Restate a polynomial in powers of the distance from s."""
    cdef Py_ssize_t i, j
    for i in range(count - 1 if s else 0):
        for j in range(count - 2, i - 1, -1):
            terms[j] += s * terms[j + 1]


cdef (double, bint) first_exit(
    const double* terms, Py_ssize_t count, double reach, double spent
) noexcept nogil:
    """(s ≤ reach, whether the polynomial has fallen to ``spent`` there).

    Hypothesis: the terms are finite, and the first is not negative.

    Conclusion: the polynomial is nonnegative on [0, s]. Each advance expands it about the point
    reached, and goes as far as the minorant there is nonnegative.

    Rounding: every expansion starts from the given terms, so each term meets at most 3·count
    roundings. Those are the caller's to allow for.
    """
    cdef double[MAX_TERMS] shifted
    cdef double s = 0.0, advance
    cdef Py_ssize_t _
    for _ in range(ADVANCES):
        memcpy(shifted, terms, count * sizeof(double))
        shift_origin(shifted, count, s)
        if s and shifted[0] <= spent:
            return s, True
        if minorant(shifted, count, reach - s) >= 0:
            return reach, False
        advance = _safe_advance(shifted, count, reach - s)
        if not advance > ARRIVED * s:
            return s, True
        s += advance
    return s, False


cdef double _safe_advance(const double* terms, Py_ssize_t count, double far) noexcept nogil:
    """A point just short of the minorant's root, which lies before ``far``."""
    cdef double near, before, after
    if terms[1] < 0:
        far = smaller(far, terms[0] / -terms[1])
    after = minorant(terms, count, far)
    if after >= 0:
        return far
    near = far / 2
    before = minorant(terms, count, near)
    while before < 0 and near > 0:
        far, after, near = near, before, near / 2
        before = minorant(terms, count, near)
    # A concave function lies above its chords.
    return near + (far - near) * (before / (before - after))


cdef double root_before(
    const double* terms, Py_ssize_t count, double end, double flat
) noexcept nogil:
    """The root of a margin that is out at ``end``; 0 if it never rose above ``flat``."""
    cdef Py_ssize_t i
    cdef double s = end / SEARCHED
    for i in range(SEARCHED - 1, -1, -1):
        if evaluate(terms, count, i * s) > flat:
            return _falling_root(terms, count, i * s, end)
    # It may still rise and fall again short of the first of those points.
    while terms[1] * s > flat:
        s /= SEARCHED
        if evaluate(terms, count, s) > flat:
            return _falling_root(terms, count, s, end)
    return 0.0


cdef double _falling_root(
    const double* terms, Py_ssize_t count, double positive, double negative
) noexcept nogil:
    """Newton's method from the right, kept between a positive value and a later negative one."""
    cdef Py_ssize_t _, j
    cdef double value, slope, newton, s = negative
    for _ in range(ROOT_ITERATIONS):
        value = slope = 0.0
        for j in range(count - 1, -1, -1):
            slope, value = slope * s + value, value * s + terms[j]
        if value > 0:
            positive = s
        else:
            negative = s
        newton = s - value / slope if slope < 0 else INFINITY
        if fabs(newton - s) <= ARRIVED * s or negative - positive <= ARRIVED * s:
            return s
        s = newton if positive < newton < negative else (positive + negative) / 2
    return positive


def polynomial_exit(terms, double reach):
    """``first_exit`` on its own: how far the polynomial is proved nonnegative."""
    cdef double[::1] padded = np.append(np.array(terms, np.float64), [0.0, 0.0])
    if not (np.isfinite(padded).all() and padded[0] >= 0 and 0 <= reach < INFINITY):
        return 0.0
    if padded.shape[0] > MAX_TERMS:
        raise ValueError("the polynomial has too many terms")
    return first_exit(&padded[0], padded.shape[0], reach, 0.0)[0]
