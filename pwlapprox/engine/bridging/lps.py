"""The two LPs that choose the middle control points of a bridge.

Write 1 and 2 for the piers, M for A + λD, and θ for the share of the way from 1 to 2. The path
x(θ) = (1−θ)²·x1 + 2θ(1−θ)·xm + θ²·x2 gives the rows a cubic activity, with Bernstein coefficients

    M1·x1,   (M2·x1 + 2·M1·xm)/3,   (M1·x2 + 2·M2·xm)/3,   M2·x2.

They are linear in xm, so the cheapest xm that keeps them within bounds solves an LP: the model,
with each moving row stated twice. The same holds for y and the reduced costs, with each moving
column stated twice. Both LPs contain the model at pier 1, so that pier's basis is a warm start.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem


@dataclass(frozen=True, eq=False)
class Pier:
    """An optimal basis at one λ, with its solution. ``y`` and ``value`` are in minimising form."""

    lam: float
    basis: Basis
    x: Array
    y: Array
    value: float


def primal_lp(problem: Problem, left: Pier, right: Pier) -> tuple[Problem, Basis]:
    """The LP whose solution is xm, and a start that is dual feasible unless the costs move."""
    n, D = problem.n, problem.D
    rows = np.flatnonzero(np.diff(D.indptr))
    moving = n + rows
    width, middle = right.lam - left.lam, (left.lam + right.lam) / 2
    M1 = problem.A + left.lam * D

    def sides(near: Pier, far: Pier) -> Array:
        """(lower, upper) for M·xm at the near pier, from the coefficient next to that pier."""
        bounds = np.array(problem.bounds_at((2 * near.lam + far.lam) / 3))[:, moving]
        activity = (problem.A @ near.x + far.lam * (D @ near.x))[rows]
        return np.asarray((3 * bounds - activity) / 2)

    first, second = np.array(problem.bounds_at(middle)), sides(right, left)
    first[:, moving] = sides(left, right)

    # The two copies of an equality grow parallel as the bridge narrows. Their difference does not.
    equal = ((problem.lower == problem.upper) & (problem.dlower == problem.dupper))[moving]
    second[:, equal] = np.asarray(D @ (left.x + right.x))[rows[equal]] / 2
    copies = _diagonal(~equal) @ M1[rows] + _diagonal(np.where(equal, 1.0, width)) @ D[rows]

    lower, upper = np.hstack([first, second])
    start = np.concatenate([left.basis, np.full(rows.size, BASIC, dtype=np.uint8)])
    matrix = sparse.csr_array(sparse.vstack([M1, copies]))
    return _still(matrix, problem.c + middle * problem.dc, lower, upper), start


def dual_lp(problem: Problem, left: Pier, right: Pier) -> tuple[Problem, Basis]:
    """The LP whose duals are ym, and a start that is nearly primal feasible.

    Each copy of a moving column gets half of its bounds, since the two coefficients of a cubic
    reduced cost together weigh as much as the one of a quadratic.
    """
    n, D = problem.n, problem.D
    columns = np.unique(D.indices)
    width, middle = right.lam - left.lam, (left.lam + right.lam) / 2
    M1 = problem.A + left.lam * D

    def costs(near: Pier, far: Pier) -> Array:
        """With these, the coefficient next to the near pier is 2/3 of a reduced cost."""
        cost = problem.c + (2 * near.lam + far.lam) / 3 * problem.dc
        return np.asarray((3 * cost - near.y @ problem.A - far.lam * (near.y @ D))[columns] / 2)

    first, second = problem.c + middle * problem.dc, costs(right, left)
    first[columns] = costs(left, right)
    bounds = np.array(problem.bounds_at(middle))
    bounds[:, columns] /= 2
    has_lower, has_upper = np.isfinite(bounds[:, columns])

    # A free column is an equality of the dual, and is stated as a difference too.
    free = ~has_lower & ~has_upper
    second[free] = np.asarray((left.y + right.y) @ D)[columns[free]] / 2
    copies = M1[:, columns] @ _diagonal(~free) + D[:, columns] @ _diagonal(np.where(free, 1, width))

    places = left.basis[columns]
    resting = np.select([has_lower, has_upper], [LOWER, UPPER], ZERO)
    start = np.insert(left.basis, n, np.where(places == BASIC, resting, places))
    lower, upper = np.hstack([bounds[:, :n], bounds[:, columns], bounds[:, n:]])
    matrix = sparse.csr_array(sparse.hstack([M1, copies]))
    return _still(matrix, np.concatenate([first, second]), lower, upper), start


def _diagonal(entries: NDArray[np.bool_] | Array) -> Matrix:
    index = np.arange(entries.size)
    return sparse.csr_array((entries.astype(float), (index, index)), shape=(index.size,) * 2)


def _still(matrix: Matrix, costs: Array, lower: Array, upper: Array) -> Problem:
    """A Problem in which nothing moves."""
    nothing, zeros = sparse.csr_array(matrix.shape), np.zeros(lower.size)
    return Problem(matrix, nothing, costs, 0 * costs, lower, zeros, upper, zeros, lo=0.0, hi=0.0)
