"""A bridge proves a whole interval from the optima at its ends, whatever bases lie between."""

import math

import numpy as np

from pwlapprox.engine.bridging.lps import Pier
from pwlapprox.engine.bridging.paths import PathFinder
from pwlapprox.engine.bridging.proof import BridgeProver
from pwlapprox.evidence import Bridge, Piece, Status
from pwlapprox.solver.solving import Solver
from pwlapprox.support.stopping import Stop


class BridgeBuilder:
    """Builds and proves the bridges of the solver's Problem."""

    def __init__(self, solver: Solver, tol: float, stop: Stop) -> None:
        self.paths = PathFinder(solver, tol, stop)
        self._problem = problem = solver.problem
        self._prover = BridgeProver(problem, tol)
        #: The last two piers, and their regrets.
        self._weighed: tuple[Pier | None, Pier | None, tuple[float, float]] = None, None, (0, 0)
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
            proofs = (self._proved([bridge]) for bridge in self.paths.bridges(left, right))
            return next(filter(None, proofs), [])
        if self._convex and sum(self._regrets(left, right)) / 8 > slack / 1.1:
            return self._proved(self._along_tangents(left, right))
        return self._proved([Bridge(left.lam, right.lam, (left.x, right.x), (left.y, right.y))])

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
