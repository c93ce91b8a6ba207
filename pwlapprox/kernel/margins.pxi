# Follow the margins along a series, and admit or refuse its violations. This is trusted.

# One margin's violation may cost this share of the allowed slack.
cdef double MARGIN_COST = 1.0 / 16
# The share by which the objective may fall short of the demanded strength, rounding included.
cdef double STRENGTH_DIP = 1.0 / 64
# A margin that never rises above this, or above so many dips, was out from the start.
cdef double FLAT = 2.0 ** -39
cdef double FLAT_DIPS = 10.0
# A violation is taken to cost so many times the level of the other side, for each unit.
cdef double PRICE = 16.0
# Where one backward error gives out, as before a double root, many do. The reach stops this share
# short of it, so that the others pass at once.
cdef double RETREAT = 2.0 ** -10

cdef enum:
    # A degenerate model has thousands of faint violations, and explaining one takes a solve. After
    # so many, one that is no larger than so many times the worst of those is taken for noise too.
    EXPLANATIONS = 8
    LIKE_NOISE = 16


cdef struct Demand:
    # The most that o* may differ from the series' objective.
    double slack
    # If not zero, the objective must stay beyond about this value, seen from zero.
    double strength
    # A margin that falls by less than this share of its tolerance is taken for noise.
    double noise
    # A violation at the centre that is over within this distance is a misplaced root.
    double resolution


cdef struct Blocker:
    # The margin that ran out: one limit of one quantity. ``variable`` is −1 if there is none.
    Py_ssize_t variable
    bint dual
    bint at_ceiling
    # Its numerator, in powers of the distance from the centre.
    double[HIGHEST_ORDER + 2] terms
    Py_ssize_t count
    double tolerance
    double rounding
    double flat


cdef struct Radius:
    # ``distance`` is proved, if it ``holds``; otherwise not even the centre is.
    bint holds
    double distance
    Limit limit
    double slack
    Blocker blocker
    double horizon
    bint truncated
    # Whether a more careful series might go much further.
    bint rough


cdef struct Scan:
    # The state of one pass over the quantities. All that it has seen is proved up to ``reach``.
    Radius radius
    Demand demand
    double direction
    double reach
    # Of the reach: its powers from the first on, and the least weight up to it.
    double[MAX_TERMS] powers
    double weight
    # Whether all violations and rounding are within tolerance, and what they could cost.
    bint sound
    double charge
    # The worst violation at the centre, over what would have been accepted.
    double worst
    # How many violations at the centre noise has explained on this side, and the largest.
    int explained
    double noisiest


cdef inline void _set_reach(Frame f, Scan* scan, double reach) noexcept nogil:
    cdef Py_ssize_t j
    scan.reach, scan.weight = reach, smaller(1.0, 1.0 - scan.direction * f.pole * reach)
    f.primal.share = f.dual.share = reach / scan.radius.horizon if reach else 0.0
    fill_powers(scan.powers, reach, f.width)
    scan.powers[0] = 0.0
    for j in range(f.order + 2, f.width):
        scan.powers[j] = 0.0


cdef inline double _rounding(Side side, Py_ssize_t j) noexcept nogil:
    return (side.summands[j] + EXTRA_ROUNDINGS) * ROUNDOFF * (side.size[j, 1] + growth(side, j))


cdef inline double _granted(Frame f, Side side, Py_ssize_t j) noexcept nogil:
    """Our share of the allowance for rounding. Huge sizes earn it only in an accurate solution."""
    cdef double size = side.size[j, 1] + 1 if f.converged else smaller(side.size[j, 1] + 1, _HUGE)
    return (side.summands[j] - 1 + GRANTED_TERMS) * GRANTED_UNIT * size


cdef inline bint _admit(
    Frame f, Side side, Side other, Py_ssize_t j, double violation, Scan* scan
) noexcept nogil:
    """Hold a violation to the tolerance, and charge for it. False if its backward error is open."""
    cdef double spent = violation + ROUNDING_PAYMENTS * _rounding(side, j)
    cdef double excess = spent - _granted(f, side, j)
    if not excess <= TOLERANCE_SHARE * side.tolerance[j]:
        scan.sound = False
    if not side.evidence:
        return True
    if side.certifies and side.dual:
        scan.charge += violation * fabs(resting(f, j)[0])
    if not is_pinned(f, side.dual, j):
        scan.charge += violation * PRICE * other.level
    return plainly_small(f, side, j, spent)


cdef inline void _admit_margin(
    Frame f, Side side, Side other, Py_ssize_t j, double violation, Scan* scan
) noexcept nogil:
    side.doubtful[side.doubtful_count] = j
    side.doubtful_count += not _admit(f, side, other, j, violation, scan)


