"""The basis equations of many pieces, factored.

The order, the scaling and the sums follow docs/file-format.md, so that an ill-conditioned basis
rounds here much as it did for the writer.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from pwlapprox.certificate.checker.bernstein import Indices, Mask
from pwlapprox.certificate.checker.programs import Program
from pwlapprox.certificate.rebuild.version_1.programs import largest_in_rows
from pwlapprox.model import Array
from pwlapprox.problem import Problem

#: Shortest column first fills in as little as COLAMD's order, and is free. It is given up for a
#: larger basis than this, and for good once factors have had so many entries for each of K's.
_SMALL, _MOST_FILL = 2500, 20

#: splu carries on past a zero pivot and can crash the interpreter. The incomplete factorisation
#: reports one, safely if K is bordered, and with these options it drops nothing and so is complete.
_COMPLETE: dict[str, Any] = {"drop_tol": 0.0, "drop_rule": "basic", "diag_pivot_thresh": 1.0}

#: Steps of iterative refinement in a careful solve. Each gains as many digits as the first solve.
_REFINEMENTS = 2


class Unusable(Exception):
    """An expansion defines no path."""


@dataclass(frozen=True)
class Equations:
    """(K + t·D)·(v / ``unit``) = ``weight``·right, for v at ``unknowns`` among all pieces' x or y.

    K and D are block-diagonal. ``piece`` gives the block of each unknown, and of each equation.
    """

    K: Any
    D: Any
    lu: Any
    transposed: bool
    piece: Indices
    unknowns: Indices
    unit: Array | float
    weight: Array | float

    def series(self, right: list[Array], terms: int, careful: bool = False) -> Array:
        """The first Taylor terms of v, one in each row, from those of the right-hand side."""
        series = np.empty((terms, len(self.piece)))
        for j, term in enumerate(series):
            target = self.weight * right[j] if j < len(right) else np.zeros(len(term))
            if j:
                target = target - self.D @ series[j - 1]
            term[:] = self._solve(target, self.transposed)
            for _ in range(_REFINEMENTS * careful):
                term += self._solve(target - self.K @ term.astype(np.longdouble), self.transposed)
        series *= self.unit
        return series

    def influence(self, form: Array) -> Array:
        """How ``form``·v answers to each entry of the right-hand side, at t = 0."""
        return self.weight * self._solve(self.unit * form, not self.transposed)

    def products(self, v: Array) -> Array:
        """K·v and D·v, in the units of the right-hand side."""
        # Stacking also undoes scipy's habit of giving a scalar for a COO matrix with one row.
        return np.vstack([matrix @ (v / self.unit) / self.weight for matrix in (self.K, self.D)])

    def sizes(self, v: Array) -> Array:
        """Σ|terms| of each equation at t = 0, in the units of its right-hand side."""
        return np.asarray(abs(self.K) @ np.abs(v / self.unit) / self.weight)

    def _solve(self, right: Any, transposed: bool) -> Array:
        bordered = np.append(np.asarray(right, float), 0.0)
        return np.asarray(self.lu.solve(bordered, "T" if transposed else "N")[:-1])


class Factoriser:
    """Factors bases of one LP, many at a time, which shares the cost of each call to scipy."""

    def __init__(self, problem: Problem) -> None:
        self.lp = Program(
            (problem.A, problem.D),
            np.array([problem.c, problem.dc]),
            np.array([problem.offset, problem.doffset]),
            np.array([problem.lower, problem.dlower]),
            np.array([problem.upper, problem.dupper]),
        )
        self.drift, self.fills = sparse.coo_array(problem.D), False
        self.order = np.argsort(np.diff(problem.pencil.indptr), kind="stable")
        self.pencil = problem.pencil[:, self.order]
        largest = largest_in_rows(problem)
        self.scale = 1 / np.where(largest > 0, largest, 1.0)

    def __call__(self, basic: Mask, active: Mask, centre: Array) -> tuple[Equations, Equations]:
        """The equations of x and of y, with K = (A + centre·D)[active rows, basic columns]."""
        (m, n), sizes = self.lp.shape, np.count_nonzero(basic, axis=1)
        if (sizes != np.count_nonzero(active, axis=1)).any():
            raise Unusable("the basis does not have one basic variable for each row")
        piece, k = np.repeat(np.arange(len(sizes)), sizes), sizes.sum()
        ranks = np.flatnonzero(basic.take(self.order, axis=1)) - n * piece
        columns, rows = self.order[ranks] + n * piece, np.flatnonzero(active)
        column_of, row_of = np.full(basic.shape, -1, np.int32), np.full(active.shape, -1, np.int32)
        column_of.ravel()[columns] = row_of.ravel()[rows] = np.arange(k)

        whole = self.pencil[:, ranks]
        counts = np.diff(whole.indptr[np.append(0, sizes.cumsum())])
        at = row_of.take(whole.indices + np.repeat(m * np.arange(len(sizes)), counts))
        kept = np.flatnonzero(at >= 0)
        at, starts = at.take(kept), np.append(0, (at >= 0).cumsum(dtype=np.int32))[whole.indptr]
        # Scaled down by their length, long rows are seldom pivots, and the factors stay sparse.
        weight = self.scale[rows - m * piece] / (np.bincount(at, minlength=k) + 1)
        entries = (whole.data.real + np.repeat(centre, counts) * whole.data.imag).take(kept)
        K: Any = sparse.csc_array((entries * weight.take(at), at, starts.astype(np.int32)), (k, k))
        lu = self._factors(K, sizes.max())

        i, j = row_of.take(self.drift.row, axis=1), column_of.take(self.drift.col, axis=1)
        inside = np.flatnonzero((i >= 0) & (j >= 0))
        i, j, entries = i.take(inside), j.take(inside), self.drift.data.take(inside % i.shape[1])
        D = sparse.coo_array((entries * weight.take(i), (i, j)), (k, k))
        return (
            Equations(K, D, lu, False, piece, columns, 1.0, weight),
            Equations(K.T, D.T, lu, True, piece, rows, weight, 1.0),
        )

    def _factors(self, K: Any, block: int) -> Any:
        if not np.isfinite(K.data).all():
            raise Unusable("the basis has entries that are not finite at its centre")
        ordering: Any = "COLAMD" if self.fills or block > _SMALL else "NATURAL"
        try:
            lu = spilu(_bordered(K), **_COMPLETE, permc_spec=ordering, relax=1, panel_size=1)
        except RuntimeError:
            raise Unusable("the basis is singular at its centre") from None
        self.fills |= lu.nnz > _MOST_FILL * K.nnz
        return lu


def _bordered(K: Any) -> Any:
    """K and then a 1 on the diagonal, in a last row that is filled with stored zeros.

    When a column has no row left to pivot on, spilu looks for one that no later leaf of the
    elimination tree uses, and can crash if there is none. A full row leaves only the first leaf.
    """
    k, places = K.shape[0], np.append(K.indptr[1:], K.nnz)
    entries, rows = np.insert(K.data, places, 0.0), np.insert(K.indices, places, k)
    entries[-1] = 1.0
    starts = np.append(0, places + np.arange(1, k + 2)).astype(np.int32)
    return sparse.csc_array((entries, rows, starts), (k + 1, k + 1))
