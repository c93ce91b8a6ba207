"""From the dual simplex method's last ray to a basis of the elastic LP, without a second solve.

The ray is the row of the inverse that belongs to a basic variable which cannot reach its bounds.
If that variable gives its place to an elastic column, only that column has a cost, so the duals are
a multiple of the ray.
"""

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem


def without_violator(lp: Problem, basis: Basis, ray: Array, lam: float) -> Basis:
    """That variable leaves, and all that are not basic rest where the ray charges them."""
    columns, entries = lp.balanced.columns, lp.balanced.entries
    priced = np.bincount(columns, (entries[0] + lam * entries[1]) * ray[lp.pencil.indices], lp.n)
    d, basic = np.concatenate([-priced, ray]), basis == BASIC
    basic[np.argmax(np.abs(d) * basic)] = False
    return lp.places(basic, d < 0)


def with_elastic(lp: Problem, places: Basis, row: int | None = None, down: bool = False) -> Basis:
    """The places in the elastic LP, with the column that moves ``row`` up or ``down`` basic."""
    elastic = np.full(2 * lp.m, LOWER, np.uint8)
    if row is not None:
        elastic[row + lp.m * down] = BASIC
    return np.insert(places, lp.n, elastic)