cdef wide_void _follow_margins(Frame f, Side side, Side other, Scan* scan) noexcept nogil:
    """One crude bound clears most quantities, and the rest are followed limit by limit."""
    cdef Py_ssize_t j, width = f.width
    cdef const double* terms
    cdef Limits limit
    cdef double room, drift, rounding
    cdef bint dual = side.dual, plain = f.pole == 0 and (dual or not f.bounds_move)
    scan.explained, scan.noisiest, side.doubtful_count = 0, 0.0, 0
    for j in range(f.size):
        if is_pinned(f, dual, j) or (dual and f.is_fixed[j]):
            continue
        terms, limit = &side.terms[j * width], limits(f, dual, j)
        room = smaller(terms[0] - limit.floor, limit.ceiling - terms[0])
        drift = magnitude(terms, scan.powers, width)
        if not plain:
            drift += fabs(f.pole * terms[0]) * scan.reach
            drift /= scan.weight
            drift += larger(fabs(limit.floor_rate), fabs(limit.ceiling_rate)) * scan.reach
        rounding = _rounding(side, j)
        if room - drift >= ROUNDING_PAYMENTS * rounding or side.tolerance[j] == INFINITY:
            continue
        if drift - room <= FAINT * side.level and side.size[j, 1] <= _HUGE:
            _admit_margin(f, side, other, j, larger(drift - room, 0.0), scan)
        elif not drift + rounding < INFINITY:
            scan.sound = False
        else:
            _follow(f, side, other, j, False, limit.floor, limit.floor_rate, scan)
            _follow(f, side, other, j, True, limit.ceiling, limit.ceiling_rate, scan)


cdef inline void _margin(
    Frame f, const double* terms, double sign, double limit, double rate, double direction,
    double* margin,
) noexcept nogil:
    """The numerator of sign·(quantity − limit), in powers of the distance."""
    cdef Py_ssize_t i
    for i in range(f.width):
        margin[i] = terms[i]
    margin[0] -= limit
    margin[1] += f.pole * limit - rate
    margin[2] += f.pole * rate
    for i in range(f.order + 2):
        margin[i] *= sign
        sign *= direction


cdef void _follow(
    Frame f, Side side, Side other, Py_ssize_t j, bint at_ceiling, double limit, double rate,
    Scan* scan,
) noexcept nogil:
    """Shorten the reach to where this margin runs out, if that is sooner."""
    cdef double[MAX_TERMS] margin
    cdef Py_ssize_t count = f.order + 2
    cdef double lowest, deepest, noise, dip, start, reach, rounding = _rounding(side, j)
    cdef bint out
    if not isfinite(limit):
        return
    _margin(f, &side.terms[j * f.width], 1 - 2.0 * at_ceiling, limit, rate, scan.direction, margin)
    start = margin[0]
    lowest = smaller(minorant(margin, count, scan.reach), start)
    if lowest >= LARGEST_WEIGHT * ROUNDING_PAYMENTS * rounding:
        return

    if side.size[j, 1] > _HUGE and side.evidence:
        # Among huge terms a margin is believed only if it is clear of rounding, here or close by.
        scan.sound &= fabs(start) + fabs(margin[1]) * scan.demand.resolution > rounding
    deepest = _deepest(f, side, other, j, scan.demand)
    noise = FAINT * side.level + rounding + scan.demand.noise * deepest
    if f.truncated:
        # Cutting the series moves a degenerate margin, which is not running out for all that.
        noise += fabs(margin[count - 1]) * scan.powers[count - 1] / scan.weight
    dip = smaller(noise - 2 * smaller(start, 0.0), deepest)
    if start < -dip or (
        start < -noise
        and start + margin[1] * scan.demand.resolution < 0
        and not _is_noise(f, side, other, j, -start, scan)
    ):
        if -start / noise > scan.worst:
            scan.worst, scan.radius.holds = -start / noise, False
            _block(f, side, j, at_ceiling, margin, dip, scan)
            _set_reach(f, scan, 0.0)
        return
    if lowest >= -dip * scan.weight:
        _admit_margin(f, side, other, j, larger(-lowest / scan.weight, 0.0), scan)
        return

    _admit_margin(f, side, other, j, dip, scan)
    reach, out = _exit(f, margin, dip, scan)
    if reach < scan.reach:
        _set_reach(f, scan, reach)
        scan.radius.limit, scan.radius.blocker.variable = TRUNCATION, -1
        if out:
            _block(f, side, j, at_ceiling, margin, dip, scan)


cdef inline double _backward(
    Frame f, Side side, Side other, Py_ssize_t j, const double* margin, double limit, double rate,
    Scan* scan,
) noexcept nogil:
    return backward_reach(
        f, side, other, j, margin, limit, rate, scan.direction, scan.reach, not scan.radius.horizon
    )


