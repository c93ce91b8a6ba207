"""Truth from outside the package: exact rational solves, fresh HiGHS solves, seeded tiny LPs."""

import math
import operator
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import pwlapprox as pw

try:  # The same numbers as Fraction's, several times as fast.
    from flint import fmpq as Rational
except ImportError:
    Rational = Fraction

PARTS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def constraints(A, lp):
    """The rows of ``lp`` with this matrix. Before SciPy 1.15, milp takes only 32-bit indices."""
    A = sparse.csc_array(A)
    narrow = A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)
    return LinearConstraint(sparse.csc_array(narrow, A.shape), lp.row_lower, lp.row_upper)


def _rates(model, D):
    D = D if isinstance(D, pw.Direction) else pw.Direction(D)
    rates = {"A": sparse.csr_array(model.shape) if D.A is None else D.A, "offset": D.offset}
    for part in PARTS:
        rate = getattr(D, part)
        rates[part] = np.broadcast_to(0.0 if rate is None else rate, getattr(model, part).shape)
    return rates


def moved(model, D, lam):
    """The Model at λ, for D a Direction or a matrix."""
    rates = _rates(model, D)
    parts = {part: getattr(model, part) + lam * rate for part, rate in rates.items()}
    return pw.Model(
        **parts, sense=model.sense, row_names=model.row_names, col_names=model.col_names
    )


def fresh_value(model, D, lam):
    """o*(λ) by a cold solve with SciPy's own HiGHS: ±inf as a curve gives it, NaN if undecided."""
    lp = moved(model, D, lam)
    sign = 1.0 if lp.sense == "min" else -1.0
    rows = [constraints(lp.A, lp)] if lp.shape[0] else []
    for presolve in (False, True):
        bounds = Bounds(lp.col_lower, lp.col_upper)
        result = milp(sign * lp.c, constraints=rows, bounds=bounds, options={"presolve": presolve})
        if result.status in (0, 2, 3):
            return sign * {0: result.fun, 2: math.inf, 3: -math.inf}[result.status] + lp.offset
    return math.nan


def exact_value(model, D, lam, digits=None):
    """o*(λ) in rational arithmetic: a Fraction, or ±inf as a curve gives it.

    D is a direction, or a list of what ``combine`` takes: (direction, numerator, denominator).
    With ``digits``, the model's numbers are read as decimals of that many.
    """
    terms = D if is_stated(D) else [(D, [0, 1], [1])]
    rates = [_rates(model, direction) for direction, *_ in terms]
    factors = [_exact(_polynomial(p, lam) / _polynomial(q, lam)) for _, p, q in terms]

    def read(number):
        return _exact(Fraction(f"{number:.{digits}g}") if digits else number)

    def at(values, *changes):
        return [
            read(value) + sum(f * read(one) for f, one in zip(factors, change, strict=True) if one)
            if math.isfinite(value)
            else None
            for value, *change in np.array([values, *changes]).T.tolist()
        ]

    c, row_lower, row_upper, col_lower, col_upper = (
        at(getattr(model, p), *(rate[p] for rate in rates)) for p in PARTS
    )
    rows = list(map(at, model.A.toarray(), *(rate["A"].toarray() for rate in rates)))
    (offset,) = at([model.offset], *([rate["offset"]] for rate in rates))
    # Each column is a bound of its own, or 0, plus or minus variables that are not negative.
    origin, parts, inequalities = [], [], []
    for j, (lower, upper) in enumerate(zip(col_lower, col_upper, strict=True)):
        origin.append(next((bound for bound in (lower, upper) if bound is not None), Rational(0)))
        parts += [(j, 1)] if lower is not None else [(j, -1)] + [(j, 1)] * (upper is None)
        if lower is not None and upper is not None:
            rows.append([Rational(int(i == j)) for i in range(len(c))])
            row_lower.append(None)
            row_upper.append(upper)

    def shifted(row):
        return [way * row[j] for j, way in parts], sum(map(operator.mul, row, origin))

    for (row, start), lower, upper in zip(map(shifted, rows), row_lower, row_upper, strict=True):
        for side, bound in (-1, lower), (1, upper):
            if bound is not None:
                inequalities.append(([side * a for a in row], side * (bound - start)))
    sign, (costs, constant) = 1 if model.sense == "min" else -1, shifted(c)
    value = _simplex([sign * a for a in costs], inequalities)
    if isinstance(value, float):
        return sign * value
    value = sign * value + constant + offset
    return Fraction(int(value.numerator), int(value.denominator))


def is_stated(D):
    return isinstance(D, list) and isinstance(D[0], tuple)


def _polynomial(given, lam):
    """Its exact value. It is a list of coefficients, or numpy's Polynomial on [−1, 1]."""
    lam = lam if isinstance(lam, Fraction) else Fraction(float(lam))
    if isinstance(given, np.polynomial.Polynomial):
        lo, hi = map(Fraction, given.domain.tolist())
        given, lam = given.coef, (2 * lam - lo - hi) / (hi - lo)
    return sum(
        Fraction(a if isinstance(a, Fraction) else float(a)) * lam**k for k, a in enumerate(given)
    )


def _exact(number):
    return Rational(*(number if isinstance(number, Fraction) else float(number)).as_integer_ratio())


