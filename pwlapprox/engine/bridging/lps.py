"""The LPs that choose the middle control points of a bridge.

Write 1 and 2 for the piers, M for A + λD, and θ for the share of the way from 1 to 2. The path
x(θ) = (1−θ)²·x1 + 2θ(1−θ)·xm + θ²·x2 gives the rows a cubic activity, with Bernstein coefficients

    M1·x1,   (M2·x1 + 2·M1·xm)/3,   (M1·x2 + 2·M2·xm)/3,   M2·x2.

They are linear in xm, so the cheapest xm that keeps them within bounds solves an LP: the model,
with each moving row stated twice. The same holds for y and the reduced costs, with each moving
column stated twice. Both LPs contain the model at pier 1, so that pier's basis is a warm start.

An equality that is stated twice pins D·xm, and where moving rows and moving columns meet there may
be no such parabola at any width. A cubic has two middle points, xa and xb, and pins only
D·(xa − xb). Its LP is the model at each pier, side by side, with the moving rows stated once more.
"""

from dataclasses import dataclass
from typing import NamedTuple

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


def changes_of_basis(left: Pier, right: Pier) -> int:
    """The fewest pivots that lead from one pier to the other."""
    return int(np.count_nonzero((left.basis == BASIC) & (right.basis != BASIC)))


def primal_lp(
    problem: Problem, left: Pier, right: Pier, degree: int, narrowed: bool = False
) -> tuple[Problem, Basis]:
    """The LP of x's middle points, and a start that is dual feasible unless the costs move.

    If ``narrowed``, what rests on one bound at both piers stays there. Any feasible point will do
    for a bridge, and if this LP has one, it is seldom much dearer than the best.
    """
    n, D, width = problem.n, problem.D, right.lam - left.lam
    rows = np.flatnonzero(np.diff(D.indptr))
    moving = n + rows
    staying = narrowed & (left.basis == right.basis)
    staying[moving] = False
    low, high = (staying & (left.basis == place) for place in (LOWER, UPPER))

    def block(near: Pier, far: Pier) -> _Block:
        """The point next to a pier, and the coefficient that it shares with that pier alone."""
        lam = near.lam + (far.lam - near.lam) / degree
        bounds = np.array(problem.bounds_at(lam))
        bounds[1, low], bounds[0, high] = bounds[0, low], bounds[1, high]
        edge = np.array(problem.bounds_at(near.lam + (far.lam - near.lam) / (degree + 1)))
        activity = (problem.A @ near.x + far.lam * (D @ near.x))[rows]
        bounds[:, moving] = ((degree + 1) * edge[:, moving] - activity) / degree
        return _Block(problem.A + near.lam * D, problem.c + lam * problem.dc, bounds, near.basis)

    # Copies of an equality grow parallel as the bridge narrows. Their difference does not.
    equal = ((problem.lower == problem.upper) & (problem.dlower == problem.dupper))[moving]
    first, last = block(left, right), block(right, left)

    def copy(of: _Block, sign: float) -> Matrix:
        return _diagonal(~equal) @ of.matrix[rows] + _diagonal(sign * equal) @ D[rows]

    if degree == 2:
        blocks, copies, bounds = [first], [copy(last, 1.0)], last.bounds[:, moving]
        bounds[:, equal] = np.asarray(D @ (left.x + right.x))[rows[equal]] / 2
    else:
        blocks, copies = [first, last], [copy(last, 1.0), copy(first, -1.0)]
        bounds = 2 * np.array(problem.bounds_at(left.lam + width / 2))[:, moving]
        bounds[:, equal] = np.asarray(D @ (left.x - right.x))[rows[equal]] / 3
    matrix = sparse.vstack([sparse.block_diag([b.matrix for b in blocks]), sparse.hstack(copies)])
    added = _Block(matrix, np.zeros(0), bounds, np.full(rows.size, BASIC, np.uint8))
    return _joined(problem, blocks, added, moving)