cdef void _confirm_margins(Frame f, Side side, Side other, Scan* scan) noexcept nogil:
    """Shorten the reach to where the margins that were admitted have a small backward error."""
    cdef Py_ssize_t at, j
    cdef Limits limit
    for at in range(side.doubtful_count):
        j = side.doubtful[at]
        limit = limits(f, side.dual, j)
        _confirm(f, side, other, j, False, limit.floor, limit.floor_rate, scan)
        _confirm(f, side, other, j, True, limit.ceiling, limit.ceiling_rate, scan)


cdef void _confirm(
    Frame f, Side side, Side other, Py_ssize_t j, bint at_ceiling, double limit, double rate,
    Scan* scan,
) noexcept nogil:
    cdef double[MAX_TERMS] margin
    cdef Py_ssize_t count = f.order + 2
    cdef double reach, stated = 0.0
    cdef Radius* found = &scan.radius
    if not (isfinite(limit) and found.holds):
        return
    if not side.dual:
        stated = f.upper[j] if at_ceiling else f.lower[j]
    _margin(f, &side.terms[j * f.width], 1 - 2.0 * at_ceiling, limit, rate, scan.direction, margin)
    reach = _backward(f, side, other, j, margin, stated, rate, scan)
    if reach == scan.reach:
        return
    found.limit, found.blocker.variable = TRUNCATION, -1
    found.holds, found.rough = reach >= 0, found.rough or reach <= 0
    if reach <= 0 or evaluate(margin, count, reach) < 0:
        _block(f, side, j, at_ceiling, margin, 0.0, scan)
        reach = root_before(margin, count, reach, 0.0) if reach > 0 else 0.0
    else:
        reach *= 1 - RETREAT
    _set_reach(f, scan, reach)


cdef bint _is_noise(
    Frame f, Side side, Side other, Py_ssize_t j, double violation, Scan* scan
) noexcept nogil:
    if scan.explained < EXPLANATIONS or violation > LIKE_NOISE * scan.noisiest:
        if violation > explained(f, side, other, j):
            return False
        scan.explained += 1
        scan.noisiest = larger(violation, scan.noisiest)
    return True


cdef inline double _deepest(
    Frame f, Side side, Side other, Py_ssize_t j, Demand demand
) noexcept nogil:
    """The largest violation that is within tolerance, and that the slack can pay for."""
    cdef double affordable = MARGIN_COST * demand.slack / (PRICE * other.level)
    cdef double rounding = _rounding(side, j)
    cdef double most = smaller(affordable, TOLERANCE_SHARE * side.tolerance[j])
    return larger(0.99 * (most + _granted(f, side, j)) - ROUNDING_PAYMENTS * rounding, rounding)


cdef inline (double, bint) _exit(
    Frame f, const double* margin, double dip, Scan* scan
) noexcept nogil:
    """How far a margin stays above −dip, and whether it is half-way down there."""
    cdef double[MAX_TERMS] lifted
    memcpy(lifted, margin, (f.order + 2) * sizeof(double))
    lifted[0] += dip
    lifted[1] -= scan.direction * f.pole * dip
    return first_exit(lifted, f.order + 2, scan.reach, smaller(dip, lifted[0]) * scan.weight / 2)


cdef inline void _block(
    Frame f, Side side, Py_ssize_t j, bint at_ceiling, const double* margin, double dip, Scan* scan
) noexcept nogil:
    cdef Blocker* blocker = &scan.radius.blocker
    scan.radius.limit = REDUCED_COST if side.dual else FEASIBILITY
    blocker.variable, blocker.dual, blocker.at_ceiling = j, side.dual, at_ceiling
    blocker.count = f.order + 2
    memcpy(blocker.terms, margin, blocker.count * sizeof(double))
    blocker.tolerance, blocker.rounding = side.tolerance[j], _rounding(side, j)
    blocker.flat = smaller(FLAT * side.level, FLAT_DIPS * dip)


cdef void _follow_strength(Frame f, Scan* scan) noexcept nogil:
    """Shorten the reach to where the objective has fallen to the demanded strength."""
    cdef double[MAX_TERMS] margin
    cdef double reach, strength = scan.demand.strength
    _margin(f, &f.primal.terms[f.size * f.width], 1 / strength, strength, 0, scan.direction, margin)
    if not (margin[0] >= 0 and isfinite(minorant(margin, f.order + 2, scan.reach))):
        scan.sound = False
        return
    reach = _exit(f, margin, STRENGTH_DIP, scan)[0]
    if reach < scan.reach:
        _set_reach(f, scan, reach)
        scan.radius.limit, scan.radius.blocker.variable = STRENGTH, -1
