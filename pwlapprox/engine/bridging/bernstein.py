"""Bernstein bounds: on an interval, a polynomial lies between its least and greatest control point.

Every matrix here has entries in [0, 1]. With a power of two for ``cells``, each is correct to a few
roundings, so a computed control point of Σ aⱼτʲ is off by at most (2·degree + 8)·2⁻⁵³·Σ|aⱼ|, which
callers allow for.
"""

from functools import cache
from math import comb

import numpy as np

from pwlapprox.model import Array


@cache
def control_matrix(degree: int, cells: int = 1) -> Array:
    """``coefficients @ this`` gives the control points on ``cells`` equal parts of [0, 1].

    Neighbouring cells share an end, so there are ``cells·degree + 1`` columns, and every
    ``degree``-th one is a value of the polynomial.
    """
    # The control points of τʲ on a cell are its blossom at copies of the cell's two ends: the
    # elementary symmetric polynomial of order j in those arguments, over C(degree, j).
    cell, right_ends = np.divmod(np.arange(cells * degree + 1), max(degree, 1))
    matrix = np.zeros((degree + 1, cell.size))
    matrix[0] = 1.0
    for argument in range(degree):
        matrix[1:] += (cell + (argument < right_ends)) / cells * matrix[:-1]
    matrix /= np.array([comb(degree, j) for j in range(degree + 1)])[:, None]
    matrix.flags.writeable = False
    return matrix
