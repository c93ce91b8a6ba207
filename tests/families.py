"""Seeded families of small, awkward LPs, and the claims about them that exact solves contradict."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

import pwlapprox as pw
from tests.oracles import PARTS, exact_value, tiny_lp

#: A claim is excused if relative noise of this size on the data moves the exact answer as far.
NOISE, NOISY_TRIALS = 1e-9, 24


class Case(NamedTuple):
    model: pw.Model
    D: pw.Direction
    lo: float = -2.0
    hi: float = 2.0
    eps: float = 1e-3
    rtol: float = 1e-3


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


FAMILIES = {
    family.__name__: family
    for family in (
        *(units, degenerate_units, tiny_costs, big_m, penalties, far_ranges),
        *(huge_bounds, mixed_sizes, circulations),
    )
}


def case(name, seed):
    return FAMILIES[name](np.random.default_rng([seed, list(FAMILIES).index(name)]))


def _noisy(lp, rng):
    """Every number off by up to NOISE of itself. Equal bounds stay equal."""
    both = data(lp.model, lp.D)
    for parts in both:
        noise = {key: 1 + NOISE * rng.uniform(-1, 1, np.shape(parts[key])) for key in parts}
        noise |= {"row_upper": noise["row_lower"], "col_upper": noise["col_lower"]}
        parts |= {key: parts[key] * noise[key] for key in parts}
    return built(*({**parts, "A": sparse.csr_array(parts["A"])} for parts in both), lp.model.sense)


def judged(lp, lam, lower, upper):
    """None if o*(λ) is in [lower, upper]; else "excused" if noise explains the miss, or "false"."""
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
    points = {*rng.uniform(lp.lo, lp.hi, 3).tolist(), *rng.permutation(edges)[:6].tolist(), *ends}
    for i in rng.permutation(len(breakpoints))[:2]:
        step = (lp.hi - lp.lo) * 10.0 ** rng.uniform(-9, -3)
        points |= {max(breakpoints[i].lo - step, lp.lo), min(breakpoints[i].hi + step, lp.hi)}
    claims = [("approximate", lam, *curve.bounds(lam)) for lam in sorted(points)]
    for i in rng.permutation(len(sweep))[:4]:
        if not math.isnan(value := float(sweep.objective[i])):
            error = float(sweep.error[i])
            claims.append(("sweep", float(sweep.lambdas[i]), value - error, value + error))
    return [(*claim[:2], verdict) for claim in claims if (verdict := judged(lp, *claim[1:]))]


def trial(name, seed):
    """(coverage, the share of a sweep that is answered, whether the curve verifies, its misses)."""
    lp, rng = case(name, seed), np.random.default_rng(seed)
    curve = pw.approximate(*lp[:5], rtol=lp.rtol)
    method = "auto" if seed % 4 else "schur"
    sweep = pw.sweep(lp.model, lp.D, np.linspace(lp.lo, lp.hi, 17 if seed % 2 else 65), method)
    answered = 1 - np.isnan(sweep.objective).mean()
    return curve.coverage, answered, pw.verify(curve).valid, misses(lp, curve, sweep, rng)
