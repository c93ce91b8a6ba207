"""Solve at single values of λ, and accept only what the engine proves there."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pwlapprox.engine.crossed import crossed_bounds
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import Basis, Status
from pwlapprox.kernel.programs import Role
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import INTERRUPTED, Stop


@contextmanager
def interruptible(stop: Stop) -> Iterator[Stop]:
    """Let Ctrl-C stop a solver safely, and raise it afterwards."""
    try:
        # Anything may overflow beside a singular point; its check then simply fails.
        with stop.catching_interrupts(), np.errstate(all="ignore"):
            yield stop
    finally:
        if stop.reason == INTERRUPTED:
            stop.reason = None
            raise KeyboardInterrupt


class PointSolver:
    """Each solve starts from the basis that it is given, or else from the last one."""

    def __init__(
        self, problem: Problem, tol: float, solver: str = "highs", stop: Stop | None = None
    ) -> None:
        self._stop = stop or Stop()
        self._consistent = crossed_bounds(problem)[1] or (math.inf, -math.inf)
        settings = Settings(problem.lo, problem.hi, math.inf, tol=tol, solver=solver)
        self._prober = Prober(problem, settings, self._stop, Results())

    def solve(self, lam: float, start: Basis | None = None) -> Basis | Status:
        """An optimal basis, or else the status."""
        if not self._consistent[0] <= lam <= self._consistent[1]:
            return Status.INFEASIBLE
        with interruptible(self._stop):
            found = self._prober.probe(lam, None if start is None else {Role.MODEL: start})
        if isinstance(found, str):
            return Status.UNRESOLVED
        return found.bases.get(Role.MODEL, found.piece.status)
