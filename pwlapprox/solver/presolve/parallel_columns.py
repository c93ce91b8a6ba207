"""Merge columns that are positive multiples of each other, costs and all.

Wind and solar plants that feed one bus for nothing are such columns.
"""

from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.reduction import (
    Indices,
    Reduction,
    Step,
    Vertex,
    at,
    bounds_of,
    rows_of,
    without,
)


@dataclass(frozen=True, eq=False)
class ParallelColumns(Reduction):
    #: Column ``first`` stands for itself plus ``factors`` times column ``second``.
    first: Indices
    second: Indices
    factors: Array
    #: The first's upper bound, and the second's lower bound.
    full: Array
    empty: Array

    def apply(self, basis: Basis) -> Basis:
        """The sum is basic if either of its columns is."""
        places = basis.copy()
        places[self.first[basis[self.second] == BASIC]] = BASIC
        return super().apply(places)

    def invert(self, vertex: Vertex) -> Vertex:
        """A sum that is basic fills its first column before its second leaves its lower bound."""
        whole, first, second = super().invert(vertex), self.first, self.second
        basis, x, lam = whole.basis, whole.x, vertex.lam
        full, empty = at(self.full, lam), at(self.empty, lam)
        excess = (x[first] - full) / self.factors
        spills = (basis[first] == BASIC) & (excess > empty)
        basis[second] = np.where(spills, BASIC, np.where(basis[first] == UPPER, UPPER, LOWER))
        basis[first[spills]] = UPPER
        x[second] = np.maximum(excess, empty)
        x[first] -= self.factors * x[second]
        whole.d[second] = self.factors * whole.d[first]
        return whole


def parallel_columns(lp: Problem, fewest: float) -> Step | None:
    """They are merged in pairs, so a larger group takes some rounds."""
    n, At, bounds = lp.n, lp.transposed[0], bounds_of(lp)
    still = np.bincount(lp.D.indices, minlength=n) == 0
    columns = np.flatnonzero(still & (np.diff(At.indptr) > 0) & np.isfinite(lp.lower[:n]))
    scale, owner = np.ones(n), rows_of(At)
    scale[columns] = np.abs(At.data[At.indptr[columns]])
    # Equal columns have equal sums with random weights; unequal ones almost never.
    weights = np.random.default_rng(0).random(lp.m)
    keys = np.array(
        [
            np.bincount(owner, At.data / scale[owner] * weights[At.indices], n),
            lp.c / scale,
            lp.dc / scale,
        ]
    )
    columns = columns[np.lexsort(keys[:, columns])]
    same = np.append(False, (keys[:, columns[1:]] == keys[:, columns[:-1]]).all(axis=0))
    position = np.arange(same.size)
    odd = np.flatnonzero((position - np.maximum.accumulate(position * ~same)) % 2)
    if odd.size < fewest:
        return None
    first, second = columns[odd - 1], columns[odd]
    factors, full, empty = scale[second] / scale[first], bounds[1][:, first], bounds[0][:, second]
    bounds[..., first] += factors * bounds[..., second]
    bounds[:, 1][np.isinf(bounds[:, 0])] = 0.0
    kept, smaller = without(lp, second, bounds)
    return ParallelColumns(n, lp.m, kept, first, second, factors, full, empty), smaller
