"""The LPs whose optima prove a model infeasible or unbounded, and bounds that cross."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from pwlapprox.evidence import CrossedBounds, Piece, Status
from pwlapprox.model import Array
from pwlapprox.problem import Problem


def feasibility_problem(problem: Problem) -> Problem:
    """The model without costs: any feasible point is optimal."""
    free = np.zeros(problem.n)
    return replace(problem, c=free, dc=free, offset=0.0, doffset=0.0)


def elastic_problem(problem: Problem) -> Problem:
    """Least total row violation, each row weighed by its boost. Positive where infeasible."""
    m, n = problem.m, problem.n
    # A column of 1/boost that costs 1 has the same bases and duals as a column of 1 that costs
    # the boost, and leaves the row's own scale visible.
    stretch = sparse.diags_array(1 / problem.row_boost, shape=(m, m))

    def widened(values: Array, filler: float) -> Array:
        return np.concatenate([values[:n], np.full(2 * m, filler), values[n:]])

    return Problem(
        A=sparse.csr_array(sparse.hstack([problem.A, stretch, -stretch])),
        D=sparse.csr_array(sparse.hstack([problem.D, sparse.csr_array((m, 2 * m))])),
        c=np.concatenate([np.zeros(n), np.ones(2 * m)]),
        dc=np.zeros(n + 2 * m),
        lower=widened(problem.lower, 0.0),
        dlower=widened(problem.dlower, 0.0),
        upper=widened(problem.upper, np.inf),
        dupper=widened(problem.dupper, 0.0),
        lo=problem.lo,
        hi=problem.hi,
    )


def ray_problem(problem: Problem) -> Problem:
    """The least cost of a recession direction in the unit box. Negative where a ray improves."""
    box = np.concatenate([np.ones(problem.n), np.full(problem.m, np.inf)])
    still = np.zeros(box.size)
    return Problem(
        A=problem.A,
        D=problem.D,
        c=problem.cost_boost * problem.c,
        dc=problem.cost_boost * problem.dc,
        lower=np.where(np.isfinite(problem.lower), 0.0, -box),
        dlower=still,
        upper=np.where(np.isfinite(problem.upper), 0.0, box),
        dupper=still,
        lo=problem.lo,
        hi=problem.hi,
    )


def crossed_bounds(problem: Problem) -> tuple[list[Piece], tuple[float, float] | None]:
    """The pieces where some lower bound exceeds its upper, and the interval where none does.

    Each width is linear in λ, and its root is found in exact arithmetic.
    """
    lo, hi = problem.lo, problem.hi
    first, last = (lo, -1), (hi, -1)
    boxed = np.isfinite(problem.lower) & np.isfinite(problem.upper)
    can_cross = boxed & ((problem.dlower != problem.dupper) | (problem.lower > problem.upper))
    for j in np.flatnonzero(can_cross).tolist():
        width = Fraction(problem.upper[j]) - Fraction(problem.lower[j])
        rate = Fraction(problem.dupper[j]) - Fraction(problem.dlower[j])
        at_lo, at_hi = width + rate * Fraction(lo) < 0, width + rate * Fraction(hi) < 0
        if at_lo and at_hi:
            return [_crossed(lo, hi, j)], None
        if at_lo:
            first = max(first, (_rounded(-width / rate, math.inf), j))
        elif at_hi:
            last = (end, j) if (end := _rounded(-width / rate, -math.inf)) < last[0] else last

    pieces = []
    start, end = first[0], last[0]
    if start > lo:
        pieces.append(_crossed(lo, math.nextafter(start, -math.inf), first[1]))
    if end < hi:
        after = max(math.nextafter(end, math.inf), pieces[0].hi if pieces else lo)
        pieces.append(_crossed(after, hi, last[1]))
    return pieces, (start, end) if start <= end else None


def _crossed(lo: float, hi: float, variable: int) -> Piece:
    return Piece(lo, hi, Status.INFEASIBLE, CrossedBounds(variable))


def _rounded(exact: Fraction, toward: float) -> float:
    nearest = float(exact)
    wrong_side = nearest < exact if toward > 0 else nearest > exact
    return math.nextafter(nearest, toward) if wrong_side else nearest
