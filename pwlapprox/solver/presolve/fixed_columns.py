"""Drop the columns whose values are known: the fixed, and those that nothing keeps from a bound."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import LOWER, UPPER
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.reduction import (
    Columns,
    Indices,
    Mask,
    Reduction,
    Step,
    Vertex,
    at,
    at_ends,
    bounds_of,
    without,
)


@dataclass(frozen=True, eq=False)
class FixedColumns(Reduction):
    columns: Indices
    data: Columns
    values: Array
    #: Whether each has equal bounds; and if not, whether it rests on the upper.
    fixed: Mask
    high: Mask

    def invert(self, vertex: Vertex) -> Vertex:
        """Two equal bounds may have come from two rows, so the reduced cost says which binds."""
        whole = super().invert(vertex)
        whole.d[self.columns] = d = self.data.reduced_costs(whole)
        whole.basis[self.columns] = np.where(np.where(self.fixed, d < 0, self.high), UPPER, LOWER)
        whole.x[self.columns] = at(self.values, vertex.lam)
        return whole


def fixed_columns(lp: Problem, fewest: float) -> Step | None:
    n = lp.n
    lower, upper = bounds_of(lp)[..., :n]
    fixed, (falls, rises) = (lower == upper).all(axis=0), _unopposed(lp)
    low, high = fixed | (falls & np.isfinite(lower[0])), rises & np.isfinite(upper[0])
    high &= ~low
    # A moving value times a moving entry would not be affine in λ.
    affine = (np.where(high, upper[1], lower[1]) == 0) | (np.bincount(lp.D.indices, None, n) == 0)
    columns = np.flatnonzero((low | high) & affine)
    return held(lp, columns, high[columns]) if columns.size >= fewest else None


def held(lp: Problem, columns: Indices, high: Mask) -> tuple[FixedColumns, Problem]:
    """Drop these columns, each on a bound. What they add to a row moves into its bounds."""
    bounds, data = bounds_of(lp), Columns.of(lp, columns)
    lower, upper = bounds[..., columns]
    values, fixed = np.where(high, upper, lower), (lower == upper).all(axis=0)
    bounds[..., lp.n :] -= [values[0] @ data.A, values[1] @ data.A + values[0] @ data.D]
    bounds[:, 1][np.isinf(bounds[:, 0])] = 0.0
    kept, smaller = without(lp, columns, bounds)
    return FixedColumns(lp.n, lp.m, kept, columns, data, values, fixed, high), smaller


def _unopposed(lp: Problem) -> Mask:
    """Whether each column can fall, and whether it can rise, at no cost and against no row."""
    costs = at_ends(lp, np.array([lp.c, lp.dc]))
    opposed = np.array([(costs < 0).any(axis=0), (costs > 0).any(axis=0)])
    bounded = np.isfinite([lp.lower[lp.n :], lp.upper[lp.n :]])
    for matrix in (lp.A + lam * lp.D for lam in (lp.lo, lp.hi)) if lp.D.nnz else [lp.A]:
        floor, ceiling = np.repeat(bounded, np.diff(matrix.indptr), axis=1)
        opposed[0, matrix.indices[np.where(matrix.data > 0, floor, ceiling)]] = True
        opposed[1, matrix.indices[np.where(matrix.data > 0, ceiling, floor)]] = True
    return ~opposed
