"""A sweep of a model that is not affine in λ: one sweep of each of its lifts, read as one."""

from dataclasses import fields

import numpy as np

from pwlapprox.dependence.lifting import lifts
from pwlapprox.dependence.terms import Nonlinear
from pwlapprox.model import Array
from pwlapprox.paper.result import Sweep, SweepStats
from pwlapprox.paper.sweep import run_sweep
from pwlapprox.support.stopping import Stop


class JoinedSweep(Sweep):
    """It answers with the model's own rows and columns."""

    def __init__(
        self, family: Nonlinear, lambdas: Array, method: str, tol: float, solver: str, stop: Stop
    ) -> None:
        ends = (float(lambdas.min()), float(lambdas.max())) if lambdas.size else None
        self._lifts = lifts(family, *ends) if ends else []
        self._owner = np.searchsorted([lift.lo for lift in self._lifts[1:]], lambdas, "right")
        self._parts = [
            run_sweep(lift.family, lambdas[self._owner == k], method, tol, solver, stop)
            for k, lift in enumerate(self._lifts)
        ]
        self.lambdas, self.status = lambdas, np.empty(lambdas.size, object)
        self.objective, self.error = np.empty(lambdas.size), np.empty(lambdas.size)
        self._index = np.empty(lambdas.size, np.intp)
        for k, part in enumerate(self._parts):
            own = self._owner == k
            self.status[own], self.objective[own] = part.status, part.objective
            self.error[own], self._index[own] = part.error, np.arange(len(part))
        self._positions = np.arange(lambdas.size)
        counts = [entry.name for entry in fields(SweepStats) if entry.name != "method"]
        totals = {name: sum(getattr(part.stats, name) for part in self._parts) for name in counts}
        self.stats = SweepStats(method, **totals)
        self._freeze()

    def reason(self, i: int) -> str | None:
        part, index = self._find(i)
        return self._parts[part].reason(index)

    def _pair(self, i: int) -> tuple[Array, Array]:
        part, index = self._find(i)
        return self._lifts[part].own_pair(*self._parts[part]._pair(index))

    def _find(self, i: int) -> tuple[int, int]:
        position = self._position(i)
        return int(self._owner[position]), int(self._index[position])
