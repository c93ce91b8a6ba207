"""Seeded small LPs with two parameters, and the claims about them that exact solves contradict."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import pwlapprox as pw
from tests.families import built, feasible_lp
from tests.oracles import exact_value, tiny_lp

#: Beside an edge, points are tried at these distances, as shares of the range of μ.
BESIDE = (0.0, 1e-9, 1e-6, 1e-3)


class Case(NamedTuple):
    model: pw.Model
    first: tuple
    second: tuple

    def truth(self, lam, mu):
        """o* in rational arithmetic. The second term is a constant, so the oracle needs no μ."""
        terms = [(self.first[0], [0, 1], [1]), (self.second[0], [Fraction(float(mu))], [1])]
        return exact_value(self.model, terms, lam)


def seeded(seed):
    """By turns, μ moves costs or bounds, and the LP is degenerate or built around a point."""
    rng = np.random.default_rng([seed, 25])
    model, D = tiny_lp(seed) if seed % 4 < 2 else built(*feasible_lp(rng, 6))
    m, n = model.shape

    def integers(size, density):
        return rng.integers(-2, 3, size) * (rng.random(size) < density) * 1.0

    if seed % 2:
        sides = integers(m, 0.7)
        rates = {"row_lower": sides, "row_upper": sides + integers(m, 0.1)}
        rates |= {"col_lower": integers(n, 0.15), "col_upper": integers(n, 0.3)}
    else:
        rates = {"c": integers(n, 0.8)}
    both = (D, -2.0, 2.0), (pw.Direction(**rates, offset=rng.integers(-1, 2)), -1.0, 3.0)
    return Case(model, *(both[::-1] if seed % 3 == 0 else both))


def probes(found, rng, count):
    """Random points; round ones; and points at and beside the borders of cells, edges first."""
    stack, ranges = found._stack, np.array(found.ranges)
    points = [rng.uniform(*ranges.T) for _ in range(count)]
    points += [ranges[:, 0] + np.ptp(ranges, axis=1) * rng.integers(0, 9, 2) / 8 for _ in range(8)]
    cells = [stack.cells[k] for k in rng.permutation(len(stack.cells))]
    unresolved = [cell for cell in cells if cell.status == "unresolved"]
    for cell in unresolved[: count // 4] + cells[: count // 8]:
        lam = rng.choice([cell.lo, cell.hi, rng.uniform(cell.lo, cell.hi)])
        for number, way in (cell.floor, -1), (cell.ceiling, 1):
            shift = way * rng.choice(BESIDE) * (stack.plane.top - stack.plane.bottom)
            points.append(stack.plane.ordered(lam, stack.slices[number].line.at(lam) + shift))
    return np.clip(points, *ranges.T)


def wrong_claims(found, truth, seed=0, count=40):
    """(λ, μ, what is claimed, o*) wherever the status, the value or the bounds are false."""
    points = probes(found, np.random.default_rng(seed), count).T
    claims = found.status(*points), found(*points), *found.bounds(*points)
    wrong, worst = [], math.inf if found.model.sense == "min" else -math.inf
    for lam, mu, status, value, lower, upper in zip(*points, *claims, strict=True):
        exact = truth(lam, mu)
        right = float(lower) <= exact <= float(upper)
        if status == "optimal":
            allowed = found.eps + found.rtol * abs(exact)
            right &= math.isfinite(exact) and abs(value - exact) <= allowed
        elif status != "unresolved":
            right &= value == exact == (worst if status == "infeasible" else -worst)
        if not right:
            wrong.append((lam, mu, (status, value, lower, upper), float(exact)))
    return wrong


def machine(sense="min"):
    """Efficiency λ, demand μ, and at most 3 of fuel: o* = ±μ/λ, and infeasible if μ > 3λ."""
    cost = 1 if sense == "min" else -1
    names = {"row_names": ["made"], "col_names": ["fuel"]}
    model = pw.Model([cost], [[0]], [0], None, 0, 3, sense=sense, **names)
    return Case(model, (pw.Direction([[1]]), 0.5, 1.0), (pw.Direction(row_lower=1), 0.0, 2.0))


def trader(sense="min"):
    """Buy x ≥ 1 at 1 and sell y ≤ λ·x at μ: o* = ±(1 − λμ), and unbounded if λμ > 1."""
    way = 1 if sense == "min" else -1
    model = pw.Model([way, 0], [[0, 1]], None, [0], [1, 0], sense=sense)
    prices = pw.Direction(c=[0, -way])
    return Case(model, (pw.Direction([[-1, 0]]), 0.5, 2.0), (prices, 0.0, 1.5))


def bowl(count=12):
    """x ≥ the tangents of μ² at ``count`` points, at the cost λ: many kinks, and no edge."""
    touches = np.linspace(-1, 1, count)
    model = pw.Model([0], np.ones((count, 1)), -(touches**2), None, None, None)
    return Case(
        model, (pw.Direction(c=[1]), 1.0, 2.0), (pw.Direction(row_lower=2 * touches), -1, 1)
    )
