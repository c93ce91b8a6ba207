"""From the dual simplex method's last ray to a basis of the elastic LP, without a second solve."""

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, Basis
from pwlapprox.model import Array
from pwlapprox.solver.reduction import Reduction


def farkas_basis(reduction: Reduction, basis: Basis, ray: Array, lam: float) -> Basis | None:
    """The basis whose duals are a multiple of ``ray``. Both arguments are of the reduced LP.

    The ray is the row of the inverse that belongs to a basic variable which cannot reach its
    bounds. If that variable gives its place to an elastic column, only that column has a cost.
    """
    lp, whole = reduction.problem, reduction.whole
    if not (np.isfinite(ray).all() and ray.any()):
        return None
    columns, entries = lp.balanced.columns, lp.balanced.entries
    priced = np.bincount(columns, (entries[0] + lam * entries[1]) * ray[lp.pencil.indices], lp.n)
    d, basic = np.concatenate([-priced, ray]), basis == BASIC
    basic[np.argmax(np.abs(d) * basic)] = False
    places = reduction.whole_basis(lp.places(basic, d < 0))
    row, elastic = np.argmax(np.abs(ray)), np.full(2 * whole.m, LOWER, np.uint8)
    elastic[reduction.rows[row] + whole.m * (ray[row] < 0)] = BASIC
    return np.insert(places, whole.n, elastic)
