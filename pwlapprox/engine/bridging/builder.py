"""A bridge proves a whole interval from the optima at its ends, whatever bases lie between."""

import math
from dataclasses import replace

import numpy as np

from pwlapprox.engine.bridging.lps import Pier, changes_of_basis, dual_lp, primal_lp
from pwlapprox.engine.bridging.proof import BridgeProver, raised, reduced_costs
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.evidence import Basis, Bridge, Piece, Status
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.highs import SOLVER_TOLERANCE, Solver
from pwlapprox.support.stopping import Stop
from pwlapprox.units import DUAL, PRIMAL

_HIGHEST_DEGREE = 3
#: A bridge's LP is given up once it has cost more than a walk would: after so many pivots for each
#: change of basis that it skips, so many for each moving entry, and so many more.
_PIVOTS_PER_CHANGE, _PIVOTS_PER_ENTRY, _LEAST_PIVOTS = 20, 2, 200


class BridgeBuilder:
    """Builds and proves the bridges of the solver's Problem."""

    def __init__(self, solver: Solver, tol: float, stop: Stop) -> None:
        self.solves = 0
        self._solver = solver
        self._problem = problem = solver.problem
        self._prover = BridgeProver(problem, tol)
        self._stop = stop
        #: The last two piers, and their regrets.
        self._weighed: tuple[Pier | None, Pier | None, tuple[float, float]] = None, None, (0, 0)
        #: For each side, the least degree that is not known to fail.
        self._degrees = [2, 2]
        #: The dual side's start suits primal simplex, until that has stalled on a degenerate model.
        self._primal_simplex = True
        #: For each side, how long its warm runs have earned.
        self._patience: dict[int, float] = {}
        self._bounds_move = bool(problem.dlower.any() or problem.dupper.any())
        #: With a still matrix, straight paths are feasible, and no LP is needed.
        self.straight = not problem.D.nnz
        #: If only bounds or only costs move, o* is convex or concave: it keeps to one side of
        #: every tangent.
        self._convex = self.straight and not (self._bounds_move and problem.dc.any())

    def forecast(self, left: Pier, right: Pier) -> float:
        """About the slack that a bridge would have, without a solve. It falls as the width squared.

        Straight paths, if they are feasible, have a duality gap of θ(1−θ) times the sum of the two
        regrets. Two tangents do better the more the regrets differ.
        """
        first, second = self._regrets(left, right)
        if self._convex and min(first, second) > 0:
            return first * second / (first + second) / 2
        return 0.0 if self._convex else abs(first + second) / 8

    def weakest(self, left: Pier, right: Pier) -> float | None:
        """On a convex curve, the share of the way at which the two tangents cross."""
        first, second = self._regrets(left, right)
        if not (self._convex and min(first, second) > 0):
            return None
        return (second if self._bounds_move else first) / (first + second)

    def span(self, left: Pier, right: Pier, slack: float) -> list[Piece]:
        """Optimal pieces from pier to pier, within ``slack`` if that is possible; or none."""
        if not self.straight:
            return self._proved(self._curved(left, right))
        if self._convex and sum(self._regrets(left, right)) / 8 > slack / 1.1:
            return self._proved(self._along_tangents(left, right))
        return self._proved([Bridge(left.lam, right.lam, (left.x, right.x), (left.y, right.y))])

    def raise_degree(self) -> bool:
        """Make the later bridges cubics. False if they already are."""
        before, self._degrees = self._degrees, [_HIGHEST_DEGREE] * 2
        return before != self._degrees

    def _proved(self, bridges: list[Bridge]) -> list[Piece]:
        values = [self._prover.enclose(bridge) for bridge in bridges]
        if not all(value and math.isfinite(value.slack) for value in values):
            return []
        pairs = zip(bridges, values, strict=True)
        return [Piece(b.start, b.end, Status.OPTIMAL, b, value) for b, value in pairs]

    def _along_tangents(self, left: Pier, right: Pier) -> list[Bridge]:
        """One side is the chord. The other stays at a pier's own, until the other's is better."""
        first, second = self._regrets(left, right)
        share = self.weakest(left, right)
        if share is None:
            share = float((first < second) == self._bounds_move)
        lam = min(left.lam + share * (right.lam - left.lam), right.lam)
        share = (lam - left.lam) / (right.lam - left.lam)
        if self._bounds_move:
            x = left.x + share * (right.x - left.x)
            paths = ((left.x, x), (left.y, left.y)), ((x, right.x), (right.y, right.y))
        else:
            y = left.y + share * (right.y - left.y)
            paths = ((left.x, left.x), (left.y, y)), ((right.x, right.x), (y, right.y))
        bridges = Bridge(left.lam, lam, *paths[0]), Bridge(lam, right.lam, *paths[1])
        return [bridge for bridge in bridges if bridge.start < bridge.end]

    def _curved(self, left: Pier, right: Pier) -> list[Bridge]:
        """Parabolas or cubics, chosen by LPs on the reduced model."""
        reduction, ends = self._solver.reduction, (left.lam, right.lam)
        first, last = (
            replace(pier, basis=reduction.reduced_basis(pier.basis), y=pier.y[reduction.rows])
            for pier in (left, right)
        )
        # The primal LP is the quicker of the two, and the likelier to be infeasible.
        x = self._path(PRIMAL, first, last)
        if x is None or (y := self._path(DUAL, first, last)) is None:
            return []
        if reduction.problem is not self._problem:
            y = reduction.whole_duals(raised(y), reduced_costs(reduction.problem, y, ends))
        y = raised(y) if len(y) < len(x) else y
        return [Bridge(*ends, (left.x, *x[1:-1], right.x), (left.y, *y[1:-1], right.y))]

    def _path(self, side: int, left: Pier, right: Pier) -> Array | None:
        """The control points of x or of y, at the least degree that has any."""
        reduced = self._solver.reduction.problem
        first, last = (left.y, right.y) if side == DUAL else (left.x, right.x)
        pivots = _PIVOTS_PER_CHANGE * changes_of_basis(left, right) + _LEAST_PIVOTS
        pivots += _PIVOTS_PER_ENTRY * min(reduced.D.nnz, reduced.m)
        for degree in range(self._degrees[side], _HIGHEST_DEGREE + 1):
            lp, start = (dual_lp if side == DUAL else primal_lp)(reduced, left, right, degree)
            if found := self._vertex(lp, start, pivots, side):
                self._degrees[side] = degree
                middle = found[side][: (degree - 1) * first.size].reshape(degree - 1, first.size)
                return np.vstack([first, middle, last])
        return None

    def _vertex(
        self, lp: Problem, start: Basis, pivots: int, side: int
    ) -> tuple[Array, Array] | None:
        """(x, y) from the basis that HiGHS ends on. Its own numbers can be too rough to prove."""
        experience = replace(self._solver.experience)
        experience.patience = self._patience.get(side, experience.patience)
        solver = Solver(lp, self._stop, experience)
        basis = solver.optimum(start, pivots, primal=side == DUAL and self._primal_simplex)
        self.solves += solver.solves
        self._patience[side] = experience.patience
        if basis is None:
            return None
        self._primal_simplex &= side == PRIMAL or solver.solves == 1
        try:
            return basic_solution(lp, frame_of(lp, SOLVER_TOLERANCE), basis, 0.0)
        except SingularBasis:
            return None

    def _regrets(self, left: Pier, right: Pier) -> tuple[float, float]:
        """What each pier's reduced costs charge for the other's solution."""
        if self._weighed[:2] == (left, right):
            return self._weighed[2]
        problem, regrets = self._problem, []
        for near, far in (left, right), (right, left):
            shift, costs = far.lam - near.lam, problem.c + near.lam * problem.dc
            # d'Δz for z = (x, activities): the fixed part of the matrix cancels.
            regret = costs @ (far.x - near.x) + shift * (near.y @ (problem.D @ far.x))
            if self._bounds_move:
                # Along a bound that moves, z changes without regret.
                priced = problem.transposed[0] @ near.y + near.lam * (
                    problem.transposed[1] @ near.y
                )
                d = np.concatenate([costs - priced, near.y])
                regret -= shift * (d @ np.where(d > 0, problem.dlower, problem.dupper))
            regrets.append(float(regret))
        self._weighed = left, right, (regrets[0], regrets[1])
        return self._weighed[2]