def _simplex(costs, inequalities):
    """min costs'x over x ≥ 0 and rows a'x ≤ b, by a two-phase dictionary with Bland's rule."""
    n, m = len(costs), len(inequalities)
    # Each line is [constant, coefficients of the nonbasic]; variable −1 is phase one's.
    lines = [[b, Rational(1), *(-a for a in row)] for row, b in inequalities]
    lines += [[Rational(0), Rational(0), *costs], [Rational(0), Rational(1), *[Rational(0)] * n]]
    basic, nonbasic = list(range(n, n + m)), [None, -1, *range(n)]

    def pivot(i, j):
        element = lines[i][j]
        solved = [1 / element if k == j else -a / element for k, a in enumerate(lines[i])]
        for line in lines:
            if factor := line[j]:
                line[j] = 0
                line[:] = [a + factor * s if s else a for a, s in zip(line, solved, strict=True)]
        lines[i] = solved
        basic[i], nonbasic[j] = nonbasic[j], basic[i]

    def minimise(goal, first_allowed):
        while entering := [
            j for j in range(1, n + 2) if lines[goal][j] < 0 and nonbasic[j] >= first_allowed
        ]:
            j = min(entering, key=nonbasic.__getitem__)
            limits = [
                (lines[i][0] / -lines[i][j], basic[i], i) for i in range(m) if lines[i][j] < 0
            ]
            if not limits:
                return -math.inf
            pivot(min(limits)[2], j)
        return lines[goal][0]

    if any(line[0] < 0 for line in lines[:m]):
        pivot(min(range(m), key=lambda i: lines[i][0]), 1)
        if minimise(m + 1, -1) > 0:
            return math.inf
        if -1 in basic:
            i = basic.index(-1)
            pivot(i, next(j for j in range(1, n + 2) if lines[i][j]))
    return minimise(m, 0)


def tiny_lp(seed, most=4):
    """(Model, Direction) with small integer data: degenerate, and of every status on [−2, 2]."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, most + 1, size=2)

    def integers(shape, density, size=2):
        return (rng.integers(-size, size + 1, shape) * (rng.random(shape) < density)).astype(float)

    def bounds(count, lower, odds):
        kind = rng.choice(["lower", "upper", "range", "fixed", "free"], count, p=odds)
        upper = lower + np.where(kind == "fixed", 0, rng.integers(1, 5, count))
        lower = np.where(np.isin(kind, ["upper", "free"]), -np.inf, lower)
        return lower, np.where(np.isin(kind, ["lower", "free"]), np.inf, upper)

    model = pw.Model(
        integers(n, 0.9, 3),
        integers((m, n), 0.7),
        *bounds(m, integers(m, 0.6), [0.3, 0.3, 0.15, 0.22, 0.03]),
        *bounds(n, -abs(integers(n, 0.3)), [0.45, 0.07, 0.33, 0.03, 0.12]),
        sense=rng.choice(["min", "max"]).item(),
        offset=rng.integers(-2, 3),
    )
    rates = {}
    if rng.random() < 0.4:
        sides = integers(m, 0.4, 1)
        rates = {
            "c": integers(n, 0.4, 1),
            "row_lower": sides,
            "row_upper": sides + integers(m, 0.1, 1),
            "col_lower": integers(n, 0.2, 1),
            "col_upper": integers(n, 0.2, 1),
            "offset": rng.integers(-1, 2),
        }
    return model, pw.Direction(integers((m, n), 0.4), **rates)


def wrong_claims(curve, model, D, seed=0, most_segments=12):
    """Where the curve contradicts exact solves, in and at the ends of segments or at round λ."""
    rng = np.random.default_rng(seed)
    segments = curve.segments
    edges = [i for i, s in enumerate(segments) if s.status != "optimal"]
    chosen = {j for i in edges for j in (i - 1, i, i + 1) if 0 <= j < len(segments)}
    chosen |= {0, len(segments) - 1, *rng.permutation(len(segments))[:most_segments].tolist()}
    points = {0.0, 0.5, -0.5, 1.0, -1.0, 1 / 3, 2 / 3}
    for s in (segments[i] for i in chosen):
        points |= {s.lo, s.hi, s.lo + (s.hi - s.lo) * rng.random()}
    wrong = []
    for lam in sorted(p for p in points if curve.lo <= p <= curve.hi):
        if curve.status(lam) == "unresolved":
            continue
        truth, claim = float(exact_value(model, D, lam)), curve(lam)
        allowed = curve.eps + curve.rtol * abs(truth) if math.isfinite(truth) else 0.0
        if claim != truth and not abs(claim - truth) <= allowed:
            wrong.append((lam, claim, truth))
    return wrong


def lossy_network(seed, nodes=25, arcs=120):
    """A degenerate network of whole numbers, half of whose arcs lose the share λ of their flow."""
    rng = np.random.default_rng(seed)
    ends = np.array([rng.permutation(nodes)[:2] for _ in range(arcs)]).T
    out, into = (np.eye(nodes)[:, end] for end in ends)
    demand = rng.integers(0, 3, nodes)
    costs = np.append(rng.integers(1, 3, arcs), rng.integers(1, 12, nodes))
    model = pw.Model(costs, np.hstack([into - out, np.eye(nodes)]), demand, demand, 0, 2)
    return model, pw.Direction(np.pad(-into * (rng.random(arcs) < 0.5), ((0, 0), (0, nodes))))
