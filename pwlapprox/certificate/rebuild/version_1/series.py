"""The series of many bases at once, and a way to settle those that rounding has moved."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pwlapprox.certificate.checker.paths import Forms
from pwlapprox.certificate.checker.programs import Signs
from pwlapprox.certificate.rebuild.paths import to_points
from pwlapprox.certificate.rebuild.version_1.factors import Equations, Factoriser, Unusable
from pwlapprox.evidence import BASIC, LOWER, UPPER, Expansion, unpack
from pwlapprox.model import Array
from pwlapprox.units import ALLOWED_TERMS, ALLOWED_UNIT

#: The residual that rounding may leave in an equation: a share of its own terms, and a share of
#: what they would be if every unknown were as large as the largest, since elimination mixes them.
#: The first stays within the allowance for rounding, and the second is held to a share of tol.
_OWN_ROUNDING, _MIXED_ROUNDING, _MIXED_TOL = 2.0**-44, 2.0**-48, 0.125

#: Settling mends a margin that uses more than the first share of its tolerance, bringing it back
#: to the second, and gives up after so many steps.
_TROUBLE, _AIM, _SETTLING_STEPS = 0.75, 0.5, 20

#: Rounding moves a pole by less than this share. One that fits worse was chosen in some other way.
_POLE_DRIFT = 0.1


class Series:
    """The Taylor series of many bases of one LP, each over an interval between ``ends``.

    A positive ``tol`` asks for a careful rebuild, for ill-conditioned bases. Every solve is
    refined, with residuals in the platform's longest floats. Poles are then refitted, and the
    paths settled.
    """

    def __init__(
        self, factorise: Factoriser, expansions: Sequence[Expansion], ends: Array, tol: float = 0.0
    ) -> None:
        self.lp, self.ends, self.tol = factorise.lp, ends, tol
        m, n = self.lp.shape
        self.places = np.array([unpack(e.basis, n + m) for e in expansions])
        self.centre, pole = np.array([(e.centre, e.pole) for e in expansions], float).T
        self.order = np.array([e.order for e in expansions])
        self.terms = max(self.order.max(), 1) + 1
        basic, active = self.places[:, :n] == BASIC, self.places[:, n:] != BASIC
        self.x, self.y = factorise(basic, active, self.centre)
        if tol and pole.any():
            pole = self._refitted(pole)
        self.w = 1 - pole * (ends - self.centre)
        if not ((self.w > 0) & (self.w < np.inf)).all():
            raise Unusable("the series has a pole on the piece, or a centre that is not finite")
        self.to_points = self._conversion(pole)

    def primal(self) -> Array:
        """The control points of (x, 1)."""
        series, resting = self._x_terms()
        points = self._points(self.x, series, self.lp.shape[1], resting)
        if self.tol:
            self._settle(points, self.x, self.lp.primal, self.lp.primal_signs)
        return points

    def dual(self) -> Array:
        """The control points of (y, 1)."""
        lp = self.lp
        points = self._points(self.y, self._y_terms(), lp.shape[0])
        if self.tol:
            self._settle(points, self.y, lp.dual, lp.dual_signs(*lp.charges(self.places)))
        return points

    def _x_terms(self) -> tuple[Array, list[Array]]:
        """The series of the basic columns, and of the rest, which sit on their bounds."""
        lp, n, centre = self.lp, self.lp.shape[1], self.centre[:, None]
        value, rate = lp.bounds(self.places == LOWER, self.places == UPPER).swapaxes(0, 1)
        if np.isinf(value).any():
            raise Unusable("the basis puts a variable on a bound that is infinite")
        bounds = [value + centre * rate, rate] if rate.any() else [value]
        right: list[Any] = [0.0]
        for z in bounds:
            fixed, moving = (_times(matrix, z[:, :n]) for matrix in lp.matrix)
            right[-1] += (z[:, n:] - fixed - centre * moving).take(self.y.unknowns)
            right.append(-moving.take(self.y.unknowns))
        return self.x.series(right, self.terms, bool(self.tol)), [z[:, :n] for z in bounds]

    def _y_terms(self) -> Array:
        """The series of the active rows' duals. What is basic has no reduced cost."""
        piece = self.x.piece
        value, rate = self.lp.cost.take(self.x.unknowns - self.lp.shape[1] * piece, axis=1)
        return self.y.series([value + self.centre[piece] * rate, rate], self.terms, bool(self.tol))

    def _refitted(self, pole: Array) -> Array:
        """The pole that leaves the least residual, where that is near the stored ``pole``.

        With last term v, the residual is a multiple of (D + pole·K)·v. So a pole cancels the tail
        of a series only if it fits that very series, rounding and all.
        """
        piece = self.x.piece
        last = self.order[piece], np.arange(len(piece))
        K, D = np.hstack(
            [self.x.products(self._x_terms()[0][last]), self.y.products(self._y_terms()[last])]
        )
        above, below = (np.bincount(np.tile(piece, 2), K * v, len(pole)) for v in (-D, K))
        fitted = above / below
        return np.where(np.abs(fitted - pole) < _POLE_DRIFT * np.abs(pole), fitted, pole)

    def _conversion(self, pole: Array) -> Array:
        """For each piece, the matrix from Taylor coefficients to control points.

        Multiplying by w, cutting and dividing again leaves each tʲ below the order as it was, and
        turns the last into tʲ/w.
        """
        conversion = to_points(self.ends - self.centre, self.w, self.terms)
        conversion *= np.arange(self.terms) <= self.order[:, None, None]
        conversion[:, :, :-1] -= pole[:, None, None] * conversion[:, :, 1:]
        return conversion

    def _points(
        self, equations: Equations, series: Array, size: int, rest: Sequence[Array] = ()
    ) -> Array:
        """Control points, from the ``series`` of the unknowns and the first terms of the rest."""
        terms = np.zeros((self.terms, len(self.order), size + 1))
        for term, known in zip(terms, rest, strict=False):
            term[:, :-1] = known
        places = equations.unknowns + equations.piece  # Each point has one more coordinate, its 1.
        for term, found in zip(terms, series, strict=True):
            term.ravel()[places] = found
        # A term above a piece's own order may have overflowed, so a factor of 0 would not do.
        terms[np.arange(self.terms)[:, None] > self.order] = 0.0
        points: Array = self.to_points @ terms.transpose(1, 0, 2)
        points[:, :, -1] = 1.0
        return points

    def _settle(self, points: Array, equations: Equations, forms: Forms, signs: Signs) -> None:
        """Among the solutions that rounding cannot tell apart, move to one within the tolerance.

        If K's condition is 1e11, two sound solves differ by far more than tol, and a margin that
        the writer's solve ran down to 0 may be negative in ours. So, at each end, find the least
        residual in K's equations that mends the worst margin, and repeat. No residual may exceed
        the room that rounding leaves.
        """
        count, piece = len(points), equations.piece
        pieces, places = np.arange(count), equations.unknowns + piece
        for end, lam, other in zip((0, -1), self.ends, self.ends[::-1], strict=True):
            tip = points[:, end]
            size = forms.sizes(tip[:, None], lam[:, None])[:, 0]
            limits = self.tol + (forms.terms + ALLOWED_TERMS) * ALLOWED_UNIT * size
            mixed = _MIXED_ROUNDING * equations.sizes(np.abs(tip[:, :-1]).max(1, initial=0)[piece])
            room = _OWN_ROUNDING * equations.sizes(tip.take(places))
            room += np.minimum(mixed, _MIXED_TOL * self.tol)
            # The residual falls along a line, from 1 at this end to 0 at the other.
            slope = np.where(lam == other, 0.0, 1 / (lam - other))
            ramp = np.array([1 + slope * (self.centre - lam), slope])[:, piece] * room
            residual = np.zeros(len(room))
            for _ in range(_SETTLING_STEPS):
                fixed, rate = (_times(matrix, tip) for matrix in forms.matrices)
                used = (fixed + lam[:, None] * rate) / limits
                used = np.where(np.where(used < 0, *signs), used, 0.0)
                worst = np.abs(used).argmax(axis=1)
                used = used[pieces, worst]
                change = (_AIM * np.sign(used) - used) * limits[pieces, worst]
                fixed, rate = (matrix[worst].toarray() for matrix in forms.matrices)
                form = fixed + lam[:, None] * rate
                effect = room * equations.influence(form.take(places))
                # A margin that all the room there is could not mend is simply broken.
                mendable = np.abs(change) < 2 * np.bincount(piece, np.abs(effect), count)
                if not (trouble := mendable & (np.abs(used) > _TROUBLE)).any():
                    break
                # The effect is that at the centre, so measure what it comes to at this end.
                gain = (form * self._shift(equations, ramp * effect, points)[:, end]).sum(axis=1)
                step = np.nan_to_num((trouble * change / gain)[piece] * effect)
                step = (residual + step).clip(-1, 1) - residual
                residual += step
                points[trouble] += self._shift(equations, ramp * step, points)[trouble]

    def _shift(self, equations: Equations, residual: Array, points: Array) -> Array:
        """How ``points`` move if the right-hand side gains residual[0] + t·residual[1].

        The move is a series of its own. Any other would leave t·D times itself in the equations.
        """
        series = equations.series(list(residual), self.terms)
        shift = self._points(equations, series, points.shape[2] - 1)
        shift[:, :, -1] = 0.0
        return shift


def _times(matrix: Any, vectors: Array) -> Array:
    """``matrix`` times each row of ``vectors``."""
    return np.asarray(matrix @ vectors.T).T
