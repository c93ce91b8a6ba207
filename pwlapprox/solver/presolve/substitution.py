"""Solve equations for one column each, and put the result in that column's place everywhere.

The equation stays as a row that has the column's bounds, so its activity stands for the column.
Other reductions then drop it: it is a bound if the equation had two entries, and is redundant if
the column was free. For a column with no other entry, the row is simply left as an inequality.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.reduction import (
    Columns,
    Indices,
    Reduction,
    Step,
    Vertex,
    at,
    bounds_of,
    greatest,
    rows_of,
    without,
)
from pwlapprox.solver.tuning import TUNING
from pwlapprox.units import Units


@dataclass(frozen=True, eq=False)
class Substitution(Reduction):
    #: The variable of each equation, the column that it is solved for, and their common entry.
    rows: Indices
    columns: Indices
    pivots: Array
    data: Columns
    #: The columns are ``constants + others @ x``.
    constants: Array
    others: Matrix

    def apply(self, basis: Basis) -> Basis:
        """A row takes its column's place, or is basic if it was."""
        places = basis.copy()
        places[self.rows] = np.where(basis[self.rows] == BASIC, BASIC, basis[self.columns])
        return super().apply(places)

    def invert(self, vertex: Vertex) -> Vertex:
        """A column takes its row's place and dual. The equation gets the dual that this needs."""
        whole = super().invert(vertex)
        basis, d = whole.basis, whole.d
        basis[self.columns], d[self.columns], d[self.rows] = basis[self.rows], d[self.rows], 0.0
        d[self.rows] = (self.data.reduced_costs(whole) - d[self.columns]) / self.pivots
        basis[self.rows] = np.where(d[self.rows] < 0, UPPER, LOWER)
        whole.x[self.columns] = at(self.constants, vertex.lam) + self.others @ whole.x
        return whole


def substitution(lp: Problem, fewest: float) -> Step | None:
    """No column that goes is in another equation that is solved, so all go at once."""
    n, A, bounds = lp.n, lp.A, bounds_of(lp)
    equations = (bounds[0] == bounds[1]).all(axis=0)[n:] & (np.diff(lp.D.indptr) == 0)
    if np.count_nonzero(equations) < fewest:
        return None
    chosen = _pivots(lp, np.flatnonzero(equations))
    if (count := chosen[0].size) < fewest:
        return None
    rows, columns, pivots = chosen
    data, constants = Columns.of(lp, columns), bounds[0][:, n + rows] / pivots
    others = A[rows]
    others.data = -others.data / pivots[rows_of(others)]
    others.data[others.indices == columns[rows_of(others)]] = 0.0
    others.eliminate_zeros()

    bounds[..., n:] -= [constants[0] @ data.A, constants[1] @ data.A + constants[0] @ data.D]
    bounds[..., n + rows] = bounds[..., columns] - constants
    bounds[:, 1][np.isinf(bounds[:, 0])] = 0.0
    # The sum below cancels each equation, and this puts its column's value there.
    placed = sparse.csr_array((np.ones(count), (rows, np.arange(count))), (lp.m, count))
    units = lp.units.variables.copy()
    units[n + rows] = units[columns]
    substituted = replace(
        lp,
        A=_sum(A, data.A.T @ others) + placed @ others,
        D=_sum(lp.D, data.D.T @ others),
        c=lp.c + lp.c[columns] @ others,
        dc=lp.dc + lp.dc[columns] @ others,
        given_units=Units(units, lp.units.objective),
    )
    kept, smaller = without(substituted, columns, bounds)
    return Substitution(n, lp.m, kept, n + rows, columns, pivots, data, constants, others), smaller


def _pivots(lp: Problem, equations: Indices) -> tuple[Indices, Indices, Array]:
    """(Rows, columns, entries) that are stable, add no entries on balance, and are independent."""
    n, matrix = lp.n, lp.A[equations]
    row, column, entry = rows_of(matrix), matrix.indices.astype(np.intp), matrix.data
    moving = np.bincount(lp.D.indices, minlength=n)
    across = np.diff(matrix.indptr)[row]
    down = (np.bincount(lp.A.indices, minlength=n) + moving)[column]
    fill = (across - 1) * (down - 1) - (across + down - 1)
    size, largest = np.abs(entry) * lp.units.variables[column], np.zeros(equations.size)
    np.maximum.at(largest, row, size)
    vanishes = (across == 2) | _implied_free(lp, equations, matrix)
    # A moving constant times a moving entry would not be affine in λ.
    affine = (lp.dlower[n + equations][row] == 0) | (moving[column] == 0)
    stable = size >= TUNING.pivot_threshold * largest[row]
    fit = np.flatnonzero(((vanishes & (fill <= 0)) | (down == 1)) & (across > 1) & stable & affine)
    # A row that vanishes goes first, then the shortest column. Ties are broken at random, so that a
    # chain of equations loses a good share of its links in each round.
    merit = lp.A.nnz * vanishes[fit] - down[fit] + np.random.default_rng(0).random(fit.size)
    best = greatest(row[fit], merit)
    best = best[greatest(column[fit[best]], merit[best])]
    fit, rank = fit[best], np.full(equations.size, -np.inf)
    rank[row[fit]] = merit[best]
    # Two equations clash if one has the other's column. The lesser gives way (Luby's method).
    chosen = np.zeros(equations.size, np.bool_)
    own = sparse.csr_array((np.ones(fit.size), (column[fit], row[fit])), (n, equations.size))
    clash = (abs(matrix) @ own).tocoo()
    pairs = np.array([clash.row, clash.col])[:, clash.row != clash.col]
    one, other = np.hstack([pairs, pairs[::-1]])
    while (undecided := rank > -np.inf).any():
        undecided[one[rank[one] < rank[other]]] = False
        chosen |= undecided
        rank[undecided] = rank[other[undecided[one]]] = -np.inf
    fit = fit[chosen[row[fit]]]
    return equations[row[fit]], column[fit], entry[fit]


def _implied_free(lp: Problem, equations: Indices, matrix: Matrix) -> Array:
    """For each entry, whether the rest of its equation keeps its column within bounds."""
    row, entry, implied = rows_of(matrix), matrix.data, np.ones(matrix.nnz, np.bool_)
    moves = lp.dlower.any() or lp.dupper.any()
    for lam in (lp.lo, lp.hi) if moves else (lp.lo,):
        lower, upper = lp.bounds_at(lam)
        terms = entry * lower[matrix.indices], entry * upper[matrix.indices]
        least, most = np.minimum(*terms), np.maximum(*terms)
        side = lower[lp.n + equations][row]
        implied &= side - _rest(row, least, -np.inf) <= most
        implied &= side - _rest(row, most, np.inf) >= least
    return np.asarray(implied)


def _rest(row: Indices, terms: Array, infinity: float) -> Array:
    """For each term, the sum of the others in its row."""
    infinite = np.isinf(terms)
    finite = np.where(infinite, 0.0, terms)
    others = np.bincount(row, finite)[row] - finite
    return np.where(np.bincount(row, infinite)[row] > infinite, infinity, others)


def _sum(matrix: Matrix, added: Matrix) -> Matrix:
    """Without the noise that is left where terms cancel."""
    total = sparse.csr_array(matrix + added)
    return sparse.csr_array(total.multiply(abs(total) > TUNING.noise * abs(matrix)))
