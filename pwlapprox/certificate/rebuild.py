"""From stored bases to paths x(λ) and y(λ).

Nothing here is trusted. A fault in this file can make a true certificate fail, but cannot make a
false one pass, since the paths are judged afterwards by multiplication alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from pwlapprox.certificate.bernstein import binomials
from pwlapprox.certificate.paths import Paths, weights
from pwlapprox.certificate.programs import Program
from pwlapprox.evidence import BASIC, LOWER, UPPER, Expansion, unpack
from pwlapprox.model import Array

#: Steps of iterative refinement in a careful rebuild. Each gains as many digits as the first solve.
_REFINEMENTS = 2


class Unusable(Exception):
    """One of the expansions defines no path."""


class Series:
    """The Taylor series of many bases of one LP, each over an interval between ``ends``.

    With basic columns J and active rows I, a basis needs only K = (A + centre·D)[I, J]. All the
    K are factored as one block-diagonal matrix, so the cost of each call to scipy is shared.
    ``careful`` refines every solve, with residuals in the platform's longest floats.
    """

    def __init__(
        self, lp: Program, expansions: Sequence[Expansion], ends: Array, careful: bool
    ) -> None:
        (m, n), count = lp.shape, len(expansions)
        self.lp, self.ends, self.refinements = lp, ends, _REFINEMENTS * careful
        self.places = np.array([unpack(e.basis, n + m) for e in expansions])
        self.centre, pole = np.array([(e.centre, e.pole) for e in expansions], float).T
        self.order = np.array([e.order for e in expansions])
        self.terms = max(self.order.max(), 1) + 1
        self.w = 1 - pole * (ends - self.centre)
        if not ((self.w > 0) & (self.w < np.inf)).all():
            raise Unusable("the series has a pole on the piece, or a centre that is not finite")
        self.to_points = self._conversion(pole)

        basic, active = self.places[:, :n] == BASIC, self.places[:, n:] != BASIC
        if (basic.sum(axis=1) != active.sum(axis=1)).any():
            raise Unusable("the basis does not have one basic variable for each row")
        self.basic, self.active = np.nonzero(basic), np.nonzero(active)
        self.columns = np.flatnonzero(basic)

        # The active rows of every piece, each acting on its own piece's copy of x.
        rows = lp.pencil[self.active[1]]
        piece = np.repeat(self.active[0], np.diff(rows.indptr))
        pattern = (rows.indices + piece * n).astype(np.int32), rows.indptr.astype(np.int32)
        shape = len(self.columns), count * n
        centre = self.centre.astype(np.longdouble if careful else float)
        self.M = sparse.csr_array(
            (rows.data.real + centre[piece] * rows.data.imag, *pattern), shape
        )
        self.D = sparse.csr_array((rows.data.imag, *pattern), shape, copy=True)
        self.D.eliminate_zeros()
        self.K = self.M[:, self.columns]
        self.lu = _factor(sparse.csc_array(self.K, dtype=float))

    def primal(self) -> Paths:
        """(x, 1). Nonbasic columns and active rows sit on their bounds, and K gives the rest."""
        lp, n = self.lp, self.lp.shape[1]
        at_lower, at_upper = self.places == LOWER, self.places == UPPER
        value, rate = (
            np.where(at_lower, lower, np.where(at_upper, upper, 0.0))
            for lower, upper in zip(lp.lower, lp.upper, strict=True)
        )
        if np.isinf(value).any():
            raise Unusable("the basis puts a variable on a bound that is infinite")
        bounds = value + self.centre[:, None] * rate, rate
        x = np.zeros((self.terms, len(self.order), n))
        for j, term in enumerate(x.reshape(self.terms, -1)):
            target = -(self.D @ x[j - 1].ravel()) if j else 0.0
            if j < len(bounds):
                x[j] = bounds[j][:, :n]
                target = target + bounds[j][:, n:][self.active]
            residual = target - self.M @ term if j < len(bounds) else target
            term[self.columns] = self.lu.solve(np.asarray(residual, float))
            for _ in range(self.refinements):
                term[self.columns] += self.lu.solve(np.asarray(target - self.M @ term, float))
        return self._paths(x)

    def dual(self) -> Paths:
        """(y, 1). Basic columns have no reduced cost, and basic rows no dual."""
        piece, column = self.basic
        value, rate = self.lp.cost[:, column]
        costs = value + self.centre[piece] * rate, rate
        K: Any = self.K.T
        D: Any = self.D[:, self.columns].T
        y = np.zeros((self.terms, len(self.order), self.lp.shape[0]))
        rows = np.ravel_multi_index(self.active, y.shape[1:]) if column.size else column
        term = np.zeros(len(column))
        for j in range(self.terms):
            target = (costs[j] if j < len(costs) else 0.0) - D @ term
            term = self.lu.solve(target, "T")
            for _ in range(self.refinements):
                term += self.lu.solve(np.asarray(target - K @ term, float), "T")
            y[j].ravel()[rows] = term
        return self._paths(y)

    def _conversion(self, pole: Array) -> Array:
        """For each piece, the matrix from Taylor coefficients to control points.

        Multiplying by w, cutting and dividing again leaves each tʲ below the order as it was, and
        turns the last into tʲ/w.
        """
        k = np.arange(self.terms)
        start, end = (self.ends - self.centre)[:, :, None, None]
        # The k-th Bernstein coefficient of tʲ is a symmetric mean of products of j ends.
        powers = np.zeros((len(pole), self.terms, self.terms))
        powers[:, :, 0] = 1.0
        for step in k[:-1]:
            powers[:, :, 1:] += np.where(k[:, None] > step, end, start) * powers[:, :, :-1]
        powers = np.where(k <= self.order[:, None, None], powers / binomials(self.terms - 1).T, 0.0)
        powers[:, :, :-1] -= pole[:, None, None] * powers[:, :, 1:]
        conversion: Array = powers / weights(self.w, self.terms).T[:, :, None]
        return conversion

    def _paths(self, series: Array) -> Paths:
        _, count, size = series.shape
        # A term above a piece's own order may have overflowed, so a factor of 0 would not do.
        series[np.arange(self.terms)[:, None] > self.order] = 0.0
        points = np.ones((count, self.terms, size + 1))
        np.matmul(self.to_points, series.transpose(1, 0, 2), out=points[:, :, :-1])
        return Paths(points, self.ends, self.w)


def _factor(K: Any) -> Any:
    """The LU factors of K, with partial pivoting."""
    K.eliminate_zeros()
    if not np.isfinite(K.data).all():
        raise Unusable("the basis has entries that are not finite at its centre")
    # splu carries on past a zero pivot and can crash the interpreter. The incomplete factorisation
    # reports one safely, and is complete when it is told to drop nothing.
    complete: dict[str, Any] = {"drop_tol": 0.0, "drop_rule": "basic", "diag_pivot_thresh": 1.0}
    try:
        return spilu(K, **complete, permc_spec="COLAMD", relax=1, panel_size=1)
    except RuntimeError:
        raise Unusable("the basis is singular at its centre") from None
