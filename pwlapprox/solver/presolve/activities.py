"""How far the bounds of its columns let a row's activity go, at the two ends of the range."""

import numpy as np

from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.reduction import at_ends, bounds_of, rows_of


def activity_limits(lp: Problem) -> Array:
    """Indexed by (least or greatest, lo or hi, row).

    The least is concave in λ and the greatest convex, so a bound that they keep at both ends is
    kept on the whole range. For that, a moving entry meets its column's widest bounds.
    """
    bounds, limits = at_ends(lp, bounds_of(lp)[..., : lp.n]), np.empty((2, 2, lp.m))
    moving = lp.D.indices
    bounds[0][:, moving] = bounds[0][:, moving].min(axis=0)
    bounds[1][:, moving] = bounds[1][:, moving].max(axis=0)
    for end, lam in enumerate((lp.lo, lp.hi)):
        matrix = lp.A + lam * lp.D if moving.size else lp.A
        rows, entries, (lower, upper) = rows_of(matrix), matrix.data, bounds[:, end]
        low, high = entries * lower[matrix.indices], entries * upper[matrix.indices]
        limits[0, end] = np.bincount(rows, np.where(entries > 0, low, high), lp.m)
        limits[1, end] = np.bincount(rows, np.where(entries > 0, high, low), lp.m)
    return limits
