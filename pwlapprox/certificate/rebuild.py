"""From stored bases to paths x(λ) and y(λ).

Nothing here is trusted. A fault in this file can make a true certificate fail, but cannot make a
false one pass, since the paths are judged afterwards by multiplication alone.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pwlapprox.certificate.bernstein import Indices, binomials
from pwlapprox.certificate.factors import Factors, Unusable
from pwlapprox.certificate.paths import Forms, Paths, weights
from pwlapprox.certificate.programs import Program, Signs
from pwlapprox.evidence import BASIC, LOWER, UPPER, Expansion, unpack
from pwlapprox.model import Array

Solve: TypeAlias = Callable[[Array], Array]

#: Steps of iterative refinement in a careful rebuild. Each gains as many digits as the first solve.
_REFINEMENTS = 2

#: The residual that rounding may leave in an equation: a share of its own terms, and a share of
#: what they would be if every unknown were as large as the largest, since elimination mixes them.
#: The first stays within the allowance for rounding, and the second is held to a share of tol.
_OWN_ROUNDING, _MIXED_ROUNDING, _MIXED_TOL = 2.0**-44, 2.0**-48, 0.125

#: Settling mends a margin that uses more than the first share of its tolerance, bringing it back
#: to the second, and gives up after so many steps.
_TROUBLE, _AIM, _SETTLING_STEPS = 0.75, 0.5, 20


class Series:
    """The Taylor series of many bases of one LP, each over an interval between ``ends``.

    With basic columns J and active rows I, a basis needs only K = (A + centre·D)[I, J]. All the
    K are factored as one block-diagonal matrix, so the cost of each call to scipy is shared.

    A positive ``tol`` asks for a careful rebuild, for ill-conditioned bases. Every solve is refined,
    with residuals in the platform's longest floats, and the paths are then settled.
    """

    def __init__(
        self, lp: Program, expansions: Sequence[Expansion], ends: Array, tol: float = 0.0
    ) -> None:
        (m, n), count = lp.shape, len(expansions)
        self.lp, self.ends, self.tol = lp, ends, tol
        self.refinements = _REFINEMENTS if tol else 0
        self.places = np.array([unpack(e.basis, n + m) for e in expansions])
        self.centre, pole = np.array([(e.centre, e.pole) for e in expansions], float).T
        self.order = np.array([e.order for e in expansions])
        self.terms = max(self.order.max(), 1) + 1
        self.w = 1 - pole * (ends - self.centre)
        if not ((self.w > 0) & (self.w < np.inf)).all():
            raise Unusable("the series has a pole on the piece, or a centre that is not finite")
        self.to_points = self._conversion(pole)

        basic, active = self.places[:, :n] == BASIC, self.places[:, n:] != BASIC
        sizes = np.count_nonzero(basic, axis=1)
        if (sizes != np.count_nonzero(active, axis=1)).any():
            raise Unusable("the basis does not have one basic variable for each row")
        # For each column and row of K: its piece, and its place among all the pieces' x or y.
        self.piece = np.repeat(np.arange(count), sizes)
        self.columns, self.rows = np.flatnonzero(basic), np.flatnonzero(active)

        # The active rows of every piece, each acting on its own piece's copy of x.
        rows = lp.pencil[self.rows - m * self.piece]
        lengths = np.diff(rows.indptr)
        shift = np.repeat((n * self.piece).astype(np.int32), lengths)
        pattern = rows.indices.astype(np.int32) + shift, rows.indptr.astype(np.int32)
        centre = np.repeat(self.centre.astype(np.longdouble if tol else float)[self.piece], lengths)
        shape = len(self.rows), count * n
        self.M: Any = sparse.csr_array((rows.data.real + centre * rows.data.imag, *pattern), shape)
        self.D: Any = sparse.csr_array((rows.data.imag, *pattern), shape, copy=True)
        self.D.eliminate_zeros()
        self.K = self.M[:, self.columns]
        self.factors = Factors(self.K, sizes.max())

    def primal(self) -> Paths:
        """(x, 1). Nonbasic columns and active rows sit on their bounds, and K gives the rest."""
        lp, n, solve = self.lp, self.lp.shape[1], self.factors.solve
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
            residual = target = -(self.D @ x[j - 1].ravel()) if j else 0.0
            if j < len(bounds):
                x[j] = bounds[j][:, :n]
                target = target + bounds[j][:, n:].ravel()[self.rows]
                residual = target - self.M @ term
            term[self.columns] = solve(residual)
            for _ in range(self.refinements):
                term[self.columns] += solve(target - self.M @ term)
        paths = self._paths(x)
        if self.tol:
            room = self._room(self.M, x[0].ravel(), x[0])
            solves = solve, self.factors.solve_transposed
            self._settle(paths, lp.primal, lp.primal_signs, self.columns, room, *solves)
        return paths

    def dual(self) -> Paths:
        """(y, 1). Basic columns have no reduced cost, and basic rows no dual."""
        lp, (m, n), solve = self.lp, self.lp.shape, self.factors.solve_transposed
        value, rate = lp.cost[:, self.columns - n * self.piece]
        costs = value + self.centre[self.piece] * rate, rate
        K, D = self.K.T, self.D[:, self.columns].T
        y, term = np.zeros((self.terms, len(self.order), m)), np.zeros(len(self.rows))
        for j in range(self.terms):
            target = (costs[j] if j < len(costs) else 0.0) - D @ term
            term = solve(target)
            for _ in range(self.refinements):
                term += solve(target - K @ term)
            y[j].ravel()[self.rows] = term
        paths = self._paths(y)
        if self.tol:
            room = self._room(K, y[0].ravel()[self.rows], y[0])
            signs = lp.dual_signs(*lp.charges(self.places))
            self._settle(paths, lp.dual, signs, self.rows, room, solve, self.factors.solve)
        return paths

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
        points = np.empty((count, self.terms, size + 1))
        points[:, :, -1] = 1.0
        np.matmul(self.to_points, series.transpose(1, 0, 2), out=points[:, :, :-1])
        return Paths(points, self.ends, self.w)

    def _room(self, equations: Any, unknowns: Array, by_piece: Array) -> Array:
        magnitudes = abs(equations).astype(float)
        largest = np.abs(by_piece).max(axis=1, initial=0.0)[self.piece]
        mixed = _MIXED_ROUNDING * largest * (magnitudes @ np.ones(len(unknowns)))
        room: Array = _OWN_ROUNDING * (magnitudes @ np.abs(unknowns))
        return room + np.minimum(mixed, _MIXED_TOL * self.tol)

    def _settle(
        self,
        paths: Paths,
        forms: Forms,
        signs: Signs,
        unknowns: Indices,
        room: Array,
        solve: Solve,
        solve_transposed: Solve,
    ) -> None:
        """Among the solutions that rounding cannot tell apart, move to one within the tolerance.

        If K's condition is 1e11, two sound solves differ by far more than tol, and a margin that
        the writer's solve ran down to 0 may be negative in ours. So, at each end, find the least
        residual in K's equations that mends the worst margin, and repeat. No residual may exceed
        its ``room``.
        """
        count, terms, width = paths.points.shape
        pieces = np.arange(count)
        places = unknowns + self.piece  # Each point has one more coordinate, its 1.
        shifts = np.zeros((2, count, width))
        for shift, tip, lam in zip(shifts, paths.tips().swapaxes(0, 1), self.ends, strict=True):
            limits = self.tol + forms.allowance(tip[:, None], lam[:, None])
            residual = np.zeros(len(room))
            for _ in range(_SETTLING_STEPS):
                fixed, rate = ((matrix @ (tip + shift).T).T for matrix in forms.matrices)
                used = (fixed + lam[:, None] * rate) / limits
                used = np.where(np.where(used < 0, *signs), used, 0.0)
                worst = np.abs(used).argmax(axis=1)
                used = used[pieces, worst]
                if not (trouble := np.abs(used) > _TROUBLE).any():
                    break
                change = trouble * (_AIM * np.sign(used) - used) * limits[pieces, worst]
                fixed, rate = (matrix[worst].toarray() for matrix in forms.matrices)
                effect = room * solve_transposed((fixed + lam[:, None] * rate).ravel()[places])
                step = change / np.bincount(self.piece, effect**2, count)
                residual = (residual + np.nan_to_num(step[self.piece] * effect)).clip(-1, 1)
                shift.ravel()[places] = solve(room * residual)
        share = np.linspace(0, 1, terms)[:, None]
        paths.points[:] += (1 - share) * shifts[0][:, None] + share * shifts[1][:, None]
