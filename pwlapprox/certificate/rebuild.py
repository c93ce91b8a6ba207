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

    A positive ``tol`` asks for a careful rebuild, for ill-conditioned bases. Every solve is
    refined, with residuals in the platform's longest floats, and the paths are then settled.
    """

    def __init__(
        self, lp: Program, expansions: Sequence[Expansion], ends: Array, tol: float = 0.0
    ) -> None:
        (m, n), count = lp.shape, len(expansions)
        self.lp, self.ends, self.tol = lp, ends, tol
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

        # The basic columns of every piece, each acting on its own piece's copy of the rows.
        columns = lp.pencil[:, self.columns - n * self.piece]
        piece = np.repeat(self.piece, np.diff(columns.indptr))
        self.precision = np.longdouble if tol else float
        entries = columns.data.real + self.centre.astype(self.precision)[piece] * columns.data.imag
        pattern = (columns.indices + m * piece).astype(np.int32), columns.indptr.astype(np.int32)
        blocks: Any = sparse.csc_array((entries, *pattern), (count * m, len(self.columns)))
        self.K = blocks.tocsr()[self.rows]
        self.factors = Factors(self.K, sizes.max())

    def primal(self) -> Array:
        """The control points of (x, 1). What is not basic sits on its bound; K gives the rest."""
        lp, n, (A, D) = self.lp, self.lp.shape[1], self.lp.matrix
        value, rate = lp.bounds(self.places == LOWER, self.places == UPPER).swapaxes(0, 1)
        if np.isinf(value).any():
            raise Unusable("the basis puts a variable on a bound that is infinite")
        bounds = [value + self.centre[:, None] * rate, rate] if rate.any() else [value]
        x = np.zeros((self.terms, len(self.order), n))
        for j, term in enumerate(x):
            target = -_times(D, x[j - 1]) if j else 0.0
            if j < len(bounds):
                term[:] = bounds[j][:, :n]
                known = np.asarray(term, self.precision)
                activity = _times(A, known) + self.centre[:, None] * _times(D, known)
                target = target + bounds[j][:, n:] - activity
            solution = self._refined(self.K, self.factors.solve, np.ravel(target)[self.rows])
            term.ravel()[self.columns] = solution
        paths = self._paths(x)
        if self.tol:
            room = self._room(self.K, x[0], self.columns)
            solves = self.factors.solve, self.factors.solve_transposed
            self._settle(paths, lp.primal, lp.primal_signs, self.columns, room, *solves)
        return paths.points

    def dual(self) -> Array:
        """The control points of (y, 1). What is basic has no reduced cost."""
        lp, (m, n), K, D = self.lp, self.lp.shape, self.K.T, self.lp.matrix[1].T
        value, rate = lp.cost[:, self.columns - n * self.piece]
        costs = value + self.centre[self.piece] * rate, rate
        y = np.zeros((self.terms, len(self.order), m))
        for j, term in enumerate(y):
            target = costs[j] if j < len(costs) else 0.0
            if j:
                target = target - _times(D, y[j - 1])[self.piece, self.columns - n * self.piece]
            term.ravel()[self.rows] = self._refined(K, self.factors.solve_transposed, target)
        paths = self._paths(y)
        if self.tol:
            room, signs = self._room(K, y[0], self.rows), lp.dual_signs(*lp.charges(self.places))
            solves = self.factors.solve_transposed, self.factors.solve
            self._settle(paths, lp.dual, signs, self.rows, room, *solves)
        return paths.points

    def _refined(self, K: Any, solve: Solve, target: Any) -> Array:
        solution = solve(target)
        for _ in range(_REFINEMENTS if self.tol else 0):
            solution += solve(target - K @ solution)
        return solution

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

    def _room(self, K: Any, v: Array, unknowns: Indices) -> Array:
        """The residual that rounding may leave in each equation of K, at the solution ``v``."""
        magnitudes, largest = abs(K).astype(float), np.abs(v).max(axis=1, initial=0.0)
        own = _OWN_ROUNDING * (magnitudes @ np.abs(v.ravel()[unknowns]))
        mixed = _MIXED_ROUNDING * (magnitudes @ largest[self.piece])
        room: Array = own + np.minimum(mixed, _MIXED_TOL * self.tol)
        return room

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
                fixed, rate = (_times(matrix, tip + shift) for matrix in forms.matrices)
                used = (fixed + lam[:, None] * rate) / limits
                used = np.where(np.where(used < 0, *signs), used, 0.0)
                worst = np.abs(used).argmax(axis=1)
                used = used[pieces, worst]
                change = (_AIM * np.sign(used) - used) * limits[pieces, worst]
                fixed, rate = (matrix[worst].toarray() for matrix in forms.matrices)
                effect = room * solve_transposed((fixed + lam[:, None] * rate).ravel()[places])
                # A margin that all the room there is could not mend is simply broken.
                mendable = np.abs(change) < 2 * np.bincount(self.piece, np.abs(effect), count)
                if not (trouble := mendable & (np.abs(used) > _TROUBLE)).any():
                    break
                step = trouble * change / np.bincount(self.piece, effect**2, count)
                residual = (residual + np.nan_to_num(step[self.piece] * effect)).clip(-1, 1)
                shift.ravel()[places] = solve(room * residual)
        share = np.linspace(0, 1, terms)[:, None]
        paths.points[:] += (1 - share) * shifts[0][:, None] + share * shifts[1][:, None]


def _times(matrix: Any, vectors: Array) -> Array:
    """``matrix`` times each row of ``vectors``."""
    return np.asarray(matrix @ vectors.T).T
