"""Ask a backend how far single variables can go within one feasible set."""

import math
from collections.abc import Sequence

import numpy as np

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import LP, Method
from pwlapprox.solver.presolve.redundant_rows import redundant_rows
from pwlapprox.solver.presolve.singleton_rows import singleton_rows
from pwlapprox.solver.solving import Solver
from pwlapprox.support.stopping import Stop


class ExtentSolver(Solver):
    """A solver of a Problem that does not move and has no costs."""

    def __init__(self, problem: Problem, stop: Stop, backend: str) -> None:
        # The columns that are asked about must be there, so only rows are removed.
        rows_only = singleton_rows, redundant_rows
        super().__init__(problem, stop, backend=backend, name="extent", reductions=rows_only)

    def extents(self, columns: Sequence[int], start: Basis, x: Array) -> Array:
        """(least, greatest) for each column, given the feasible x of the basis ``start``.

        An end that the backend fails to find is NaN. A variable that some solution on the way has
        put on its own bound needs no solve for that end.
        """
        n, lp = self.problem.n, self._lp_at(0.0)
        self._backend.load(lp)
        self._backend.start_from(self.presolved.apply(start))
        limits = np.array([self.problem.lower[:n], -self.problem.upper[:n]])
        seen = np.array([x, -x])
        found = np.full((2, len(columns)), np.nan)
        for end, sign in enumerate((1.0, -1.0)):
            for k, j in enumerate(columns):
                if seen[end, j] > limits[end, j]:
                    costs = np.where(np.arange(n) == j, sign, 0.0)
                    if isinstance(best := self._least(lp._replace(costs=costs)), float):
                        found[end, k] = sign * best
                        continue
                    seen = np.minimum(seen, [best, -best])
                found[end, k] = sign * max(seen[end, j], limits[end, j])
        return np.asarray(found.T + 0.0)

    def _least(self, lp: LP) -> Array | float:
        """An optimal x; or else −inf if there is no least value, and NaN if that is unknown.

        New costs leave the last basis feasible, which suits primal simplex. On large data that has
        called bounded LPs unbounded, so only its optima count.
        """
        for run in self.strategy.runs(warm=True):
            if self._stop.requested():
                break
            if run.warm:
                run = run._replace(method=Method.PRIMAL)
                self._backend.change(lp)
            else:
                self._backend.load(lp)
            claim = self._recorded(0.0, run, self._limited(run)).claim
            if claim == Status.OPTIMAL and (solution := self._backend.solution()):
                return np.asarray(solution.x * self._lp.units.variables[: self._lp.n])
            if claim == Status.UNBOUNDED and not run.warm:
                return -math.inf
        return math.nan
