"""Where a lower bound exceeds its upper, the model is infeasible with no need of an LP."""

import math
from fractions import Fraction

import numpy as np

from pwlapprox.evidence import CrossedBounds, Piece, Status
from pwlapprox.problem import Problem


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
