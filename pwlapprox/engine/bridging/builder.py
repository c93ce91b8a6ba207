"""A bridge proves a whole interval from the optima at its ends, whatever bases lie between."""

import math

import numpy as np

from pwlapprox.engine.bridging.lps import Pier, dual_lp, primal_lp
from pwlapprox.engine.bridging.proof import BridgeProver
from pwlapprox.evidence import Bridge, Piece, Status
from pwlapprox.problem import Problem
from pwlapprox.solver.solutions import VertexSolver
from pwlapprox.support.stopping import Stop


class BridgeBuilder:
    """Builds and proves the bridges of one Problem."""

    def __init__(self, problem: Problem, tol: float, stop: Stop) -> None:
        self.solves = 0
        self._problem = problem
        self._prover = BridgeProver(problem, tol)
        self._stop = stop

    def forecast(self, left: Pier, right: Pier) -> float:
        """About the slack that a bridge would have, without a solve. It falls as the width squared.

        Each pier's reduced costs price the other's solution. Straight paths, if they were
        feasible, would have a duality gap of θ(1−θ) times the sum of those two regrets.
        """
        problem, regret = self._problem, 0.0
        for near, far in (left, right), (right, left):
            step, shift = far.x - near.x, far.lam - near.lam
            costs = problem.c + near.lam * problem.dc
            # d'Δz for z = (x, activities): the fixed part of the matrix cancels.
            regret += float(costs @ step + shift * (near.y @ (problem.D @ far.x)))
        # Along a bound that moves, z changes without regret.
        width = right.lam - left.lam
        for pier, direction in (left, 1.0), (right, -1.0):
            regret -= direction * width * self._bound_rates(pier)
        return abs(regret) / 8

    def span(self, left: Pier, right: Pier) -> Piece | None:
        """An optimal piece from pier to pier, or None if no pair of quadratic paths is proved."""
        # The primal LP is the quicker of the two, and the likelier to be infeasible.
        lp, start = primal_lp(self._problem, left, right)
        solver = VertexSolver(lp, self._stop)
        primal = solver.vertex(start, primal=False)
        self.solves += solver.solves
        if primal is None:
            return None
        lp, start = dual_lp(self._problem, left, right)
        solver = VertexSolver(lp, self._stop)
        dual = solver.vertex(start, primal=True)
        self.solves += solver.solves
        if dual is None:
            return None

        x, y = (left.x, primal[0], right.x), (left.y, dual[1], right.y)
        bridge = Bridge(left.lam, right.lam, x, y)
        value = self._prover.enclose(bridge)
        if value is None or not math.isfinite(value.slack):
            return None
        return Piece(left.lam, right.lam, Status.OPTIMAL, bridge, value)

    def _bound_rates(self, pier: Pier) -> float:
        """How fast the moving bounds alone change the value at this pier."""
        problem = self._problem
        prices = pier.y @ problem.A + pier.lam * (pier.y @ problem.D)
        d = np.concatenate([problem.c + pier.lam * problem.dc - prices, pier.y])
        return float(d @ np.where(d > 0, problem.dlower, problem.dupper))
