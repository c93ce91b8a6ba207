"""Drop the rows that can be met only with every column on a bound, and those columns too.

A metabolite that is made and never used is such a row, and so is a sum of flows with no capacity.
"""

from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.activities import activity_limits
from pwlapprox.solver.presolve.fixed_columns import FixedColumns, held
from pwlapprox.solver.presolve.reduction import (
    Indices,
    Reduction,
    Step,
    Vertex,
    at_ends,
    bounds_of,
    greatest,
    rows_of,
    without,
)


@dataclass(frozen=True, eq=False)
class ForcingRows(Reduction):
    #: The rows' variables, and their entries. No two share a column.
    rows: Indices
    matrix: Matrix
    #: 1 for a row that is on its lower bound, and −1 for one on its upper.
    signs: Array
    #: The step that then drops their columns.
    columns: FixedColumns

    def apply(self, basis: Basis) -> Basis:
        return self.columns.apply(super().apply(basis))

    def invert(self, vertex: Vertex) -> Vertex:
        """A row gets the least dual that keeps its columns in place, by a ratio test."""
        whole, owner = super().invert(self.columns.invert(vertex)), rows_of(self.matrix)
        columns, entries = self.matrix.indices, self.matrix.data * self.signs[owner]
        whole.basis[columns] = np.where(entries > 0, UPPER, LOWER)
        ratios = whole.d[columns] / entries
        entering = greatest(owner, ratios)
        duals = ratios[entering].clip(min=0)
        whole.d[columns] -= entries * duals[owner]
        whole.d[self.rows] = self.signs * duals
        binding = np.flatnonzero(duals > 0)
        whole.basis[self.rows[binding]] = np.where(self.signs[binding] > 0, LOWER, UPPER)
        whole.basis[columns[entering[binding]]] = BASIC
        return whole


def forcing_rows(lp: Problem, fewest: float) -> Step | None:
    """Of rows that share a column only the first goes. The others wait for a later round."""
    n, bounds = lp.n, bounds_of(lp)
    (least, most), (lower, upper) = activity_limits(lp), at_ends(lp, bounds[..., n:])
    on_lower, on_upper = (most == lower).all(axis=0), (least == upper).all(axis=0)
    # The limits are not tight for a column that has both a moving entry and a moving bound.
    loose = np.zeros(n)
    loose[lp.D.indices] = bounds[:, 1, lp.D.indices].any(axis=0)
    still = (np.diff(lp.D.indptr) == 0) & (abs(lp.A) @ loose == 0)
    rows = np.flatnonzero((on_lower | on_upper) & still & (np.diff(lp.A.indptr) > 0))
    if lp.A.indptr[rows + 1].sum() - lp.A.indptr[rows].sum() < fewest:
        return None
    matrix, first = lp.A[rows], np.full(n, lp.m)
    owner = rows_of(matrix)
    np.minimum.at(first, matrix.indices, owner)
    rows = np.delete(rows, owner[first[matrix.indices] != owner])
    matrix, signs = lp.A[rows], np.where(on_lower[rows], 1.0, -1.0)
    if matrix.nnz < fewest:
        return None
    high = matrix.data * signs[rows_of(matrix)] > 0
    kept, fewer_rows = without(lp, n + rows)
    columns, smaller = held(fewer_rows, matrix.indices.astype(np.intp), high)
    return ForcingRows(n, lp.m, kept, n + rows, matrix, signs, columns), smaller
