"""Drop the rows that the bounds of their columns already keep, empty and free rows among them."""

import numpy as np

from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.activities import activity_limits
from pwlapprox.solver.presolve.reduction import Reduction, Step, at_ends, bounds_of, without


def redundant_rows(lp: Problem, fewest: float) -> Step | None:
    """Such a row comes back basic, which is what a plain Reduction does."""
    (least, most), (lower, upper) = activity_limits(lp), at_ends(lp, bounds_of(lp)[..., lp.n :])
    rows = np.flatnonzero(((least >= lower) & (most <= upper)).all(axis=0))
    if rows.size < fewest:
        return None
    kept, smaller = without(lp, lp.n + rows)
    return Reduction(lp.n, lp.m, kept), smaller
