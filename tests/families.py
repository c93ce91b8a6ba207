"""Seeded families of small, awkward LPs, and the claims about them that exact solves contradict."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import pwlapprox as pw
from tests.oracles import PARTS, exact_value, is_stated, tiny_lp

#: A claim is excused if relative noise of this size on the data moves the exact answer as far.
NOISE, NOISY_TRIALS = 1e-9, 24


class Case(NamedTuple):
    model: pw.Model
    #: A direction, or the terms that ``combine`` takes.
    D: pw.Direction | list
    lo: float = -2.0
    hi: float = 2.0
    eps: float = 1e-3
    rtol: float = 1e-3
    #: A smaller case with exactly the same values, for the exact solves.
    same: "Case | None" = None

    @property
    def direction(self):
        return pw.combine(self.model, *self.D) if is_stated(self.D) else self.D

    def spread(self, shares):
        """Values of λ: evenly over the range, or over its orders of magnitude if it has several."""
        if self.hi > 100 * self.lo > 0:
            return np.clip(self.lo * (self.hi / self.lo) ** shares, self.lo, self.hi)
        return np.clip(self.lo + (self.hi - self.lo) * shares, self.lo, self.hi)


def data(model, D):
    """Two dicts of dense arrays, for ``built``."""
    both = []
    for lp in model, D:
        parts = {
            "A": np.zeros(model.shape) if lp.A is None else lp.A.toarray(),
            "offset": lp.offset,
        }
        for part in PARTS:
            given = getattr(lp, part)
            parts[part] = np.zeros(getattr(model, part).shape) + (0.0 if given is None else given)
        both.append(parts)
    return both


def built(values, rates, sense):
    return pw.Model(**values, sense=sense), pw.Direction(**rates)


def rescaled(model, D, rows, columns, costs):
    """The same LP in other units: its value is multiplied by ``costs``."""
    factors = dict(zip(PARTS, (costs * columns, rows, rows, 1 / columns, 1 / columns), strict=True))
    factors |= {"A": np.outer(rows, columns), "offset": costs}
    scaled = ({key: lp[key] * factors[key] for key in lp} for lp in data(model, D))
    return built(*scaled, model.sense)


def feasible_lp(rng, most):
    """Small integers, around a point that is feasible at λ = 0: ``data``, and a sense."""
    m, n = rng.integers(2, most + 1, 2)

    def integers(shape, density, size):
        return rng.integers(-size, size + 1, shape) * (rng.random(shape) < density) * 1.0

    A, point = integers((m, n), min(0.7, 3.5 / n), 4), rng.integers(0, 6, n) * 1.0
    kind, activity = rng.choice(3, m, p=[0.42, 0.42, 0.16]), A @ point
    spare = rng.integers(0, 5, m) * (kind < 2)
    model = pw.Model(
        integers(n, 0.85, 5),
        A,
        np.where(kind == 0, -np.inf, activity - spare),
        np.where(kind == 1, np.inf, activity + spare),
        np.where(rng.random(n) < 0.1, -np.inf, 0.0),
        np.where(rng.random(n) < 0.6, point + rng.integers(0, 5, n), np.inf),
    )
    sides = integers(m, 0.4, 2) * (rng.random() < 0.3)
    costs = integers(n, 0.4, 2) * (rng.random() < 0.3)
    D = pw.Direction(integers((m, n), min(0.25, 1.5 / n), 2), costs, sides, sides)
    return *data(model, D), rng.choice(["min", "max"]).item()


def _in_units(rng, model, D):
    (m, n), cost = model.shape, 10.0 ** rng.integers(-9, 10)
    while True:
        rows, columns = (10.0 ** rng.integers(-9, 10, size) for size in (m, n))
        if np.outer(rows, columns).max() < 1e18 and cost * columns.max() < 1e18:
            return Case(*rescaled(model, D, rows, columns, cost), eps=1e-3 * cost)


def units(rng):
    """Up to 10 rows, with every row, every column and the objective in units of 1e-9 to 1e9."""
    return _in_units(rng, *built(*feasible_lp(rng, 10)))


def degenerate_units(rng):
    """The same units, on degenerate LPs of every status."""
    return _in_units(rng, *tiny_lp(rng.integers(2**32), most=5))


def tiny_costs(rng):
    """Costs of 1e-10 to 1e-7, beside ordinary ones, on quantities of 1e6 to 1e9."""
    values, rates, sense = feasible_lp(rng, 5)
    size, n = 10.0 ** rng.integers(6, 10), values["c"].size
    small = np.where(rng.random(n) < 0.6, 10.0 ** rng.integers(-10, -6, n), 1.0)
    for lp in values, rates:
        lp["c"] *= small
        for part in PARTS[1:]:
            lp[part] *= size
    return Case(*built(values, rates, sense))


def _with_column(values, rates, entries, cost, upper):
    for lp, new in (values, (entries, cost, upper)), (rates, (0 * entries, 0.0, 0.0)):
        lp["A"], lp["c"] = np.column_stack([lp["A"], new[0]]), np.append(lp["c"], new[1])
        lp["col_lower"] = np.append(lp["col_lower"], 0.0)
        lp["col_upper"] = np.append(lp["col_upper"], new[2])


def _with_row(values, rates, entries, upper):
    for lp, new in (values, (entries, -np.inf, upper)), (rates, (0 * entries, 0.0, 0.0)):
        lp["A"], lp["row_lower"] = np.vstack([lp["A"], new[0]]), np.append(lp["row_lower"], new[1])
        lp["row_upper"] = np.append(lp["row_upper"], new[2])


def big_m(rng):
    """Columns that need a switch z, by x ≤ M·z with M of 1e4 to 1e9. It is open, or shut."""
    values, rates, sense = feasible_lp(rng, 5)
    for j in rng.permutation(values["c"].size)[:2]:
        cost, upper = rng.integers(0, 9) * (1 if sense == "min" else -1), float(rng.random() < 0.7)
        by_row = rng.random() < 0.4
        _with_column(values, rates, np.zeros(len(values["A"])), cost, np.inf if by_row else upper)
        unit = np.eye(values["c"].size)
        _with_row(values, rates, unit[j] - 10.0 ** rng.integers(4, 10) * unit[-1], 0.0)
        if by_row:
            _with_row(values, rates, unit[-1], upper)
    return Case(*built(values, rates, sense))


def penalties(rng):
    """Rows that may be broken, at a price of 1e5 to 1e9."""
    values, rates, sense = feasible_lp(rng, 5)
    price = 10.0 ** rng.integers(5, 10) * (1 if sense == "min" else -1)
    for row in np.eye(len(values["A"]))[rng.random(len(values["A"])) < 0.7]:
        for way in (1, -1):
            _with_column(values, rates, way * row, price, np.inf)
    return Case(*built(values, rates, sense))


def far_ranges(rng):
    """A range of width 1 to 100 that starts at ±1e3 to ±1e6."""
    start = 10.0 ** rng.integers(3, 7) * rng.choice([-1, 1])
    model, D = built(*feasible_lp(rng, 5))
    return Case(model, D, start, start + 10.0 ** rng.integers(0, 3), 1e-4, 1e-6)


def huge_bounds(rng):
    """1e8 to 1e14 written for infinity, which misleads the units."""
    values, rates, sense = feasible_lp(rng, 6)
    huge = 10.0 ** rng.integers(8, 15)
    for part in ("col_lower", "col_upper"):
        values[part] = values[part].clip(-huge, huge)
    return Case(*built(values, rates, sense))


def mixed_sizes(rng):
    """Each number has its own size, from 1e-3 to 1e3, so no units bring them all near 1."""
    values, rates, sense = feasible_lp(rng, 5)
    rows, columns = (10.0 ** rng.integers(-3, 4, size) for size in values["A"].shape)
    sizes = {"A": 10.0 ** rng.integers(-3, 4, values["A"].shape), "col_upper": columns}
    sizes |= {"c": 10.0 ** rng.integers(-3, 4, columns.size), "row_lower": rows, "row_upper": rows}
    scaled = ({key: lp[key] * sizes.get(key, 1.0) for key in lp} for lp in (values, rates))
    return Case(*built(*scaled, sense))


def circulations(rng):
    """A free, lossless two-way line between two rows, along which a solution can grow at will."""
    values, rates, sense = feasible_lp(rng, 5)
    line = np.zeros(len(values["A"]))
    line[rng.permutation(line.size)[:2]] = 1.0, -1.0
    limit = rng.choice([np.inf, 1e6, 1e9])
    for way in (1, -1):
        _with_column(values, rates, way * line, 0.0, limit)
    return Case(*built(values, rates, sense))


def _dependent(rng, ratios, lo, hi):
    """A small LP in which each of these (numerator, denominator) moves one or two numbers."""
    values, _, sense = feasible_lp(rng, 4)
    (m, n), terms = values["A"].shape, []
    for ratio in ratios:
        table = np.zeros((m + 1, n + 1))
        for _ in range(rng.integers(1, 3)):
            table[rng.integers(m + 1), rng.integers(n + 1)] = rng.choice([-2, -1, 0.5, 1, 2])
        sides = table[:m, n]
        direction = pw.Direction(table[:m, :n], table[m, :n], sides, sides, offset=table[m, n])
        terms.append((direction, *ratio))
    return Case(pw.Model(**values, sense=sense), terms, lo, hi)


def _monomials(rng):
    return [[0] * k + [1] for k in rng.integers(1, 6, rng.integers(1, 4))]


def powers(rng):
    """λ to λ⁵, over four orders of magnitude."""
    lo = 10 ** rng.uniform(-2, 0)
    return _dependent(rng, [(p, [1]) for p in _monomials(rng)], lo, 1e4 * lo)


def inverse_powers(rng):
    """1/λ to 1/λ⁵, over four orders of magnitude."""
    lo = 10 ** rng.uniform(-4, -2)
    return _dependent(rng, [([1], q) for q in _monomials(rng)], lo, 1e4 * lo)


def far_polynomials(rng):
    """Of degree 2 to 5 and size about 1, in calendar years: by a domain, or by powers of λ."""
    lo = float(rng.integers(1900, 2100))
    hi = lo + float(rng.integers(10, 60))
    trends = [
        np.polynomial.Polynomial(rng.uniform(-1, 1, rng.integers(3, 7)), domain=[lo, hi])
        for _ in range(rng.integers(1, 3))
    ]
    by_powers = rng.random() < 0.5
    return _dependent(rng, [(p.convert().coef if by_powers else p, [1]) for p in trends], lo, hi)


def near_poles(rng):
    """A ratio whose simple or double pole lies 1e-6 to 1e-2 beyond an end of the range."""
    beyond = 10 ** rng.uniform(-6, -2)
    pole = 1 - beyond if rng.random() < 0.5 else 3 + beyond
    roots = [pole, *[[], [pole], [-rng.uniform(0, 3)]][rng.integers(3)]]
    below = np.polynomial.polynomial.polyfromroots(roots)
    return _dependent(rng, [(rng.integers(1, 4, rng.integers(1, 3)), below)], 1.0, 3.0)


def _chained(rng, restate):
    """``feasible_lp``, with a chain of rows that feeds a multiple of one column back to a row.

    ``restate`` takes (values, rates, sense) to (Model, Direction), and is linear in the matrix.
    """
    values, rates, sense = feasible_lp(rng, 4)
    (m, n), length = values["A"].shape, int(5 * 20 ** rng.random())
    step = float(np.float16(10 ** (rng.uniform(3, 18) / length)))
    source, target, way = rng.integers(n), rng.integers(m), rng.choice([-1, 1])
    floor, moving = -np.inf if rng.random() < 0.7 else 0.0, int(rng.random() < 0.3)

    def chain(length, step):
        links = np.zeros((length, n + length))
        links[:, n:] = step * np.eye(length, k=-1) - np.eye(length)
        links[0, source], both = step, [dict(values), dict(rates)]
        for lp, lower, upper, own in zip(both, (floor, 0.0), (np.inf, 0.0), (1, 0), strict=True):
            lp["A"] = np.vstack([np.pad(lp["A"], ((0, 0), (0, length))), own * links])
            for part, filler in zip(PARTS, (0.0, 0.0, 0.0, lower, upper), strict=True):
                lp[part] = np.append(lp[part], np.full(length, filler))
        both[moving]["A"][target, -1] = way
        return restate(*both, sense)

    short, D = chain(1, 0.0)
    link = pw.Direction(chain(1, 1.0)[0].A - short.A)
    same = Case(short, [(D, [0, 1], [1]), (link, [Fraction(step) ** length], [1])])
    return Case(*chain(length, step), same=same)


def _dual(values, rates, sense):
    """The dual LP, with a column for each finite bound. Only the matrix and the costs move."""
    n, sign = values["c"].size, 1 if sense == "min" else -1
    lower, upper = (np.append(values[f"row_{p}"], values[f"col_{p}"]) for p in ("lower", "upper"))
    low, high = np.isfinite(lower), np.isfinite(upper) & (lower < upper)

    def dual(lp, identity):
        matrix = np.vstack([lp["A"], identity * np.eye(n)])
        least, most = (np.append(lp[f"row_{p}"], lp[f"col_{p}"]) for p in ("lower", "upper"))
        sides = dict.fromkeys(("row_lower", "row_upper"), sign * lp["c"])
        costs = np.append(least[low], most[high])
        return {"A": np.vstack([matrix[low], matrix[high]]).T, "c": costs, **sides}

    floor = np.append(np.where(lower == upper, -np.inf, 0.0)[low], np.full(high.sum(), -np.inf))
    ceiling = np.append(np.full(low.sum(), np.inf), np.zeros(high.sum()))
    model = pw.Model(**dual(values, 1), col_lower=floor, col_upper=ceiling, sense="max")
    return model, pw.Direction(**dual(rates, 0))


def primal_chains(rng):
    """A chain of 5 to 100 rows multiplies a quantity by 1e3 to 1e18."""
    return _chained(rng, built)


def dual_chains(rng):
    """The duals of such LPs, in which a chain of columns multiplies a price."""
    return _chained(rng, _dual)


def vanishing_rows(rng):
    """Rows whose terms all pass through zero together, in decimals that doubles cannot hold.

    Two to four rows each multiply a quantity by a decimal times λ − root. What is left of it must
    meet a demand of 0, or of 1e-12 to 1e-3, or is bought. A row that is held to its own terms has
    nothing to be held to near the root.
    """
    values, rates, sense = feasible_lp(rng, 4)
    root, source = rng.choice([0.0, 0.3, -0.7, 2.0]), rng.integers(values["c"].size)
    for _ in range(rng.integers(2, 5)):
        _with_column(values, rates, np.zeros(len(values["A"])), 0.0, np.inf)
        unit, factor = np.eye(values["c"].size), rng.choice([0.1, 0.7, 1.0, 30.0])
        _with_row(values, rates, -factor * root * unit[source] - unit[-1], 0.0)
        rates["A"][-1, source], source = factor, values["c"].size - 1
        values["row_lower"][-1], values["col_lower"][-1] = 0.0, -np.inf
    demand = 10.0 ** rng.integers(-12, -2) * (rng.random() < 0.7)
    cost = (1 if sense == "min" else -1) / (demand or 1.0)
    _with_column(values, rates, np.zeros(len(values["A"])), cost, rng.choice([0.0, np.inf]))
    _with_row(values, rates, -np.eye(values["c"].size)[-2:].sum(axis=0), -demand)
    return Case(*built(values, rates, sense))


FAMILIES = {
    family.__name__: family
    for family in (
        *(units, degenerate_units, tiny_costs, big_m, penalties, far_ranges),
        *(huge_bounds, mixed_sizes, circulations),
        *(powers, inverse_powers, far_polynomials, near_poles),
        *(primal_chains, dual_chains, vanishing_rows),
    )
}


def case(name, seed):
    return FAMILIES[name](np.random.default_rng([seed, list(FAMILIES).index(name)]))


def _noisy(lp, rng):
    """Every number of the model and of D off by up to NOISE of itself. Equal bounds stay equal."""

    def shaken(parts):
        noise = {key: 1 + NOISE * rng.uniform(-1, 1, np.shape(parts[key])) for key in parts}
        noise |= {"row_upper": noise["row_lower"], "col_upper": noise["col_lower"]}
        return {key: parts[key] * noise[key] for key in parts}

    terms = lp.D if is_stated(lp.D) else [(lp.D, [0, 1], [1])]
    model = pw.Model(**shaken(data(lp.model, pw.Direction())[0]), sense=lp.model.sense)
    return model, [(pw.Direction(**shaken(data(lp.model, D)[1])), p, q) for D, p, q in terms]


def judged(lp, lam, lower, upper):
    """None if o*(λ) is in [lower, upper]; else "excused" if noise explains the miss, or "false"."""
    lp = lp.same or lp
    truth = exact_value(lp.model, lp.D, lam)
    if lower <= truth <= upper:
        return None
    miss = min(abs(truth - lower), abs(truth - upper)) if math.isfinite(truth) else math.inf
    # Numbers that agree in decimals may disagree by an ulp, and no random noise restores that.
    if lower <= exact_value(lp.model, lp.D, lam, digits=14) <= upper:
        return "excused"
    rng = np.random.default_rng(0)
    for _ in range(NOISY_TRIALS):
        other = exact_value(*_noisy(lp, rng), lam)
        if other != truth and not abs(other - truth) < miss / 2:
            return "excused"
    return "false"


def misses(lp, curve, sweep, rng):
    """(who claimed it, λ, verdict) at random λ, at segment ends and beside breakpoints."""
    segments, breakpoints = curve.segments, curve.breakpoints
    edges = [end for s in segments if s.status != "optimal" for end in (s.lo, s.hi)]
    ends = [segments[i].hi for i in rng.permutation(len(segments))[:2]]
    points = {*lp.spread(rng.random(3)).tolist(), *rng.permutation(edges)[:6].tolist(), *ends}
    for i in rng.permutation(len(breakpoints))[:2]:
        step = (lp.hi - lp.lo) * 10.0 ** rng.uniform(-9, -3)
        points |= {max(breakpoints[i].lo - step, lp.lo), min(breakpoints[i].hi + step, lp.hi)}
    claims = [("approximate", lam, *curve.bounds(lam)) for lam in sorted(points)]
    for i in rng.permutation(len(sweep))[:4]:
        if not math.isnan(value := float(sweep.objective[i])):
            error = float(sweep.error[i])
            claims.append(("sweep", float(sweep.lambdas[i]), value - error, value + error))
    return [(*claim[:2], verdict) for claim in claims if (verdict := judged(lp, *claim[1:]))]


class Trial(NamedTuple):
    coverage: float
    #: The share of the sweep's points that the curve answers, and that the sweep does.
    by_curve: float
    by_sweep: float
    valid: bool
    misses: list


def trial(name, seed):
    lp, rng = case(name, seed), np.random.default_rng(seed)
    D, points = lp.direction, lp.spread(np.linspace(0, 1, 17 if seed % 2 else 65))
    curve = pw.approximate(lp.model, D, lp.lo, lp.hi, lp.eps, rtol=lp.rtol)
    sweep = pw.sweep(lp.model, D, points, "auto" if seed % 4 else "schur")
    answered = (1 - np.isnan(values).mean() for values in (curve(points), sweep.objective))
    return Trial(curve.coverage, *answered, pw.verify(curve).valid, misses(lp, curve, sweep, rng))
