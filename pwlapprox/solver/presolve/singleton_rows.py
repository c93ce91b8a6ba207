"""Turn rows of one entry into bounds. Modelling tools write most bounds as such rows."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.reduction import (
    Indices,
    Mask,
    Reduction,
    Step,
    Vertex,
    at_ends,
    bounds_of,
    greatest,
    without,
)


@dataclass(frozen=True, eq=False)
class SingletonRows(Reduction):
    #: For each row that is gone: its variable, its column and its entry.
    rows: Indices
    columns: Indices
    entries: Array
    #: Whether it gives its column's lower bound, and whether the upper.
    gives: Mask

    def apply(self, basis: Basis) -> Basis:
        """A column that a row holds in place is not basic here."""
        places, holds = super().apply(basis), np.flatnonzero(basis[self.rows] != BASIC)
        high = (basis[self.rows[holds]] == UPPER) == (self.entries[holds] > 0)
        places[self.columns[holds]] = np.where(high, UPPER, LOWER)
        return places

    def invert(self, vertex: Vertex) -> Vertex:
        """A column that rests on a row's bound is basic, and that row takes its reduced cost."""
        whole = super().invert(vertex)
        for side, gives in zip((LOWER, UPPER), self.gives, strict=True):
            holds = np.flatnonzero(gives & (vertex.basis[self.columns] == side))
            rows, columns, entries = self.rows[holds], self.columns[holds], self.entries[holds]
            whole.basis[rows] = np.where(entries > 0, side, LOWER + UPPER - side)
            whole.d[rows] = vertex.d[columns] / entries
            whole.basis[columns], whole.d[columns] = BASIC, 0.0
        return whole


def singleton_rows(lp: Problem, fewest: float) -> Step | None:
    """A row goes if, on the whole range, it gives its column's tightest bounds or looser ones."""
    n, A = lp.n, lp.A
    single = np.flatnonzero((np.diff(A.indptr) == 1) & (np.diff(lp.D.indptr) == 0))
    if single.size < fewest:
        return None
    # Each column's own bounds, then those that its rows give it.
    source = np.append(np.arange(n), n + single)
    column = np.append(np.arange(n), A.indices[A.indptr[single]])
    entry = np.append(np.ones(n), A.data[A.indptr[single]])
    stated = bounds_of(lp)
    bounds = np.where(entry > 0, stated[..., source], stated[::-1, :, source]) / entry
    ends = at_ends(lp, bounds)

    tightest = np.array([greatest(column, side.sum(axis=0)) for side in (ends[0], -ends[1])])
    low, high = ends[0][:, tightest[0]], ends[1][:, tightest[1]]
    implied = ((ends[0] <= low[:, column]) & (ends[1] >= high[:, column])).all(axis=0)
    # Bounds that cross are left to the elastic LP, which needs the rows. A column also stays as it
    # is if its own bounds, or those of a row that is to give it one, bind on a part of the range.
    stays = (low > high).any(axis=0) | ~implied[:n] | ~implied[tightest].all(axis=0)
    tightest[:, stays] = np.flatnonzero(stays)
    folded = np.flatnonzero(implied & ~stays[column] & (source >= n))
    if folded.size < fewest:
        return None
    stated[0, :, :n], stated[1, :, :n] = bounds[0][:, tightest[0]], bounds[1][:, tightest[1]]
    kept, smaller = without(lp, source[folded], stated)
    gives = tightest[:, column[folded]] == folded
    rows = source[folded], column[folded], entry[folded]
    return SingletonRows(n, lp.m, kept, *rows, gives), smaller
