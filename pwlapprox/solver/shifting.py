"""Data near an LP's own for which a start is feasible on one side, so that simplex can begin.

A new matrix breaks a basis on both sides. A solver's own first phase mends one side by leaving the
vertex far behind, which on a degenerate model takes ten times the pivots. It is quicker to solve
the shifted LP by one simplex method, and to go on from there to the true one by the other. Each
violation is reflected rather than closed, which keeps the start from being degenerate.
"""

import numpy as np

from pwlapprox.evidence import LOWER, UPPER, ZERO, Basis
from pwlapprox.model import Array
from pwlapprox.solver.backend import LP


def shifted_costs(lp: LP, basis: Basis, y: Array, tolerance: float) -> LP | None:
    """Costs for which the basis, whose duals are y, is dual feasible. None if it already is."""
    d = np.append(lp.costs - y @ lp.matrix, y)
    wrong = np.select([basis == LOWER, basis == UPPER, basis == ZERO], [-d, d, np.abs(d)])
    # A variable with two bounds needs no shift: dual simplex moves it to the other.
    wrong = (wrong > tolerance) & np.isinf(lp.upper - lp.lower)
    shift = np.where(wrong, np.where(basis == ZERO, -d, -2 * d), 0.0)
    # A row has no cost of its own: the columns in it carry its shift.
    costs = lp.costs + shift[: lp.costs.size] + shift[lp.costs.size :] @ lp.matrix
    return lp._replace(costs=costs) if wrong.any() and np.isfinite(costs).all() else None


def shifted_bounds(lp: LP, x: Array, tolerance: float) -> LP | None:
    """Bounds within which x is feasible. None if it already is."""
    z = np.append(x, lp.matrix @ x)
    below, above = z < lp.lower - tolerance, z > lp.upper + tolerance
    if not ((below | above).any() and np.isfinite(z).all()):
        return None
    lower, upper = np.where([below, above], 2 * z - [lp.lower, lp.upper], [lp.lower, lp.upper])
    return lp._replace(lower=lower, upper=upper)
