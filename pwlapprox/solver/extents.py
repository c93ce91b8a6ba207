"""Ask HiGHS how far single variables can go within one feasible set."""

import math
from collections.abc import Sequence

import highspy
import numpy as np

from pwlapprox.evidence import Basis
from pwlapprox.model import Array
from pwlapprox.solver.running import alone
from pwlapprox.solver.solving import Solver

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
#: A new objective leaves the last basis feasible, which suits the primal simplex. On large data
#: that has called bounded LPs unbounded, so only its optima count: the rest are solved afresh.
_ONWARD = {"solver": "simplex", "simplex_strategy": 4, "presolve": "off"}
_AFRESH = (
    {"solver": "simplex", "simplex_strategy": 1, "presolve": "on"},
    {"solver": "simplex", "simplex_strategy": 1, "presolve": "off"},
    {"solver": "ipm", "presolve": "off"},
)


class ExtentSolver(Solver):
    """HiGHS on a Problem that does not move and has no costs."""

    _MERGES = False  # The columns that are asked about must be there.

    def extents(self, columns: Sequence[int], start: Basis, x: Array) -> Array:
        """(least, greatest) for each column, given the feasible x of the basis ``start``.

        An end that HiGHS fails to find is NaN. A variable that some solution on the way has put
        on its own bound needs no solve for that end.
        """
        self.solve(0.0, start)
        # That solve's budget must not bind the others: each has to be finished.
        self._alarm.deadline = math.inf
        self._configure({"time_limit": math.inf})
        n = self.problem.n
        limits = np.array([self.problem.lower[:n], -self.problem.upper[:n]])
        seen = np.array([x, -x])
        found = np.full((2, len(columns)), np.nan)
        for end, sign in enumerate((1.0, -1.0)):
            for k, j in enumerate(columns):
                if seen[end, j] > limits[end, j]:
                    if isinstance(best := self._least(j, sign), float):
                        found[end, k] = sign * best
                        continue
                    seen = np.minimum(seen, [best, -best])
                found[end, k] = sign * max(seen[end, j], limits[end, j])
        return np.asarray(found.T + 0.0)

    def _least(self, j: int, sign: float) -> Array | float:
        """An x that minimises sign·xⱼ; or else −inf if there is no least, and NaN if unknown."""
        highs, units = self._highs, self._lp.units.variables[: self._lp.n]
        highs.changeColCost(j, sign)
        try:
            for options in (_ONWARD, *_AFRESH):
                if self._stop.requested():
                    break
                if options is not _ONWARD:
                    highs.clearSolver()
                self._configure(options)
                with alone():
                    highs.run()
                if highs.getModelStatus() == _STATUS.kOptimal:
                    return np.asarray(highs.getSolution().col_value * units)
                if highs.getModelStatus() in _UNBOUNDED and options is not _ONWARD:
                    return -math.inf
            return math.nan
        finally:
            highs.changeColCost(j, 0.0)
