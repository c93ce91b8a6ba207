"""From the dual simplex method's last ray to a basis of the elastic LP, without a second solve.

The ray is the row of the inverse that belongs to a basic variable which cannot reach its bounds.
If that variable gives its place to an elastic column, only that column has a cost, so the duals are
a multiple of the ray.
"""

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem


def without_violator(lp: Problem, basis: Basis, d: Array) -> Basis:
    """That variable leaves, and all that are not basic rest where the ray's ``d`` charges them."""
    basic = basis == BASIC
    basic[np.argmax(np.abs(d) * basic)] = False
    return lp.places(basic, d < 0)


def with_elastic(lp: Problem, places: Basis, y: Array | None = None) -> Basis:
    """The places in the elastic LP. Given a ray, the row that it charges most is violated."""
    elastic = np.full(2 * lp.m, LOWER, np.uint8)
    if y is not None:
        row = int(np.argmax(np.abs(y) * lp.units.variables[lp.n :]))
        elastic[row + lp.m * (y[row] < 0)] = BASIC
    return np.insert(places, lp.n, elastic)
