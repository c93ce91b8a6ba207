# The local bound theorem: how far one series proves its basis optimal. This is trusted.

# Cutting the series may use this share of a tolerance, and may cost this share of the allowed
# slack or of the value in any one quantity.
cdef double TRUNCATION_SHARE = 1.0 / 64
cdef double TRUNCATION_COST = 1.0 / 1024
cdef double VALUE_COST = 2.0 ** -27
# Where rounding or slack is too large, the horizon is divided by this.
cdef double SHRINK = 3.0
# The share of the allowed slack that a horizon is shortened for; the centre alone may take more,
# and a piece may then have so many times the centre's.
cdef double PREFERRED_SLACK = 1.0 / 32
cdef double SLACK_GROWTH = 64.0
# An equation that cuts the reach to less than this share was solved too roughly.
cdef double ROUGH = 1.0 / 16

cdef enum:
    SHRINKS = 48


cdef Radius radius(Frame f, double direction, double reach, Demand demand) noexcept nogil:
    """How far from its centre, up to ``reach``, in ``direction`` (±1), the series is a proof.

    Hypothesis: none. The inputs' terms may come from any basis and any factors.

    Conclusion: on that stretch x(t) and y(t) meet both conditions of docs/conditions.md, and
    ``slack`` covers the distance from the series' objective to both objectives. It also holds an
    estimate of what the violations cost, which the conditions do not ask for.

    Rounding: each quantity is a sum of terms of known size, and errs by at most its number of
    roundings times that size. That counts as a violation wherever the quantity nears a limit.
    """
    cdef double pole = direction * f.pole, goal, weight
    cdef double horizon = smaller(_horizon(f, pole, demand), reach)
    cdef Radius found = _prove(f, direction, horizon, demand), centre
    cdef Py_ssize_t _
    if found.limit == RESIDUAL or not found.slack <= PREFERRED_SLACK * demand.slack:
        centre = _prove(f, direction, 0.0, demand) if horizon else found
        # Short of half, ever shorter steps would creep up on the point where all slack is used.
        if centre.holds and not 2 * centre.slack <= demand.slack:
            centre.holds, centre.limit, centre.blocker.variable = False, EPS, -1
        if not centre.holds or not horizon:
            return _ended(centre, reach)
        goal = larger(PREFERRED_SLACK * demand.slack, SLACK_GROWTH * centre.slack)
        for _ in range(SHRINKS):
            found = _prove(f, direction, horizon, demand)
            if found.limit != RESIDUAL and found.slack <= smaller(goal, demand.slack):
                return _ended(found, reach)
            # Close to a pole, what matters is the distance left to it.
            weight = SHRINK * (1 - pole * horizon)
            horizon = (1 - weight) / pole if weight < 1 - 1 / SHRINK else horizon / SHRINK
        found = _prove(f, direction, 0.0, demand)
    return _ended(found, reach)


cdef inline Radius _ended(Radius found, double reach) noexcept nogil:
    if found.limit == TRUNCATION and found.distance == reach:
        found.limit = END
    return found


cdef double _horizon(Frame f, double pole, Demand demand) noexcept nogil:
    """How far the term that cutting the series leaves over is negligible."""
    cdef double worst = 0.0, best = 0.0, weight = LEAST_WEIGHT, cost
    if f.truncated:
        cost = smaller(TRUNCATION_COST * demand.slack, VALUE_COST * (fabs(starting_value(f)) + 1))
        worst = _worst_leftover(f, f.primal, f.dual, cost)
        worst += _worst_leftover(f, f.dual, f.primal, cost)
    if not worst < INFINITY:
        return 0.0
    if pole <= 0:
        best = pow(worst, -1.0 / (f.order + 1))
        return smaller(best, (1 - LARGEST_WEIGHT) / pole) if pole else best
    while weight < 1:
        best = larger(smaller(pow(weight / worst, 1.0 / (f.order + 1)), (1 - weight) / pole), best)
        weight *= 2
    return best


cdef double _worst_leftover(Frame f, Side side, Side other, double cost) noexcept nogil:
    cdef Py_ssize_t at, j
    cdef double price, aim, ratio, worst = 0.0
    for at in range(side.moved.shape[0]):
        j = side.moved[at]
        price = PRICE * (fabs(other.terms[j * f.width]) + other.level)
        aim = smaller(cost / price, TRUNCATION_SHARE * side.tolerance[j])
        aim = 0.0 if side.certifies else aim
        ratio = leftover(f, side, other, j) / larger(aim, FAINT * side.level)
        if not ratio <= worst:
            worst = ratio if ratio < INFINITY else INFINITY
    return worst


