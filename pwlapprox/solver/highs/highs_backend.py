"""HiGHS behind the protocol, and the quirks that it takes."""

import math
from typing import Any

import highspy
import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis, Status
from pwlapprox.model import Array
from pwlapprox.problem import places
from pwlapprox.solver.backend import LP, Limits, Method, Outcome, Solution
from pwlapprox.solver.highs.crossover import run_interior
from pwlapprox.solver.highs.running import Alarm, alone
from pwlapprox.solver.tuning import TUNING
from pwlapprox.solver.work import pass_work, pivot_work
from pwlapprox.support.stopping import Stop

_COMMON: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TUNING.tolerance,
    "dual_feasibility_tolerance": TUNING.tolerance,
    "large_matrix_value": 1e30,
    "ipm_iteration_limit": TUNING.most_steps,
}
_PRICING, _DEVEX, _CHOSEN = "simplex_dual_edge_weight_strategy", 1, -1
_DUAL, _PRIMAL = 1, 4
_PERTURBATIONS = (
    "dual_simplex_cost_perturbation_multiplier",
    "primal_simplex_bound_perturbation_multiplier",
)
_UNSCALED, _EQUILIBRATED = 0, 2
_PLAIN = {"solver": "simplex", "presolve": "off", "simplex_strategy": _DUAL}
_OPTIONS: dict[Method, dict[str, Any]] = {
    Method.DUAL: _PLAIN,
    Method.PRIMAL: _PLAIN | {"simplex_strategy": _PRIMAL},
    Method.PRESOLVED: _PLAIN | {"presolve": "on"},
    Method.INTERIOR: _PLAIN | {"presolve": "on"},
    Method.ROBUST: _PLAIN | {"solver": "ipm", "presolve": "on"},
}

_STATUS, _ERROR = highspy.HighsModelStatus, highspy.HighsStatus.kError
_CLAIMS = {
    _STATUS.kOptimal: Status.OPTIMAL,
    _STATUS.kInfeasible: Status.INFEASIBLE,
    _STATUS.kUnboundedOrInfeasible: Status.INFEASIBLE,
    _STATUS.kUnbounded: Status.UNBOUNDED,
}
_PLACES = np.empty(4, dtype=object)
_PLACES[LOWER] = highspy.HighsBasisStatus.kLower
_PLACES[UPPER] = highspy.HighsBasisStatus.kUpper
_PLACES[BASIC] = highspy.HighsBasisStatus.kBasic
_PLACES[ZERO] = highspy.HighsBasisStatus.kZero


