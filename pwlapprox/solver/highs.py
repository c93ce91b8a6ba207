"""Ask HiGHS for a basis at one λ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis, Status
from pwlapprox.model import Array
from pwlapprox.problem import Problem, boost, largest
from pwlapprox.support.stopping import Stop

#: Tighter than the certificate's tolerance, so that a new basis has room to move.
SOLVER_TOLERANCE = 1e-9
#: A simplex run is cut off after this many iterations for each variable: it is cycling.
_ITERATIONS_PER_VARIABLE = 20
_LEAST_ITERATION_LIMIT = 10_000
_INTERIOR_ITERATION_LIMIT = 300

_COMMON: dict[str, Any] = {
    "output_flag": False,
    "primal_feasibility_tolerance": SOLVER_TOLERANCE,
    "dual_feasibility_tolerance": SOLVER_TOLERANCE,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e30,
    "ipm_iteration_limit": _INTERIOR_ITERATION_LIMIT,
}
# Steepest-edge weights cost one solve for each row to set up, which a warm start never earns back.
_WARM = {"solver": "simplex", "presolve": "off", "simplex_dual_edge_weight_strategy": 1}
_COLD = {"solver": "simplex", "presolve": "on", "simplex_dual_edge_weight_strategy": -1}
_INTERIOR = {"solver": "ipm", "presolve": "off", "simplex_dual_edge_weight_strategy": -1}

_OK = highspy.HighsStatus.kOk
_CLAIMS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_PLACES = np.empty(4, dtype=object)
_PLACES[LOWER] = highspy.HighsBasisStatus.kLower
_PLACES[UPPER] = highspy.HighsBasisStatus.kUpper
_PLACES[BASIC] = highspy.HighsBasisStatus.kBasic
_PLACES[ZERO] = highspy.HighsBasisStatus.kZero


@dataclass(frozen=True)
class Proposal:
    """What HiGHS believes (UNRESOLVED if it gave up), and its last basis, if it has one."""

    claim: Status
    basis: Basis | None


class Solver:
    """HiGHS on one Problem. Small data is lifted by powers of two, which changes no basis."""

    def __init__(self, problem: Problem, stop: Stop | None = None) -> None:
        self.problem = problem
        self.solves = 0
        self._stop = stop = stop or Stop()
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        limit = max(_LEAST_ITERATION_LIMIT, _ITERATIONS_PER_VARIABLE * (problem.m + problem.n))
        self._configure(_COMMON | {"simplex_iteration_limit": limit})

        def poll(event: Any) -> None:
            event.interrupt(stop.requested())

        self._highs.cbSimplexInterrupt.subscribe(poll)
        self._highs.cbIpmInterrupt.subscribe(poll)

        pencil, rows = problem.pencil, problem.row_boost
        lifted = sparse.csr_array(sparse.diags_array(rows) @ problem.magnitudes)
        costs = problem.cost_boost * problem.cost_magnitudes
        columns = boost(np.maximum(largest(lifted, axis=0), costs))
        entries = pencil.data * rows[pencil.indices] * np.repeat(columns, np.diff(pencil.indptr))
        self._fixed, self._moving = entries.real.copy(), entries.imag.copy()
        self._cost_scale = problem.cost_boost * columns
        self._bound_scale = problem.bound_boost * np.concatenate([1 / columns, rows])

    def proposals(self, lam: float, start: Basis | None = None) -> Iterator[Proposal]:
        """Answers at λ by ever more careful means: warm from ``start``, cold, interior point."""
        for options in (_WARM, _COLD, _INTERIOR)[start is None :]:
            if self._stop.requested():
                return
            yield self._run(lam, start if options is _WARM else None, options)

    def solve(self, lam: float, start: Basis | None = None) -> Proposal:
        """The first of ``proposals`` that reaches a verdict."""
        verdicts = (p for p in self.proposals(lam, start) if p.claim != Status.UNRESOLVED)
        return next(verdicts, Proposal(Status.UNRESOLVED, None))

    def _run(self, lam: float, start: Basis | None, options: dict[str, Any]) -> Proposal:
        problem, highs = self.problem, self._highs
        n, pencil = problem.n, problem.pencil
        self.solves += 1
        lower, upper = (self._bound_scale * side for side in problem.bounds_at(lam))
        upper = np.maximum(lower, upper)  # Bounds that meet may cross by a rounding error.
        # Presolve polls no callback, so it gets the time limit too. HiGHS's clock never resets.
        time_limit = highs.getRunTime() + max(self._stop.remaining(), 0.0)
        self._configure(options | {"time_limit": time_limit})
        loaded = highs.passModel(
            *(n, problem.m, pencil.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), 0.0),
            self._cost_scale * (problem.c + lam * problem.dc),
            *(lower[:n], upper[:n], lower[n:], upper[n:]),
            *(pencil.indptr, pencil.indices, self._fixed + lam * self._moving),
            np.zeros(n, dtype=np.int32),
        )
        if loaded == highspy.HighsStatus.kError:
            return Proposal(Status.UNRESOLVED, None)
        if start is not None:
            basis = highspy.HighsBasis()
            basis.col_status = _PLACES[start[:n]].tolist()
            basis.row_status = _PLACES[start[n:]].tolist()
            basis.alien = False
            highs.setBasis(basis)
        highs.run()
        claim = _CLAIMS.get(highs.getModelStatus(), Status.UNRESOLVED)
        if not highs.getBasis().valid:
            return Proposal(claim, None)
        factored = options is _WARM and claim == Status.OPTIMAL and highs.getNumNz() > 0
        return Proposal(claim, self._basis(lower, upper, factored))

    def _basis(self, lower: Array, upper: Array, factored: bool) -> Basis:
        highs, n = self._highs, self.problem.n
        basic = None
        # getBasicVariables is ten times as quick as getBasis, but can crash if simplex has not
        # just factored that basis.
        if factored:
            status, basic = highs.getBasicVariables()
            basic = np.where(basic < 0, n - 1 - basic, basic) if status == _OK else None
        if basic is None:
            found = highs.getBasis()
            codes = np.array([*map(int, found.col_status), *map(int, found.row_status)])
            basic, high = codes == int(_PLACES[BASIC]), codes == int(_PLACES[UPPER])
        else:
            solution = highs.getSolution()
            z = np.array(solution.col_value + solution.row_value)
            high = upper - z < z - lower
        return self.problem.places(basic, high)

    def _configure(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