def dual_lp(problem: Problem, left: Pier, right: Pier, degree: int) -> tuple[Problem, Basis]:
    """The LP whose duals are y's middle points, and a start that is nearly primal feasible.

    A moving column's reduced cost has one coefficient more than the others, so each weighs less in
    the dual objective. The bounds of that column's copies shrink to match.
    """
    D, width = problem.D, right.lam - left.lam
    columns = np.unique(D.indices)

    def block(near: Pier, far: Pier) -> _Block:
        lam = near.lam + (far.lam - near.lam) / degree
        costs, bounds = problem.c + lam * problem.dc, np.array(problem.bounds_at(lam))
        edge = problem.c + (near.lam + (far.lam - near.lam) / (degree + 1)) * problem.dc
        priced = near.y @ problem.A + far.lam * (near.y @ D)
        costs[columns] = ((degree + 1) * edge - priced)[columns] / degree
        bounds[:, columns] *= degree / (degree + 2)
        return _Block(problem.A + near.lam * D, costs, bounds, near.basis)

    # A free column is an equality of the dual, and is stated as a difference too.
    has_lower, has_upper = np.isfinite([problem.lower[columns], problem.upper[columns]])
    free = ~has_lower & ~has_upper
    first, last = block(left, right), block(right, left)

    def copy(of: _Block, sign: float) -> Matrix:
        return of.matrix[:, columns] @ _diagonal(~free) + D[:, columns] @ _diagonal(sign * free)

    if degree == 2:
        blocks, copies = [first], [copy(last, 1.0)]
        costs, bounds = last.costs[columns], last.bounds[:, columns]
        costs[free] = np.asarray((left.y + right.y) @ D)[columns[free]] / 2
    else:
        blocks, copies = [first, last], [copy(last, 1.0), copy(first, -1.0)]
        costs = 2 * (problem.c + (left.lam + width / 2) * problem.dc)[columns]
        bounds = 2 / 5 * np.array(problem.bounds_at(left.lam + width / 2))[:, columns]
        costs[free] = np.asarray((left.y - right.y) @ D)[columns[free]] / 3
    places = left.basis[columns]
    places = np.where(
        places == BASIC, np.select([has_lower, has_upper], [LOWER, UPPER], ZERO), places
    )
    matrix = sparse.hstack([sparse.block_diag([b.matrix for b in blocks]), sparse.vstack(copies)])
    return _joined(problem, blocks, _Block(matrix, costs, bounds, places.astype(np.uint8)), columns)


class _Block(NamedTuple):
    matrix: Matrix
    costs: Array
    #: Lower, then upper.
    bounds: Array
    basis: Basis


def _joined(
    problem: Problem, blocks: list[_Block], added: _Block, copied: NDArray[np.intp]
) -> tuple[Problem, Basis]:
    """A still LP of the whole matrix in ``added``, whose other parts are ``copied`` variables'."""
    n, size = problem.n, problem.n + problem.m
    origin = np.append(np.tile(np.arange(size), len(blocks)), copied)
    order = np.argsort(origin >= n, kind="stable")
    lower, upper = np.hstack([block.bounds for block in (*blocks, added)])[:, order]
    costs = np.concatenate([block.costs for block in (*blocks, added)])
    matrix, zeros = sparse.csr_array(added.matrix), np.zeros(order.size)
    parts = matrix, sparse.csr_array(matrix.shape), costs, 0 * costs, lower, zeros, upper, zeros
    lp = Problem(*parts, 0.0, 0.0, given_units=problem.units.of(origin[order]))
    return lp, np.concatenate([block.basis for block in (*blocks, added)])[order]


def _diagonal(entries: NDArray[np.bool_] | Array) -> Matrix:
    index = np.arange(entries.size)
    return sparse.csr_array((entries.astype(float), (index, index)), shape=(index.size,) * 2)