class Highs:
    """HiGHS has no count of work, so its pivots are weighted by the density of the inverse."""

    _lp: LP

    def __init__(self, stop: Stop) -> None:
        self._stop, self._alarm = stop, Alarm(stop)
        self._highs = _new_highs({})
        #: Whether HiGHS took the LP; and whether simplex has just factored an optimal basis of it.
        self._sound = self._factored = False
        #: Whether the last run may have left a basis that is worth reading.
        self._ended = False
        self._method: Method | None = None
        #: The share of nonzeros in the inverses of recent bases.
        self._density: float | None = None
        #: Whether the next run would go a long way without a poll.
        self._deaf = False
        #: Whether HiGHS has settled on steepest-edge pricing for this LP.
        self._steepest = False
        #: The last basis that was read, as we know it and as HiGHS does; and whether it holds it.
        self._known: tuple[Basis, Any] | None = None
        self._holding = False
        #: Whether a run would start from some basis other than the slack one.
        self._warm = False

    def load(self, lp: LP) -> None:
        (m, n), matrix = lp.matrix.shape, lp.matrix
        self._lp, self._size = lp, m + n + matrix.nnz
        self._method = None
        self._deaf = self._steepest = self._holding = self._warm = False
        # HiGHS drops entries below this. It also confirms a ray only if the noise in it is below
        # this, so it is set no lower than the matrix needs. The least that it accepts is 1e-12.
        least = np.abs(matrix.data[matrix.data != 0]).min(initial=np.inf) / 2
        self._negligible = {"small_matrix_value": float(np.clip(least, 1e-12, TUNING.tolerance))}
        _configure(self._highs, self._negligible)
        status = self._highs.passModel(
            *(n, m, matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), 0.0, lp.costs),
            *(lp.lower[:n], lp.upper[:n], lp.lower[n:], lp.upper[n:]),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(n, np.int32)),
        )
        self._sound = status != _ERROR

    def change(self, lp: LP) -> None:
        """HiGHS keeps its scaling, and the factors of its last basis."""
        highs, old, n = self._highs, self._lp, lp.costs.size
        # It reads its pricing rule when it gets a model, and ignores a later change. And a run
        # polls no callback until it has made more pivots than the last one on the same model.
        if not self._sound or self._deaf or self._steepest:
            basis = highs.getBasis()
            self.load(lp)
            self._warm = basis.valid and highs.setBasis(basis) != _ERROR
            return
        costs = np.flatnonzero(lp.costs != old.costs)
        moved = np.flatnonzero((lp.lower != old.lower) | (lp.upper != old.upper))
        columns, rows = moved[moved < n], moved[moved >= n]
        self._lp, self._sound = (
            lp,
            _ERROR
            not in (
                highs.changeColsCost(costs.size, costs, lp.costs[costs]),
                highs.changeColsBounds(columns.size, columns, lp.lower[columns], lp.upper[columns]),
                highs.changeRowsBounds(rows.size, rows - n, lp.lower[rows], lp.upper[rows]),
            ),
        )

    def start_from(self, basis: Basis) -> None:
        if self._known and np.array_equal(basis, self._known[0]):
            if not self._holding:
                self._highs.setBasis(self._known[1])
        else:
            (m, n), given, codes = self._lp.matrix.shape, highspy.HighsBasis(), _PLACES[basis]
            given.col_status, given.row_status = codes[:n].tolist(), codes[n:].tolist()
            given.alien = bool(np.count_nonzero(basis == BASIC) != m)
            self._highs.setBasis(given)
            self._holding = False
        self._warm = True

    def run(self, method: Method, limits: Limits) -> Outcome:
        if self._warm and method.simplex and self._density is None and limits.work < math.inf:
            # The start is factored and sampled first, to know how many pivots the work allows.
            self._run(method, Limits(0), perturbed=False)
        # With hardly any costs, as in a metabolic network, every ratio test would be a tie.
        costless = np.count_nonzero(self._lp.costs) ** 2 < self._lp.costs.size
        if costless or not (self._warm and method.simplex):
            return self._run(method, limits, perturbed=True)
        # Perturbation sends a warm start on a degenerate model through many equally good vertices.
        # Without it a run may stall, so one that does not end soon goes on with it.
        work = max(limits.work / TUNING.backoff, TUNING.idle_steps * pass_work(self._size) / 2)
        soon = Limits(limits.pivots // TUNING.backoff, min(work, limits.work))
        first = self._run(method, soon, perturbed=False)
        nothing_left = soon.work == limits.work and first.pivots < soon.pivots
        if not first.exhausted or nothing_left:
            return first
        self.change(self._lp)
        return first.then(self._run(method, first.left_of(limits), perturbed=True))

    def solution(self) -> Solution | None:
        highs, (_, _, lower, upper), (m, n) = self._highs, self._lp, self._lp.matrix.shape
        if not (self._ended and (found := highs.getBasis()).valid):
            return None
        numbers = highs.getSolution()
        x, y = np.array(numbers.col_value, float), np.array(numbers.row_dual, float)
        x, y = x if x.size == n else np.zeros(n), y if y.size == m else np.zeros(m)
        # getBasicVariables is ten times as quick as a basis's lists, but can crash if simplex has
        # not just factored that basis.
        if self._factored:
            listed, z = highs.getBasicVariables()[1], np.append(x, self._lp.matrix @ x)
            basic, high = np.where(listed < 0, n - 1 - listed, listed), upper - z < z - lower
        else:
            codes = np.array([*map(int, found.col_status), *map(int, found.row_status)])
            basic, high = codes == int(_PLACES[BASIC]), codes == int(_PLACES[UPPER])
        basis = places(lower, upper, basic, high)
        self._known, self._holding = (basis, found), True
        return Solution(basis, x, y)

    def ray(self) -> Array | None:
        # Asked for a ray that it does not have, HiGHS would solve again, with no limit.
        if not (self._method and self._method.simplex and self._highs.getDualRayExist()[1]):
            return None
        return np.array(self._highs.getDualRay()[2])

    def _run(self, method: Method, limits: Limits, perturbed: bool) -> Outcome:
        pivots, work = limits
        highs, small = self._highs, self._size < TUNING.small
        self._factored = self._ended = self._holding = False
        if not self._sound:
            return Outcome(Status.UNRESOLVED, 0, 0.0)
        if work < math.inf:
            pivots = min(pivots, int(work / self._pivot_work(method)))
        # Presolve polls no callback, nor does a simplex run in numerical trouble, so HiGHS is told
        # the user's time limit too. Its clock never resets.
        seconds = max(self._stop.remaining(), 0.0)
        options = _OPTIONS[method] | self._negligible | {"simplex_iteration_limit": max(pivots, 0)}
        options |= dict.fromkeys(_PERTURBATIONS, float(perturbed))
        # Steepest-edge weights are free at the slack basis. Elsewhere each takes a solve.
        self._steepest = method in (Method.DUAL, Method.PRESOLVED) and not (self._warm or small)
        options[_PRICING] = _CHOSEN if self._steepest else _DEVEX
        if small and method is Method.ROBUST:
            options["presolve"] = "off"  # Then it errs in other ways than the run after it does.
        # Balanced units are scaling enough for a small LP.
        options["simplex_scale_strategy"] = _UNSCALED if small and method.simplex else _EQUILIBRATED
        _configure(highs, options | {"time_limit": highs.getRunTime() + seconds})
        if not small:
            self._alarm.watch(highs, reading=method in (Method.DUAL, Method.PRESOLVED))
        with alone():
            if method is Method.INTERIOR:
                spare = _new_highs(options | {"presolve": "off", "time_limit": seconds})
                if not small:
                    self._alarm.watch(spare, reading=False)
                outcome = run_interior(highs, spare, self._alarm.rings)
            else:
                highs.run()
                outcome = self._outcome(method)
        self._alarm.reraise()
        self._method, self._warm = method, True
        self._ended = method is not Method.INTERIOR or outcome.claim == Status.OPTIMAL
        self._deaf = outcome.work > TUNING.second
        return outcome

    def _outcome(self, method: Method) -> Outcome:
        highs, status = self._highs, self._highs.getModelStatus()
        claim, info = _CLAIMS.get(status, Status.UNRESOLVED), highs.getInfo()
        pivots, steps = max(info.simplex_iteration_count, 0), max(info.ipm_iteration_count, 0)
        self._factored = method.simplex and claim == Status.OPTIMAL and highs.getNumNz() > 0
        limited, stalled = status == _STATUS.kIterationLimit, self._alarm.stalled
        measurable = self._factored or (method.simplex and limited and highs.getNumNz() > 0)
        if measurable and self._size >= TUNING.small:
            self._measure(pivots)
        # From the slack basis, pivots cost next to nothing at first.
        each = self._pivot_work(method) / (1 if self._warm else 2)
        work = pivots * each + steps * pass_work(self._size)
        return Outcome(claim, pivots, work, limited and not stalled, limited and stalled)

    def _pivot_work(self, method: Method) -> float:
        return pivot_work(self._size, self._density or 0.0, method is Method.PRIMAL)

    def _measure(self, pivots: int) -> None:
        """Sample some rows and columns of the inverse, after a run that took longer than that."""
        highs, m = self._highs, self._lp.matrix.shape[0]
        if pivots > (count := m.bit_length()) ** 2 or self._density is None:
            solves = highs.getBasisInverseRowSparse, highs.getBasisInverseColSparse
            where = np.random.default_rng(pivots).integers(m, size=count).tolist()
            density = sum(solves[k % 2](i)[2] for k, i in enumerate(where)) / (count * m)
            self._density = (density + (self._density or density)) / 2


def _new_highs(options: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    _configure(highs, _COMMON | options)
    return highs


def _configure(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)