cdef Radius _prove(Frame f, double direction, double horizon, Demand demand) noexcept nogil:
    """The theorem for one horizon: multiply out, follow the margins, bound the residuals."""
    cdef Scan scan
    cdef Radius* found = &scan.radius
    cdef Blocker* blocker = &found.blocker
    cdef double gap
    found.holds, found.limit, blocker.variable = True, TRUNCATION, -1
    found.horizon, found.truncated, found.rough = horizon, f.truncated, False
    scan.demand, scan.direction = demand, direction
    scan.sound, scan.charge, scan.worst = True, 0.0, 0.0
    multiply(f, f.primal, direction * horizon)
    multiply(f, f.dual, direction * horizon)

    _set_reach(f, &scan, horizon)
    _follow_margins(f, f.primal, f.dual, &scan)
    _follow_margins(f, f.dual, f.primal, &scan)
    if demand.strength and found.holds:
        _follow_strength(f, &scan)
    found.distance = scan.reach
    if blocker.variable >= 0 and found.holds:
        found.distance = root_before(blocker.terms, blocker.count, scan.reach, blocker.flat)

    _set_reach(f, &scan, found.distance)
    _confirm_margins(f, f.primal, f.dual, &scan)
    _confirm_margins(f, f.dual, f.primal, &scan)
    gap = _bound_residuals(f, f.primal, f.dual, &scan)
    gap += _bound_residuals(f, f.dual, f.primal, &scan)
    gap += _objective_rounding(f, &scan)
    found.distance, found.slack = scan.reach, 2 * (gap + scan.charge)
    if not (scan.sound and found.slack < INFINITY):
        found.holds, found.distance, found.limit, blocker.variable = False, 0.0, RESIDUAL, -1
    return scan.radius


cdef double _bound_residuals(Frame f, Side side, Side other, Scan* scan) noexcept nogil:
    """Admit what the basis equations miss by, and return its share of the objectives' gap.

    The objectives differ by Σ dⱼ·zⱼ over the basic columns plus Σ yᵢ·(zᵢ − bound) over the active
    rows: each residual times its partner on the other side.
    """
    cdef double[MAX_TERMS] miss
    cdef Py_ssize_t at, j
    cdef const double* terms
    cdef double residual, limit, rate, gap = 0.0
    for at in range(f.lu.size):
        j = f.columns[at] if side.dual else f.rows[at]
        terms = &side.terms[j * f.width]
        limit, rate = (0.0, 0.0) if side.dual else resting(f, j)
        if f.pole != 0 or rate != 0:
            _margin(f, terms, 1.0, limit, rate, 1.0, miss)
            terms, limit = miss, 0.0
        residual = (fabs(terms[0] - limit) + magnitude(terms, scan.powers, f.width)) / scan.weight
        if not _admit(f, side, other, j, residual, scan):
            _confirm_equation(f, side, other, j, scan)
        gap += (residual + 2 * _rounding(side, j)) * (other.size[j, 1] + growth(other, j))
    return gap


cdef void _confirm_equation(
    Frame f, Side side, Side other, Py_ssize_t j, Scan* scan
) noexcept nogil:
    """Shorten the reach to where this basis equation has a small backward error."""
    cdef double[MAX_TERMS] miss
    cdef double limit = 0.0, rate = 0.0, stated = 0.0, reach, sign
    if not (scan.sound and scan.radius.holds) or (side.dual and f.is_fixed[j]):
        return
    if not side.dual and f.places[j] != ZERO:
        limit, rate = resting(f, j)
        stated = f.upper[j] if f.places[j] == UPPER else f.lower[j]
    for sign in (1.0, -1.0):
        _margin(f, &side.terms[j * f.width], sign, limit, rate, scan.direction, miss)
        reach = _backward(f, side, other, j, miss, stated, rate, scan)
        if reach < scan.reach:
            scan.sound &= reach > 0
            scan.radius.rough |= reach < ROUGH * scan.reach
            scan.radius.limit, scan.radius.blocker.variable = TRUNCATION, -1
            _set_reach(f, scan, larger(reach, 0.0) * (1 - RETREAT))


cdef double _objective_rounding(Frame f, Scan* scan) noexcept nogil:
    """The rounding of c'x, and of the dual objective's sum of each dⱼ times its bound."""
    cdef Py_ssize_t at, j
    cdef const double* terms
    cdef double bound, price, error = 0.0, size = f.primal.size[f.size, 0]
    cdef double far = fabs(f.centre) + scan.reach
    for j in range(f.size if f.bounds_move else 0):
        # The two parts of a moving bound may cancel, and still round like their sum.
        if f.places[j] != BASIC or f.is_fixed[j]:
            bound = 2 * far * fabs(f.dupper[j] if f.places[j] == UPPER else f.dlower[j])
            size += bound * f.dual.size[j, 0]
    for at in range(f.primal.live_count):
        j = f.primal.live[at]
        if f.places[j] != BASIC:
            terms = &f.dual.terms[j * f.width]
            price = (fabs(terms[0]) + magnitude(terms, scan.powers, f.width)) / scan.weight
            size += price * f.primal.size[j, 0]
            error += 2 * _rounding(f.dual, j) * f.primal.size[j, 0]
    for at in range(1, f.dual.live_count):
        j = f.dual.live[at]
        size += fabs(resting(f, j)[0]) * f.dual.size[j, 0]
    return error + (f.size + GRANTED_TERMS) * ROUNDOFF * size
