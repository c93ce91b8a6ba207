"""Find the curved paths of a bridge: which LPs to solve, at which degree, and for how long."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL
from pwlapprox.engine.bridging.lps import Pier, changes_of_basis, dual_lp, primal_lp
from pwlapprox.engine.bridging.proof import raised
from pwlapprox.engine.results import Results
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.engine.walking.frontier import Frontier, Start
from pwlapprox.evidence import Basis, Bridge
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.kernel.programs import Role, frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

_HIGHEST_DEGREE = 3
#: A bridge's LP is given up once it has cost more than a walk would: after so many pivots for each
#: change of basis that it skips, so many for each moving entry, and so many more.
_PIVOTS_PER_CHANGE, _PIVOTS_PER_ENTRY, _LEAST_PIVOTS = 20, 2, 200


class _Path(NamedTuple):
    """The control points of x or of y, and the vertex that the middle ones come from."""

    points: Array
    vertex: Start


class PathFinder:
    """Parabolas or cubics, chosen by LPs on the solver's reduced model."""

    def __init__(self, solver: Solver, tol: float, stop: Stop) -> None:
        self.solves = 0
        self._solver = solver
        self._tol = tol
        self._stop = stop
        #: For each side, the least degree that is not known to fail.
        self._degrees = [2, 2]
        #: The dual side's start suits primal simplex, until that has stalled on a degenerate model.
        self._primal_simplex = True

    def raise_degree(self) -> bool:
        """Make the later bridges cubics. False if they already are."""
        before, self._degrees = self._degrees, [_HIGHEST_DEGREE] * 2
        return before != self._degrees

    def bridges(self, left: Pier, right: Pier) -> Iterator[Bridge]:
        """The bridge of HiGHS's vertices, if there is one; and then that of mended vertices."""
        first, last = left, right
        # The primal LP is the quicker of the two, and the likelier to be infeasible.
        x = self._path(PRIMAL, first, last)
        if x is None or (y := self._path(DUAL, first, last)) is None:
            return
        yield self._bridge(left, right, x.points, y.points)
        if not self._stop.requested():
            yield self._bridge(left, right, self._mended(PRIMAL, x), self._mended(DUAL, y))

    def _bridge(self, left: Pier, right: Pier, x: Array, y: Array) -> Bridge:
        ends = left.lam, right.lam
        y = raised(y) if len(y) < len(x) else y
        return Bridge(*ends, (left.x, *x[1:-1], right.x), (left.y, *y[1:-1], right.y))

    def _path(self, side: int, left: Pier, right: Pier) -> _Path | None:
        """At the least degree that has any."""
        reduced = self._solver.problem
        first, last = (left.y, right.y) if side == DUAL else (left.x, right.x)
        pivots = _PIVOTS_PER_CHANGE * changes_of_basis(left, right) + _LEAST_PIVOTS
        pivots += _PIVOTS_PER_ENTRY * min(reduced.D.nnz, reduced.m)
        width = right.lam - left.lam
        for degree in range(self._degrees[side], _HIGHEST_DEGREE + 1):
            for lp, start in self._programs(side, left, right, degree):
                if (basis := self._optimum(lp, start, pivots, side, width)) is not None:
                    vertex = Start(lp, frame_of(lp, self._tol), basis)
                    with suppress(SingularBasis):
                        points = np.array([first, *_middle(vertex, side, degree, first.size), last])
                        self._degrees[side] = degree
                        return _Path(points, vertex)
        return None

    def _programs(
        self, side: int, left: Pier, right: Pier, degree: int
    ) -> Iterator[tuple[Problem, Basis]]:
        reduced = self._solver.problem
        if side == DUAL:
            yield dual_lp(reduced, left, right, degree)
            return
        yield primal_lp(reduced, left, right, degree)

    def _optimum(
        self, lp: Problem, start: Basis, pivots: int, side: int, width: float
    ) -> Basis | None:
        solver = Solver(lp, self._stop)
        primal = side == DUAL and self._primal_simplex
        basis = solver.optimum(start, pivots, primal=primal)
        self.solves += solver.solves
        if basis is not None:
            self._primal_simplex &= side == PRIMAL or solver.solves == 1
        return basis

    def _mended(self, side: int, path: _Path) -> Array:
        """After our own pivots: in large units, even HiGHS's least tolerance is too loose."""
        points, settings = path.points.copy(), Settings(0.0, 0.0, math.inf, tol=self._tol)
        with suppress(SingularBasis):
            frontier = Frontier({Role.MODEL: path.vertex}, 0.0, 1.0, settings, Results())
            if frontier.settle():
                vertex = path.vertex._replace(basis=frontier.bases[Role.MODEL])
                points[1:-1] = _middle(vertex, side, len(points) - 1, points.shape[1])
        return points


def _middle(vertex: Start, side: int, degree: int, size: int) -> Array:
    """The middle control points, from the basis. HiGHS's own numbers can be too rough to prove."""
    return basic_solution(*vertex, 0.0)[side][: (degree - 1) * size].reshape(degree - 1, size)
