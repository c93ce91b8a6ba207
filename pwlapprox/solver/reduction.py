"""A smaller LP with the same optimum at every λ: rows that are only bounds become bounds.

Modelling tools write most bounds as rows. HiGHS folds those away before a cold solve, but a warm
one pays for them at every pivot. Nothing here is trusted: bases and paths are mapped back, and
proved in the user's own model.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem

#: Removing less than this share of the rows does not pay for the mapping.
_WORTHWHILE_SHARE, _WORTHWHILE_ROWS = 0.05, 100


class Reduction:
    """``problem`` has the columns of ``whole``, and its ``rows``."""

    def __init__(self, whole: Problem) -> None:
        self.whole = self.problem = whole
        n, A = whole.n, whole.A
        lengths, still = np.diff(A.indptr), np.diff(whole.D.indptr) == 0
        self.rows = np.arange(whole.m)
        #: The variables whose two bounds come from different ones in the whole LP.
        self.split = np.zeros(n + whole.m, np.bool_)
        if not worthwhile(int(np.count_nonzero(still & (lengths <= 1))), whole.m):
            return
        single = np.flatnonzero(still & (lengths == 1))
        # Each column's own bounds, then those that its rows give it.
        source = np.append(np.arange(n), n + single)
        column = np.append(np.arange(n), A.indices[A.indptr[single]])
        entry = np.append(np.ones(n), A.data[A.indptr[single]])
        stated = np.array([[whole.lower, whole.dlower], [whole.upper, whole.dupper]])
        bounds = np.where(entry > 0, stated[..., source], stated[::-1, :, source]) / entry
        ends = bounds[:, :1] + np.array([[whole.lo], [whole.hi]]) * bounds[:, 1:]

        tightest = np.array([greatest(column, side.sum(axis=0), n) for side in (ends[0], -ends[1])])
        low, high = ends[0][:, tightest[0]], ends[1][:, tightest[1]]
        # Bounds that cross are left to the elastic LP, which needs the rows.
        crossing = (low > high).any(axis=0)
        tightest[:, crossing] = np.flatnonzero(crossing)
        implied = ((ends[0] <= low[:, column]) & (ends[1] >= high[:, column])).all(axis=0)
        folded = np.flatnonzero(implied & ~crossing[column] & (source >= n))
        # A column keeps its own bounds if a row that is to give it one stays a row.
        giving = np.zeros(source.size, np.bool_)
        giving[:n] = giving[folded] = True
        own = ~giving[tightest].all(axis=0)
        tightest[:, own], folded = np.flatnonzero(own), folded[~own[column[folded]]]

        kept = ~(still & (lengths == 0))
        for lam in whole.lo, whole.hi:
            lower, upper = whole.bounds_at(lam)
            kept |= (lower[n:] > 0) | (upper[n:] < 0)
        kept[source[folded] - n] = False
        self.rows = np.flatnonzero(kept)
        self._folded = source[folded], column[folded], entry[folded]
        #: For each side of each column, the variable that gives the bound, and its entry.
        self._givers = source[tightest], entry[tightest]
        self._kept = np.append(np.arange(n), n + self.rows)
        self.split = np.append(tightest[0] != tightest[1], np.zeros(self.rows.size, np.bool_))
        stated = stated[..., self._kept]
        stated[0, :, :n], stated[1, :, :n] = bounds[0][:, tightest[0]], bounds[1][:, tightest[1]]
        (lower, dlower), (upper, dupper) = stated
        self.problem = replace(
            whole,
            A=A[self.rows],
            D=whole.D[self.rows],
            lower=lower,
            dlower=dlower,
            upper=upper,
            dupper=dupper,
            given_units=whole.units.of(self._kept),
        )

    def reduced_basis(self, basis: Basis) -> Basis:
        """A column that a folded row holds in place is not basic here."""
        if self.problem is self.whole:
            return basis
        rows, columns, entries = self._folded
        holds, places = basis[rows] != BASIC, basis[self._kept]
        high = (basis[rows] == UPPER) == (entries > 0)
        places[columns[holds]] = np.where(high, UPPER, LOWER)[holds]
        return self.problem.places(places == BASIC, places == UPPER)

    def whole_basis(self, basis: Basis) -> Basis:
        """A column that rests on a folded row's bound is basic there, and that row is not."""
        if self.problem is self.whole:
            return basis
        n = self.whole.n
        places = np.full(n + self.whole.m, BASIC, np.uint8)
        places[self._kept] = basis
        for side, givers, entries in zip((LOWER, UPPER), *self._givers, strict=True):
            held = np.flatnonzero((basis[:n] == side) & (givers >= n))
            places[held] = BASIC
            places[givers[held]] = np.where(entries[held] > 0, side, LOWER + UPPER - side)
        return places

    def whole_duals(self, y: Array, d: Array) -> Array:
        """Duals of all rows, from the kept rows' ``y`` and the reduced costs ``d`` that they leave.

        Both have one control point in each row. A reduced cost goes to the row behind its bound.
        """
        n = self.whole.n
        duals = np.zeros((len(y), self.whole.m))
        duals[:, self.rows] = y
        if self.problem is not self.whole:
            parts = d.clip(min=0), d.clip(max=0)
            for part, givers, entries in zip(parts, *self._givers, strict=True):
                held = np.flatnonzero(givers >= n)
                duals[:, givers[held] - n] += part[:, held] / entries[held]
        return duals


def worthwhile(removed: int, rows: int) -> bool:
    return removed > _WORTHWHILE_ROWS + _WORTHWHILE_SHARE * rows


def greatest(groups: NDArray[np.intp], values: Array, count: int) -> NDArray[np.intp]:
    """For each of ``count`` groups, the first of its members with the greatest value."""
    order = np.lexsort((-values, groups))
    return order[np.searchsorted(groups[order], np.arange(count))]
